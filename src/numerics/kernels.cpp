#include "numerics/kernels.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstring>

// GCC for Windows does not align the stack for 32-byte vectors.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define INVREG_TARGET(features) __attribute__((target(features)))
#define INVREG_SUPPORTS(feature) (__builtin_cpu_supports(feature) != 0)
#else
#define INVREG_TARGET(features)
#define INVREG_SUPPORTS(feature) false
#endif

// Left alone, GCC loads a vector again for each product that uses it.
#if defined(__x86_64__) && defined(__OPTIMIZE__) && !defined(__clang__) && \
    !defined(_WIN32)
#define INVREG_KEEP_IN_REGISTER(pack) asm("" : "+v"(pack))
#else
#define INVREG_KEEP_IN_REGISTER(pack)
#endif

// The tiles must be inlined to take on their caller's instruction set, and
// unrolled to keep their sums in registers.
#define INVREG_INLINE inline __attribute__((always_inline))
#define INVREG_UNROLL _Pragma("GCC unroll 4")

namespace invreg {
namespace {

using Pack2 = double __attribute__((vector_size(16)));
using Pack4 = double __attribute__((vector_size(32)));
using Pack8 = double __attribute__((vector_size(64)));

template <typename Pack>
constexpr Index kLanes = sizeof(Pack) / sizeof(double);

std::atomic<int> vector_width{2};

template <typename Half, typename Pack>
INVREG_INLINE void fold(const Pack& pack, Half& half) {
  Half halves[2];
  std::memcpy(halves, &pack, sizeof(Pack));
  half = halves[0] + halves[1];
}

INVREG_INLINE double add_lanes(const Pack2& pack) { return pack[0] + pack[1]; }

INVREG_INLINE double add_lanes(const Pack4& pack) {
  Pack2 half;
  fold(pack, half);
  return add_lanes(half);
}

INVREG_INLINE double add_lanes(const Pack8& pack) {
  Pack4 half;
  fold(pack, half);
  return add_lanes(half);
}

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
      INVREG_KEEP_IN_REGISTER(x);
      INVREG_UNROLL for (int j = 0; j < N; ++j) { sums[i][j] += x * y[j]; }
    }
  }
  INVREG_UNROLL for (int j = 0; j < N; ++j) {
    INVREG_UNROLL for (int i = 0; i < 4; ++i) {
      if (row + i >= a.cols() || col + j >= b.cols()) continue;
      const Pack sum = sums[i][j];
      double total = add_lanes(sum);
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
      } else if (col + 2 == b.cols()) {
        product_tile<Pack, M, 2>(a, b, row, col, depth, out);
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
  product_rows<double, 1>(a, b, triangular,
                          product_rows<Pack2, 1>(a, b, triangular, packed, out),
                          out);
}

template <typename Pack>
INVREG_INLINE void scale_columns(const ConstView& a,
                                 const double* const factors, View& out) {
  const Index rows = a.rows();
  for (Index j = 0; j < a.cols(); ++j) {
    const double* const source = a.data() + j * a.outerStride();
    double* const target = out.data() + j * out.outerStride();
    Index i = 0;
    for (; i + kLanes<Pack> <= rows; i += kLanes<Pack>) {
      Pack x;
      Pack factor;
      std::memcpy(&x, source + i, sizeof(Pack));
      std::memcpy(&factor, factors + i, sizeof(Pack));
      x *= factor;
      std::memcpy(target + i, &x, sizeof(Pack));
    }
    for (; i < rows; ++i) target[i] = source[i] * factors[i];
  }
}

enum class Job { kCross, kGram, kProduct, kTriangular, kScale };

template <typename Pack>
INVREG_INLINE void run(const Job job, const ConstView& a, const ConstView& b,
                       View& out) {
  if (job == Job::kScale) {
    scale_columns<Pack>(a, b.data(), out);
  } else if (job == Job::kCross || job == Job::kGram) {
    cross_tiles<Pack>(a, b, job == Job::kGram, out);
  } else {
    product_tiles<Pack>(a, b, job == Job::kTriangular, out);
  }
}

INVREG_TARGET("avx2,fma")
void run_avx2(const Job job, const ConstView& a, const ConstView& b,
              View& out) {
  run<Pack4>(job, a, b, out);
}

INVREG_TARGET("avx512f,avx2,fma")
void run_avx512(const Job job, const ConstView& a, const ConstView& b,
                View& out) {
  run<Pack8>(job, a, b, out);
}

void dispatch(const Job job, const ConstView& a, const ConstView& b,
              View& out) {
  if (a.size() == 0 || b.size() == 0) return;
  const int width = vector_width;
  if (width == 8) {
    run_avx512(job, a, b, out);
  } else if (width == 4) {
    run_avx2(job, a, b, out);
  } else {
    run<Pack2>(job, a, b, out);
  }
}

}  // namespace

int limit_vector_width(const int doubles) {
  int widest = 2;
  if (INVREG_SUPPORTS("avx2") && INVREG_SUPPORTS("fma")) {
    widest = INVREG_SUPPORTS("avx512f") ? 8 : 4;
  }
  vector_width = std::min(doubles, widest);
  return vector_width;
}

void scale_rows(const ConstView& a, const Array& factors, View out) {
  dispatch(Job::kScale, a, factors.matrix(), out);
}

void split_gaps(View values, View seen) {
  const Index rows = values.rows();
  const Pack2 zeros{};
  for (Index j = 0; j < values.cols(); ++j) {
    double* const x = values.col(j).data();
    double* const marks = seen.col(j).data();
    Index i = 0;
    for (; i + 2 <= rows; i += 2) {
      Pack2 pack;
      std::memcpy(&pack, x + i, sizeof pack);
      const auto is_number = pack >= -kInfinity;
      const Pack2 mark = is_number ? zeros + 1 : zeros;
      pack = is_number ? pack : zeros;
      std::memcpy(x + i, &pack, sizeof pack);
      std::memcpy(marks + i, &mark, sizeof mark);
    }
    if (i == rows) continue;
    marks[i] = std::isnan(x[i]) ? 0 : 1;
    if (marks[i] == 0) x[i] = 0;
  }
}

void add_cross(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kCross, a, b, out);
}

void add_gram(const ConstView& a, View out) { dispatch(Job::kGram, a, a, out); }

void add_product(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kProduct, a, b, out);
}

void add_triangular_product(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kTriangular, a, b, out);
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
