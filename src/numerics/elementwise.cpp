#include "numerics/elementwise.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "numerics/simd.h"

namespace invreg {
namespace {

template <typename Pack>
INVREG_INLINE Index count_packs(const double* const x, const double* const y,
                                const double factor, const double limit,
                                const Index size) {
  decltype(Pack{} < 0) counts{};  // a true comparison is -1
  Index i = 0;
  for (; i + kLanes<Pack> <= size; i += kLanes<Pack>) {
    Pack a;
    Pack b;
    std::memcpy(&a, x + i, sizeof a);
    std::memcpy(&b, y + i, sizeof b);
    a += factor * b;
    counts -= a * a >= limit * limit;
  }
  Index count = 0;
  INVREG_UNROLL for (Index lane = 0; lane < kLanes<Pack>; ++lane) count +=
      counts[lane];
  for (; i < size; ++i)
    count += static_cast<Index>(std::abs(x[i] + factor * y[i]) >= limit);
  return count;
}

INVREG_TARGET("avx2,fma")
Index count_avx2(const double* const x, const double* const y,
                 const double factor, const double limit, const Index size) {
  return count_packs<Pack4>(x, y, factor, limit, size);
}

}  // namespace

void scale_rows(const ConstView& a, const Array& factors, View out) {
  each_in_columns(a.rows(), a.cols(), [&](const Index j) {
    return [f = factors.data(), x = a.col(j).data(),
            y = out.col(j).data()](const Index i) { y[i] = x[i] * f[i]; };
  });
}

void copy_block(const ConstView& a, View out) {
  for (Index j = 0; j < a.cols(); ++j)
    std::copy_n(a.col(j).data(), a.rows(), out.col(j).data());
}

void clear_block(View out) {
  for (Index j = 0; j < out.cols(); ++j)
    std::fill_n(out.col(j).data(), out.rows(), 0.0);
}

void split_gaps(View values, View seen) {
  each_in_columns(values.rows(), values.cols(), [&](const Index j) {
    return
        [x = values.col(j).data(), marks = seen.col(j).data()](const Index i) {
          const double value = x[i];
          marks[i] = std::isnan(value) ? 0 : 1;
          x[i] = std::isnan(value) ? 0 : value;
        };
  });
}

Index count_beyond(const double* const x, const double* const y,
                   const double factor, const double limit, const Index size) {
  return (vector_width() > 2 ? count_avx2 : count_packs<Pack2>)(x, y, factor,
                                                                limit, size);
}

Tally tally(const int* const values, const Index size) {
  Tally result{};
  with_vectors([values, size, &result] {
    int least = std::numeric_limits<int>::max();
    int most = std::numeric_limits<int>::min();
    Index sum = 0;
#ifdef _OPENMP
#pragma omp simd reduction(min : least) reduction(max : most) reduction(+ : sum)
#endif
    for (Index i = 0; i < size; ++i) {
      const int value = values[i];
      least = value < least ? value : least;
      most = value > most ? value : most;
      sum += value;
    }
    result = {least, most, sum};
  });
  return result;
}

}  // namespace invreg
