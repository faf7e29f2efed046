#include "numerics/tables.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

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

using Four = std::array<const double*, 4>;

// out[k] = the entries at offset + k of four runs.
INVREG_INLINE void read_across(const Four& runs, const Index offset,
                               Pack4* const out) {
  Pack4 in[4];
  INVREG_UNROLL for (int k = 0; k < 4; ++k) {
    Pack4 pack;
    std::memcpy(&pack, runs[k] + offset, sizeof pack);
    in[k] = pack;
  }
  INVREG_UNROLL for (int k = 0; k < 2; ++k) {
    const Pack4 ab = k == 0 ? INVREG_SHUFFLE(in[0], in[1], 0, 4, 2, 6)
                            : INVREG_SHUFFLE(in[0], in[1], 1, 5, 3, 7);
    const Pack4 cd = k == 0 ? INVREG_SHUFFLE(in[2], in[3], 0, 4, 2, 6)
                            : INVREG_SHUFFLE(in[2], in[3], 1, 5, 3, 7);
    out[k] = INVREG_SHUFFLE(ab, cd, 0, 1, 4, 5);
    out[k + 2] = INVREG_SHUFFLE(ab, cd, 2, 3, 6, 7);
  }
}

INVREG_INLINE void scatter(const ConstView& values, const int* const codes,
                           View& table) {
  const Index rows = values.rows();
  const Index size = values.cols();
  const Index step = values.outerStride();
  const auto column = [first = table.data(), stride = table.outerStride(),
                       codes](const Index i) {
    return first + codes[i] * stride;
  };
  for (Index i = 0; i < std::min(kAhead, rows); ++i) prefetch(column(i), size);
  Index i = 0;
  for (; i + 4 <= rows; i += 4) {
    for (Index k = i + kAhead; k < std::min(i + kAhead + 4, rows); ++k)
      prefetch(column(k), size);
    double* const to[] = {column(i), column(i + 1), column(i + 2),
                          column(i + 3)};
    const double* x = values.data() + i;
    Index j = 0;
    for (; j + 4 <= size; j += 4, x += 4 * step) {
      Pack4 packs[4];
      read_across({x, x + step, x + 2 * step, x + 3 * step}, 0, packs);
      INVREG_UNROLL for (int k = 0; k < 4; ++k) add_pack(packs[k], to[k] + j);
    }
    for (; j < size; ++j, x += step) {
      INVREG_UNROLL for (int k = 0; k < 4; ++k) to[k][j] += x[k];
    }
  }
  for (; i < rows; ++i) {
    for (Index j = 0; j < size; ++j) column(i)[j] += values(i, j);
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
    const Four from{column(i), column(i + 1), column(i + 2), column(i + 3)};
    Pack4 scale{1, 1, 1, 1};
    if (factors != nullptr) std::memcpy(&scale, factors + i, sizeof scale);
    double* target = out.data() + i;
    Index j = 0;
    for (; j + 4 <= size; j += 4, target += 4 * step) {
      Pack4 packs[4];
      read_across(from, j, packs);
      INVREG_UNROLL for (int k = 0; k < 4; ++k)
          add_pack(scale * packs[k], target + k * step);
    }
    for (; j < size; ++j, target += step) {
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

void ask_for_large_pages([[maybe_unused]] const void* const data,
                         [[maybe_unused]] const std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kPage = std::size_t{1} << 21U;
  if (bytes < 2 * kPage) return;
  const std::size_t skipped =
      kPage - reinterpret_cast<std::uintptr_t>(data) % kPage;
  madvise(const_cast<char*>(static_cast<const char*>(data)) + skipped,
          (bytes - skipped) / kPage * kPage, MADV_HUGEPAGE);
#endif
}

}  // namespace invreg
