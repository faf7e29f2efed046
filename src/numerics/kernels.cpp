#include "numerics/kernels.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>

// GCC for Windows does not align the stack for 32-byte vectors.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define INVREG_WIDE __attribute__((target("avx2,fma")))
#define INVREG_HAS_WIDE \
  (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#else
#define INVREG_WIDE
#define INVREG_HAS_WIDE false
#endif

// The tiles must be inlined to take on their caller's instruction set, and
// unrolled to keep their sums in registers.
#define INVREG_INLINE inline __attribute__((always_inline))
#define INVREG_UNROLL _Pragma("GCC unroll 4")

namespace invreg {
namespace {

using Narrow = double __attribute__((vector_size(16)));
using Wide = double __attribute__((vector_size(32)));

template <typename Pack>
constexpr Index kLanes = sizeof(Pack) / sizeof(double);

std::atomic<bool> use_wide{false};

// Pointers to N columns. Past the edge the last one repeats, so a partial
// tile runs the full tile's code and discards the surplus.
template <int N>
INVREG_INLINE std::array<const double*, N> columns_from(const ConstView& m,
                                                        const Index first) {
  std::array<const double*, N> columns{};
  INVREG_UNROLL for (int i = 0; i < N; ++i) {
    columns[i] = m.data() + std::min(first + i, m.cols() - 1) * m.outerStride();
  }
  return columns;
}

template <typename Pack, int N>
INVREG_INLINE void cross_tile(const ConstView& a, const ConstView& b,
                              const Index row, const Index col, View& out) {
  const std::array<const double*, 4> left = columns_from<4>(a, row);
  const std::array<const double*, N> right = columns_from<N>(b, col);
  const Index depth = a.rows();
  const Index packed = depth - depth % kLanes<Pack>;
  Pack sums[4][N] = {};
  for (Index k = 0; k < packed; k += kLanes<Pack>) {
    Pack y[N];
    INVREG_UNROLL for (int j = 0; j < N; ++j) {
      std::memcpy(&y[j], right[j] + k, sizeof(Pack));
    }
    INVREG_UNROLL for (int i = 0; i < 4; ++i) {
      Pack x;
      std::memcpy(&x, left[i] + k, sizeof(Pack));
      INVREG_UNROLL for (int j = 0; j < N; ++j) { sums[i][j] += x * y[j]; }
    }
  }
  INVREG_UNROLL for (int j = 0; j < N; ++j) {
    INVREG_UNROLL for (int i = 0; i < 4; ++i) {
      if (row + i >= a.cols() || col + j >= b.cols()) continue;
      double total = 0;
      INVREG_UNROLL for (int lane = 0; lane < kLanes<Pack>; ++lane) {
        total += sums[i][j][lane];
      }
      for (Index k = packed; k < depth; ++k) total += left[i][k] * right[j][k];
      out(row + i, col + j) += total;
    }
  }
}

template <typename Pack>
INVREG_INLINE void cross_tiles(const ConstView& a, const ConstView& b,
                               const bool lower, View& out) {
  for (Index col = 0; col < b.cols(); col += 3) {
    for (Index row = lower ? col : 0; row < a.cols(); row += 4) {
      if (col + 1 == b.cols()) {
        cross_tile<Pack, 1>(a, b, row, col, out);
      } else {
        cross_tile<Pack, 3>(a, b, row, col, out);
      }
    }
  }
}

// M packs of rows by N columns of the product.
template <typename Pack, int M, int N>
INVREG_INLINE void product_tile(const ConstView& a, const ConstView& b,
                                const Index row, const Index col,
                                const Index depth, View& out) {
  const std::array<const double*, N> right = columns_from<N>(b, col);
  const double* const left = a.data() + row;
  const Index stride = a.outerStride();
  Pack sums[M][N] = {};
  for (Index k = 0; k < depth; ++k) {
    Pack x[M];
    INVREG_UNROLL for (int i = 0; i < M; ++i) {
      std::memcpy(&x[i], left + k * stride + i * kLanes<Pack>, sizeof(Pack));
    }
    INVREG_UNROLL for (int j = 0; j < N; ++j) {
      INVREG_UNROLL for (int i = 0; i < M; ++i) {
        sums[i][j] += x[i] * right[j][k];
      }
    }
  }
  INVREG_UNROLL for (int j = 0; j < N; ++j) {
    if (col + j >= b.cols()) continue;
    double* const target = &out(row, col + j);
    INVREG_UNROLL for (int i = 0; i < M; ++i) {
      Pack total;
      std::memcpy(&total, target + i * kLanes<Pack>, sizeof(Pack));
      total += sums[i][j];
      std::memcpy(target + i * kLanes<Pack>, &total, sizeof(Pack));
    }
  }
}

// Does as many whole tiles as fit from `row` on; returns the first row left.
template <typename Pack, int M>
INVREG_INLINE Index product_rows(const ConstView& a, const ConstView& b,
                                 const bool triangular, Index row, View& out) {
  for (; row + M * kLanes<Pack> <= a.rows(); row += M * kLanes<Pack>) {
    for (Index col = 0; col < b.cols(); col += 4) {
      const Index depth = triangular ? std::min(col + 4, b.rows()) : b.rows();
      if (col + 1 == b.cols()) {
        product_tile<Pack, M, 1>(a, b, row, col, depth, out);
      } else {
        product_tile<Pack, M, 4>(a, b, row, col, depth, out);
      }
    }
  }
  return row;
}

template <typename Pack>
INVREG_INLINE void product_tiles(const ConstView& a, const ConstView& b,
                                 const bool triangular, View& out) {
  const Index packed = product_rows<Pack, 3>(a, b, triangular, 0, out);
  product_rows<double, 1>(a, b, triangular, packed, out);
}

INVREG_WIDE void wide_cross(const ConstView& a, const ConstView& b,
                            const bool lower, View& out) {
  cross_tiles<Wide>(a, b, lower, out);
}

INVREG_WIDE void wide_product(const ConstView& a, const ConstView& b,
                              const bool triangular, View& out) {
  product_tiles<Wide>(a, b, triangular, out);
}

void dispatch_cross(const ConstView& a, const ConstView& b, const bool lower,
                    View& out) {
  if (use_wide) {
    wide_cross(a, b, lower, out);
  } else {
    cross_tiles<Narrow>(a, b, lower, out);
  }
}

void dispatch_product(const ConstView& a, const ConstView& b,
                      const bool triangular, View& out) {
  if (a.cols() == 0) return;
  if (use_wide) {
    wide_product(a, b, triangular, out);
  } else {
    product_tiles<Narrow>(a, b, triangular, out);
  }
}

}  // namespace

bool allow_wide_vectors(const bool allowed) {
  use_wide = allowed && INVREG_HAS_WIDE;
  return use_wide;
}

void add_cross(const ConstView& a, const ConstView& b, View out) {
  dispatch_cross(a, b, false, out);
}

void add_gram(const ConstView& a, View out) { dispatch_cross(a, a, true, out); }

void add_product(const ConstView& a, const ConstView& b, View out) {
  dispatch_product(a, b, false, out);
}

void add_triangular_product(const ConstView& a, const ConstView& b, View out) {
  dispatch_product(a, b, true, out);
}

Matrix cross(const ConstView& a, const ConstView& b) {
  Matrix out = Matrix::Zero(a.cols(), b.cols());
  add_cross(a, b, out);
  return out;
}

Matrix product(const ConstView& a, const ConstView& b) {
  Matrix out = Matrix::Zero(a.rows(), b.cols());
  add_product(a, b, out);
  return out;
}

Matrix symmetric(const Matrix& lower) {
  return lower.selfadjointView<Eigen::Lower>();
}

Matrix sandwich(const ConstView& bread, const ConstView& meat) {
  return symmetric(cross(bread, product(meat, bread)));
}

}  // namespace invreg
