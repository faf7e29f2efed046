#include "numerics/kernels.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "numerics/elementwise.h"
#include "numerics/interrupt.h"
#include "numerics/lookahead.h"
#include "numerics/parallel.h"
#include "numerics/simd.h"

// Left alone, GCC loads a vector again for each product that uses it.
#if defined(__x86_64__) && defined(__OPTIMIZE__) && !defined(__clang__) && \
    !defined(_WIN32)
#define INVREG_KEEP_IN_REGISTER(pack) asm("" : "+v"(pack))
#else
#define INVREG_KEEP_IN_REGISTER(pack)
#endif

namespace invreg {
namespace {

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

// What a cross product makes of each entry of b.
enum class Change { kNone, kWeigh, kSquare, kCube, kFourth };

// `weight` points to those of the rows that x holds, if it is to be weighed.
template <Change How, typename Value>
INVREG_INLINE void change(Value& x, const double* const weight) {
  if constexpr (How == Change::kWeigh) {
    Value w;
    std::memcpy(&w, weight, sizeof w);
    x *= w;
  }
  if (How == Change::kCube) x *= x * x;
  if (How == Change::kSquare || How == Change::kFourth) x *= x;
  if (How == Change::kFourth) x *= x;
}

struct Operands {
  const ConstView& a;
  const ConstView& b;
  const double* weights;
};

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

// sums += the products of a pack of rows from k on. The tile's shorter side
// stays in registers while the other passes by.
template <Change How, int M, int N, typename Pack>
INVREG_INLINE void cross_step(const double* const* const left,
                              const double* const* const right,
                              const double* const weights, const Index k,
                              Pack* const sums) {
  constexpr bool kTall = M > N;
  constexpr int kHeld = kTall ? N : M;
  constexpr int kPassing = kTall ? M : N;
  Pack held[kHeld];
  INVREG_UNROLL for (int j = 0; j < kHeld; ++j) {
    Pack x;
    std::memcpy(&x, (kTall ? right : left)[j] + k, sizeof x);
    if (kTall) change<How>(x, weights + k);
    held[j] = x;
  }
  INVREG_UNROLL for (int i = 0; i < kPassing; ++i) {
    Pack x;
    std::memcpy(&x, (kTall ? left : right)[i] + k, sizeof x);
    if (!kTall) change<How>(x, weights + k);
    INVREG_KEEP_IN_REGISTER(x);
    INVREG_UNROLL for (int j = 0; j < kHeld; ++j) {
      sums[kTall ? j * M + i : i * M + j] += x * held[j];
    }
  }
}

// M columns of a by N columns of b, or as many as come before `end`.
template <typename Pack, int M, int N, Change How>
INVREG_INLINE void cross_tile(const Operands& in, const Index row,
                              const Index col, const Index end, View& out) {
  const std::array<const double*, M> left = columns_from<M>(in.a, row);
  const std::array<const double*, N> right = columns_from<N>(in.b, col);
  const double* const weights = How == Change::kWeigh ? in.weights : right[0];
  const Index depth = in.a.rows();
  const char* upcoming = lookahead().take(right[0]);
  // A whole block is fetched, at the slowest pace that will do.
  const Index pace =
      kLanes<Pack> * sizeof(double) * (depth < kBlockRows ? 2 : 1);
  Pack sums[N * M] = {};
  Index k = 0;
  for (; k + kLanes<Pack> <= depth; k += kLanes<Pack>, upcoming += pace) {
    __builtin_prefetch(upcoming, 0, 2);
    cross_step<How, M, N>(left.data(), right.data(), weights, k, sums);
  }
  const Index height = std::min<Index>(M, in.a.cols() - row);
  const Index width = std::min<Index>(N, end - col);
  if (height == 4 && width == N && k == depth) {
    INVREG_UNROLL for (Index j = 0; j < N; ++j) {
      add_lanes(sums + j * M, &out(row, col + j));
    }
    return;
  }
  double totals[N * M] = {};
  INVREG_UNROLL for (int i = 0; i < N * M; i += 4) {
    add_lanes(sums + i, totals + i);
  }
  for (; k < depth; ++k)
    cross_step<How, M, N>(left.data(), right.data(), weights, k, totals);
  for (Index j = 0; j < width; ++j) {
    INVREG_UNROLL for (Index i = 0; i < M; ++i) {
      if (i < height) out(row + i, col + j) += totals[j * M + i];
    }
  }
}

// Tiles come in a few shapes, which all keep at least eight sums under way.
// A panel of b's columns stays in the nearest cache while all of a's pass by.
template <typename Pack, Change How>
INVREG_INLINE void cross_tiles(const Operands& in, const bool lower,
                               View& out) {
  constexpr Index kPanel = 6;
  // Powers are only ever crossed with a few columns.
  constexpr bool kHasTall = How == Change::kNone || How == Change::kWeigh;
  for (Index first = 0; first < in.b.cols(); first += kPanel) {
    for (Index row = lower ? first : 0; row < in.a.cols();) {
      const bool tall = kHasTall && row + 2 < in.a.cols();
      const Index next = row + (tall ? 4 : 2);
      const Index end =
          std::min({first + kPanel, in.b.cols(), lower ? next : in.b.cols()});
      for (Index col = first; tall && col < end;) {
        const Index width = end - col == 3 || end - col > 4 ? 3 : 2;
        if (width == 3) cross_tile<Pack, 4, 3, How>(in, row, col, end, out);
        if (width == 2) cross_tile<Pack, 4, 2, How>(in, row, col, end, out);
        col += width;
      }
      if (!tall && end - first > 4) {
        cross_tile<Pack, 2, 6, How>(in, row, first, end, out);
      } else if (!tall) {
        cross_tile<Pack, 2, 4, How>(in, row, first, end, out);
      }
      row = next;
    }
  }
}

// M packs of rows by N columns of the product. They are added to `out`, times
// any weights; or else their squares are, to its one column.
template <typename Pack, int M, int N, bool Squares>
INVREG_INLINE void product_tile(const Operands& in, const Index row,
                                const Index col, const Index depth, View& out) {
  const std::array<const double*, N> right = columns_from<N>(in.b, col);
  const double* const left = in.a.data() + row;
  const Index stride = in.a.outerStride();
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
  INVREG_UNROLL for (int i = 0; i < M; ++i) {
    if (Squares || in.weights == nullptr) continue;
    Pack weight;
    std::memcpy(&weight, in.weights + row + i * kLanes<Pack>, sizeof(Pack));
    INVREG_UNROLL for (int j = 0; j < N; ++j) sums[i][j] *= weight;
  }
  if (Squares) {
    INVREG_UNROLL for (int i = 0; i < M; ++i) {
      sums[i][0] *= sums[i][0];
      INVREG_UNROLL for (int j = 1; j < N; ++j) {
        if (col + j < in.b.cols()) sums[i][0] += sums[i][j] * sums[i][j];
      }
    }
  }
  INVREG_UNROLL for (int j = 0; j < N; ++j) {
    if (col + j >= in.b.cols() || (Squares && j > 0)) continue;
    double* const target = &out(row, Squares ? 0 : col + j);
    INVREG_UNROLL for (int i = 0; i < M; ++i) {
      Pack total;
      std::memcpy(&total, target + i * kLanes<Pack>, sizeof(Pack));
      total += sums[i][j];
      std::memcpy(target + i * kLanes<Pack>, &total, sizeof(Pack));
    }
  }
}

// Does as many whole tiles as fit from `row` on; returns the first row left.
template <typename Pack, int M, bool Squares>
INVREG_INLINE Index product_rows(const Operands& in, const bool triangular,
                                 Index row, View& out) {
  for (; row + M * kLanes<Pack> <= in.a.rows(); row += M * kLanes<Pack>) {
    for (Index col = 0; col < in.b.cols(); col += 4) {
      const Index depth =
          triangular ? std::min(col + 4, in.b.rows()) : in.b.rows();
      if (col + 1 == in.b.cols()) {
        product_tile<Pack, M, 1, Squares>(in, row, col, depth, out);
      } else if (col + 2 == in.b.cols()) {
        product_tile<Pack, M, 2, Squares>(in, row, col, depth, out);
      } else {
        product_tile<Pack, M, 4, Squares>(in, row, col, depth, out);
      }
    }
  }
  return row;
}

template <typename Pack, bool Squares>
INVREG_INLINE void product_tiles(const Operands& in, const bool triangular,
                                 View& out) {
  // With one column, only a taller tile keeps enough sums under way.
  Index row = 0;
  for (; in.b.cols() == 1 && row + 6 * kLanes<Pack> <= in.a.rows();
       row += 6 * kLanes<Pack>) {
    product_tile<Pack, 6, 1, Squares>(in, row, 0, triangular ? 1 : in.b.rows(),
                                      out);
  }
  row = product_rows<Pack, 3, Squares>(in, triangular, row, out);
  row = product_rows<Pack2, 1, Squares>(in, triangular, row, out);
  product_rows<double, 1, Squares>(in, triangular, row, out);
}

// Cross products come before kProduct.
enum class Job {
  kCross,
  kGram,
  kWeightedGram,
  kSquares,
  kCubes,
  kFourths,
  kProduct,
  kLengths,
  kTriangularLengths
};

template <typename Pack>
INVREG_INLINE void run(const Job job, const Operands& in, View& out) {
  switch (job) {
    case Job::kCross:
    case Job::kGram:
      return cross_tiles<Pack, Change::kNone>(in, job == Job::kGram, out);
    case Job::kWeightedGram:
      return cross_tiles<Pack, Change::kWeigh>(in, true, out);
    case Job::kSquares:
      return cross_tiles<Pack, Change::kSquare>(in, false, out);
    case Job::kCubes:
      return cross_tiles<Pack, Change::kCube>(in, false, out);
    case Job::kFourths:
      return cross_tiles<Pack, Change::kFourth>(in, false, out);
    case Job::kProduct:
      return product_tiles<Pack, false>(in, false, out);
    case Job::kLengths:
    case Job::kTriangularLengths:
      return product_tiles<Pack, true>(in, job != Job::kLengths, out);
  }
}

INVREG_TARGET("avx2,fma")
void run_avx2(const Job job, const Operands& in, View& out) {
  run<Pack4>(job, in, out);
}

INVREG_TARGET("avx512f,avx2,fma")
void run_avx512(const Job job, const Operands& in, View& out) {
  run<Pack8>(job, in, out);
}

void run_widest(const Job job, const Operands& in, View out) {
  allow_interrupt(in.a.size() * in.b.cols());
  const int width = vector_width();
  if (width == 8) {
    run_avx512(job, in, out);
  } else if (width == 4) {
    run_avx2(job, in, out);
  } else {
    run<Pack2>(job, in, out);
  }
}

// A large job is done in slabs, between which it can be interrupted. They hold
// whole tiles, so every sum is the same as without them.
void dispatch(const Job job, const ConstView& a, const ConstView& b, View& out,
              const double* const weights = nullptr) {
  if (a.size() == 0 || b.size() == 0) return;
  const Index work = a.size() * b.cols();
  if (work <= kWorkPerCheck) return run_widest(job, {a, b, weights}, out);
  constexpr Index kWholeTiles = 48;
  const bool by_rows = job >= Job::kProduct;
  const bool lower = job == Job::kGram || job == Job::kWeightedGram;
  const Index size = by_rows ? a.rows() : b.cols();
  const Index step =
      kWholeTiles * (1 + size * kWorkPerCheck / work / kWholeTiles);
  for (Index first = 0; first < size; first += step) {
    const Index count = std::min(step, size - first);
    if (by_rows) {
      run_widest(job,
                 {a.middleRows(first, count), b,
                  weights != nullptr ? weights + first : nullptr},
                 out.middleRows(first, count));
    } else {
      const Index top = lower ? first : 0;
      run_widest(
          job,
          {a.rightCols(a.cols() - top), b.middleCols(first, count), weights},
          out.block(top, first, a.cols() - top, count));
    }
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

void add_weighted_gram(View a, const Array& weights, View out) {
  // Tiles weigh an entry each time they meet it, which only pays if that is
  // rare.
  constexpr Index kMostWeighed = 20;
  if (a.cols() <= kMostWeighed)
    return dispatch(Job::kWeightedGram, a, a, out, weights.data());
  scale_rows(a, weights.sqrt(), a);
  add_gram(a, out);
}

void add_product(const ConstView& a, const ConstView& b, View out) {
  dispatch(Job::kProduct, a, b, out);
}

void add_weighted_product(const ConstView& a, const ConstView& b,
                          const double* const weights, View out) {
  dispatch(Job::kProduct, a, b, out, weights);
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
