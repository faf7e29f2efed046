#include "numerics/tables.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <type_traits>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "numerics/kernels.h"
#include "numerics/simd.h"

namespace invreg {
namespace {

// A group's column is fetched this many rows before it is needed.
constexpr Index kAhead = 12;
constexpr Index kPerLine = kLineBytes / sizeof(double);

INVREG_INLINE void prefetch(const double* const column, const Index size) {
  for (Index j = 0; j < size; j += kPerLine) __builtin_prefetch(column + j);
  __builtin_prefetch(column + size - 1);
}

INVREG_INLINE void add_pack(const Pack4& pack, double* const target) {
  Pack4 total;
  std::memcpy(&total, target, sizeof total);
  total += pack;
  std::memcpy(target, &total, sizeof total);
}

INVREG_INLINE void scatter(const ConstView& values, const int* const codes,
                           View& table) {
  const Index rows = values.rows();
  const Index size = values.cols();
  const Index step = values.outerStride();
  const Index stride = table.outerStride();
  double* const first = table.data();
  for (Index i = 0; i < std::min(kAhead, rows); ++i)
    prefetch(first + codes[i] * stride, size);
  for (Index i = 0; i < rows; ++i) {
    if (i + kAhead < rows) prefetch(first + codes[i + kAhead] * stride, size);
    double* const target = first + codes[i] * stride;
    const double* x = values.data() + i;
    Index j = 0;
    for (; j + 4 <= size; j += 4, x += 4 * step) {
      add_pack(Pack4{x[0], x[step], x[2 * step], x[3 * step]}, target + j);
    }
    for (; j < size; ++j, x += step) target[j] += *x;
  }
}

INVREG_INLINE void gather(const ConstView& table, const int* const codes,
                          const double* const factors, View& out) {
  const Index rows = out.rows();
  const Index size = out.cols();
  const Index step = out.outerStride();
  const auto column = [first = table.data(), stride = table.outerStride(),
                       codes](const Index i) {
    return first + codes[i] * stride;
  };
  Index i = 0;
  for (; i + 4 <= rows; i += 4) {
    for (Index k = i + kAhead; k < std::min(i + kAhead + 4, rows); ++k)
      prefetch(column(k), size);
    const double* const from[] = {column(i), column(i + 1), column(i + 2),
                                  column(i + 3)};
    Pack4 scale{1, 1, 1, 1};
    if (factors != nullptr) std::memcpy(&scale, factors + i, sizeof scale);
    double* target = out.data() + i;
    for (Index j = 0; j < size; ++j, target += step) {
      add_pack(scale * Pack4{from[0][j], from[1][j], from[2][j], from[3][j]},
               target);
    }
  }
  for (; i < rows; ++i) {
    const double scale = factors != nullptr ? factors[i] : 1;
    for (Index j = 0; j < size; ++j) out(i, j) += scale * column(i)[j];
  }
}

}  // namespace

Matrix zero_table(const Shape shape) {
  Matrix table(shape.rows, shape.columns);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kPage = std::size_t{1} << 21U;
  void* first = table.data();
  std::size_t bytes = table.size() * sizeof(double);
  if (std::align(kPage, kPage, first, bytes) != nullptr) {
    madvise(first, bytes - bytes % kPage, MADV_HUGEPAGE);
  }
#endif
  table.setZero();
  return table;
}

void add_by_group(const ConstView& values, const int* const codes, View table) {
  if (values.size() == 0) return;
  if (codes == nullptr) {
    add_cross(values, Vector::Ones(values.rows()), table);
  } else {
    with_vectors([&] { scatter(values, codes, table); });
  }
}

void swap_rows(const int* const some, const int* const others,
               const Index count, View values) {
  constexpr Index kColumns = 4;  // at a time, so that they stay in the cache
  const Index step = values.outerStride();
  const auto swap = [&](const Index first, const auto columns) {
    double* const x = values.col(first).data();
    for (Index i = 0; i < count; ++i) {
      double* const one = x + some[i];
      double* const other = x + others[i];
      INVREG_UNROLL for (Index j = 0; j < decltype(columns)::value; ++j)
          std::swap(one[j * step], other[j * step]);
    }
  };
  Index j = 0;
  for (; j + kColumns <= values.cols(); j += kColumns)
    swap(j, std::integral_constant<Index, kColumns>());
  for (; j < values.cols(); ++j) swap(j, std::integral_constant<Index, 1>());
}

void add_from_groups(const ConstView& table, const int* const codes,
                     const double* const factors, View out) {
  if (out.size() == 0) return;
  with_vectors([&] { gather(table, codes, factors, out); });
}

}  // namespace invreg
