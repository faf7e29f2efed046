#include "numerics/elementwise.h"

#include <cmath>
#include <cstdint>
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

// It is 2^k exp(r), for a whole k and an r so small that Taylor's series is
// exact by its 14th term.
void falling_exp(const Vector& x, Array& out) {
  constexpr double kRounder =
      0x1.8p52;  // leaves a whole number in the last bits
  constexpr double kLog2High = 0x1.62e42fee00000p-1;
  constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
  out = x.array().abs().min(700);
  each_index(x.size(), [y = out.data()](const Index i) {
    const double shifted = kRounder - y[i] * (1 / (kLog2High + kLog2Low));
    const double k = shifted - kRounder;
    const double r = -y[i] - k * kLog2High - k * kLog2Low;
    const double s = r * r;
    const double even =
        1. / 2 +
        s * (1. / 24 +
             s * (1. / 720 + s * (1. / 40320 +
                                  s * (1. / 3628800 + s * (1. / 479001600)))));
    const double odd =
        1. / 6 +
        s * (1. / 120 +
             s * (1. / 5040 + s * (1. / 362880 + s * (1. / 39916800 +
                                                      s * (1. / 6227020800)))));
    y[i] = (1 + (r + s * (even + r * odd))) *
           bits_as<double>((bits_as<std::uint64_t>(shifted) + 1023) << 52U);
  });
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
