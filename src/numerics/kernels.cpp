#include "numerics/kernels.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "numerics/lookahead.h"
#include "numerics/simd.h"

// Left alone, GCC loads a vector again for each product that uses it.
#if defined(__x86_64__) && defined(__OPTIMIZE__) && !defined(__clang__) && \
    !defined(_WIN32)
#define INVREG_KEEP_IN_REGISTER(pack) asm("" : "+v"(pack))
#else
#define INVREG_KEEP_IN_REGISTER(pack)
#endif

#ifdef __clang__
#define INVREG_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define INVREG_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Places4{__VA_ARGS__})
#endif

namespace invreg {
namespace {

using Places4 = std::int64_t __attribute__((vector_size(32)));

// out[i] += the sum of the lanes of packs[i], for four packs.
INVREG_INLINE void add_lanes(const Pack2* const packs, double* const out) {
  INVREG_UNROLL for (int i = 0; i < 4; ++i) out[i] += packs[i][0] + packs[i][1];
}

INVREG_INLINE void add_lanes(const Pack4* const packs, double* const out) {
  const Pack4 ab = INVREG_SHUFFLE(packs[0], packs[1], 0, 4, 2, 6) +
                   INVREG_SHUFFLE(packs[0], packs[1], 1, 5, 3, 7);
  const Pack4 cd = INVREG_SHUFFLE(packs[2], packs[3], 0, 4, 2, 6) +
                   INVREG_SHUFFLE(packs[2], packs[3], 1, 5, 3, 7);
  Pack4 total;
  std::memcpy(&total, out, sizeof total);
  total +=
      INVREG_SHUFFLE(ab, cd, 0, 1, 4, 5) + INVREG_SHUFFLE(ab, cd, 2, 3, 6, 7);
  std::memcpy(out, &total, sizeof total);
}

INVREG_INLINE void add_lanes(const Pack8* const packs, double* const out) {
  Pack4 folded[4];
  INVREG_UNROLL for (int i = 0; i < 4; ++i) {
    const Pack8 pack = packs[i];
    Pack4 halves[2];
    std::memcpy(halves, &pack, sizeof pack);
    folded[i] = halves[0] + halves[1];
  }
  add_lanes(folded, out);
}

template <int Power, typename Value>
INVREG_INLINE void raise(Value& x) {
  if (Power == 3) x *= x * x;
  if (Power == 2 || Power == 4) x *= x;
  if (Power == 4) x *= x;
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

// M columns of a by N columns of b, whose entries are raised to a power.
template <typename Pack, int M, int N, int Power>
INVREG_INLINE void cross_tile(const ConstView& a, const ConstView& b,
                              const Index row, const Index col, View& out) {
  const std::array<const double*, 4> left = columns_from<4>(a, row);
  const std::array<const double*, N> right = columns_from<N>(b, col);
  const Index depth = a.rows();
  const Index packed = depth - depth % kLanes<Pack>;
  const char* const upcoming = lookahead().take(right[0]);
  Pack sums[N][4] = {};
  for (Index k = 0; k < packed; k += kLanes<Pack>) {
    __builtin_prefetch(upcoming + k * (kLineBytes / kLanes<Pack>), 0, 2);
    Pack y[N];
    INVREG_UNROLL for (int j = 0; j < N; ++j) {
      std::memcpy(&y[j], right[j] + k, sizeof(Pack));
      raise<Power>(y[j]);
    }
    INVREG_UNROLL for (int i = 0; i < M; ++i) {
      Pack x;
      std::memcpy(&x, left[i] + k, sizeof(Pack));
      INVREG_KEEP_IN_REGISTER(x);
      INVREG_UNROLL for (int j = 0; j < N; ++j) { sums[j][i] += x * y[j]; }
    }
  }
  const Index height = std::min<Index>(M, a.cols() - row);
  INVREG_UNROLL for (int j = 0; j < N; ++j) {
    double* const target = &out(row, col + j);
    if (height == 4 && packed == depth) {
      add_lanes(sums[j], target);
      continue;
    }
    double totals[4] = {};
    add_lanes(sums[j], totals);
    for (Index k = packed; k < depth; ++k) {
      double y = right[j][k];
      raise<Power>(y);
      INVREG_UNROLL for (int i = 0; i < 4; ++i) totals[i] += left[i][k] * y;
    }
    for (Index i = 0; i < height; ++i) target[i] += totals[i];
  }
}

template <typename Pack, int M, int Power>
INVREG_INLINE void cross_row(const ConstView& a, const ConstView& b,
                             const Index row, Index col, const Index end,
                             View& out) {
  for (; col + 3 <= end; col += 3)
    cross_tile<Pack, M, 3, Power>(a, b, row, col, out);
  for (; col < end; ++col) cross_tile<Pack, M, 1, Power>(a, b, row, col, out);
}

// A panel of b's columns stays in the nearest cache while all of a's pass by.
template <typename Pack, int Power>
INVREG_INLINE void cross_tiles(const ConstView& a, const ConstView& b,
                               const bool lower, View& out) {
  constexpr Index kPanel = 6;
  for (Index col = 0; col < b.cols(); col += kPanel) {
    for (Index row = lower ? col : 0; row < a.cols(); row += 4) {
      const Index end =
          std::min({col + kPanel, b.cols(), lower ? row + 4 : b.cols()});
      if (row + 1 == a.cols()) {
        cross_row<Pack, 1, Power>(a, b, row, col, end, out);
      } else {
        cross_row<Pack, 4, Power>(a, b, row, col, end, out);
      }
    }
  }
}

// M packs of rows by N columns of the product. They are added to `out`, or else
// their squares are, to its one column.
template <typename Pack, int M, int N, bool Squares>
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
    double* const target = &out(row, Squares ? 0 : col + j);
    INVREG_UNROLL for (int i = 0; i < M; ++i) {
      Pack total;
      std::memcpy(&total, target + i * kLanes<Pack>, sizeof(Pack));
      total += Squares ? sums[i][j] * sums[i][j] : sums[i][j];
      std::memcpy(target + i * kLanes<Pack>, &total, sizeof(Pack));
    }
  }
}

// Does as many whole tiles as fit from `row` on; returns the first row left.
template <typename Pack, int M, bool Squares>
INVREG_INLINE Index product_rows(const ConstView& a, const ConstView& b,
                                 const bool triangular, Index row, View& out) {
  for (; row + M * kLanes<Pack> <= a.rows(); row += M * kLanes<Pack>) {
    for (Index col = 0; col < b.cols(); col += 4) {
      const Index depth = triangular ? std::min(col + 4, b.rows()) : b.rows();
      if (col + 1 == b.cols()) {
        product_tile<Pack, M, 1, Squares>(a, b, row, col, depth, out);
      } else if (col + 2 == b.cols()) {
        product_tile<Pack, M, 2, Squares>(a, b, row, col, depth, out);
      } else {
        product_tile<Pack, M, 4, Squares>(a, b, row, col, depth, out);
      }
    }
  }
  return row;
}

template <typename Pack, bool Squares>
INVREG_INLINE void product_tiles(const ConstView& a, const ConstView& b,
                                 const bool triangular, View& out) {
  // With one column, only a taller tile keeps enough sums under way.
  Index row = 0;
  for (; b.cols() == 1 && row + 6 * kLanes<Pack> <= a.rows();
       row += 6 * kLanes<Pack>) {
    product_tile<Pack, 6, 1, Squares>(a, b, row, 0, triangular ? 1 : b.rows(),
                                      out);
  }
  row = product_rows<Pack, 3, Squares>(a, b, triangular, row, out);
  row = product_rows<Pack2, 1, Squares>(a, b, triangular, row, out);
  product_rows<double, 1, Squares>(a, b, triangular, row, out);
}

enum class Job {
  kCross,
  kGram,
  kSquares,
  kCubes,
  kFourths,
  kProduct,
  kTriangular,
  kLengths,
  kTriangularLengths
};

template <typename Pack>
INVREG_INLINE void run(const Job job, const ConstView& a, const ConstView& b,
                       View& out) {
  switch (job) {
    case Job::kCross:
    case Job::kGram:
      return cross_tiles<Pack, 1>(a, b, job == Job::kGram, out);
    case Job::kSquares:
      return cross_tiles<Pack, 2>(a, b, false, out);
    case Job::kCubes:
      return cross_tiles<Pack, 3>(a, b, false, out);
    case Job::kFourths:
      return cross_tiles<Pack, 4>(a, b, false, out);
    case Job::kProduct:
    case Job::kTriangular:
      return product_tiles<Pack, false>(a, b, job == Job::kTriangular, out);
    case Job::kLengths:
    case Job::kTriangularLengths:
      return product_tiles<Pack, true>(a, b, job != Job::kLengths, out);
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
  const int width = vector_width();
  if (width == 8) {
    run_avx512(job, a, b, out);
  } else if (width == 4) {
    run_avx2(job, a, b, out);
  } else {
    run<Pack2>(job, a, b, out);
  }
}

}  // namespace

void add_cross(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kCross, a, b, out);
}

void add_cross_power(const ConstView& a, const ConstView& b, const int power,
                     View out) {
  constexpr std::array kJobs{Job::kCross, Job::kSquares, Job::kCubes,
                             Job::kFourths};
  dispatch(kJobs.at(power - 1), a, b, out);
}

void add_gram(const ConstView& a, View out) { dispatch(Job::kGram, a, a, out); }

void add_product(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kProduct, a, b, out);
}

void add_triangular_product(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kTriangular, a, b, out);
}

void add_lengths(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kLengths, a, b, out);
}

void add_triangular_lengths(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kTriangularLengths, a, b, out);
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
