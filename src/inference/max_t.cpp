#include "inference/max_t.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "inference/wide_max_t.h"
#include "numerics/distributions.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/linalg.h"
#include "numerics/random.h"
#include "numerics/roots.h"

namespace invreg {
namespace {

constexpr Index kMostDraws = 40000;
constexpr Index kMostCells = 4000000;
// Making a draw costs far more than using it. So each is used once more for
// every so many scores beyond the first few.
constexpr Index kFewScores = 25;
constexpr Index kScoresPerUse = 15;
constexpr Index kMostUses = 6;
constexpr Index kPieces = 8;  // of a step, for the threads
// Only a root can have more steps, and most of those take no time.
constexpr Index kPolledSteps = 5000;

// A column for each draw. The stream is fixed, so results repeat and R's
// generator is not touched.
Matrix correlated_normals(const Matrix& root, const Index count,
                          const Context& context) {
  const Index size = root.rows();
  Stream stream(0, 0);
  Matrix draws(size, count);
  for (Index i = 0; i < draws.size(); ++i) draws(i) = stream.uniform();
  const auto task = [&](const Index number, int /*worker*/) {
    const Index first = number * kBlockRows;
    auto some = draws.middleCols(first, std::min(kBlockRows, count - first));
    const Matrix independent = some.unaryExpr(&normal_from_tail);
    some.setZero();
    add_product(root, independent, some);
  };
  run_tasks(context, (count - 1) / kBlockRows + 1, task);
  return draws;
}

// The chance that any of several normal scores is extreme, by the importance
// sampler of Owen, Maximov and Chertkov. Each draw forces one score to be
// extreme; the chance is then Bonferroni's bound times the mean of one over
// the number that are. Its relative error does not grow as the chance shrinks.
class UnionSampler {
 public:
  // A score that is extreme when small is turned round.
  UnionSampler(const Scores& scores, const Context& context)
      : one_sided_(scores.sides != 0) {
    const Matrix& covariance = scores.covariance.whole();
    const Array inverse = covariance.diagonal().cwiseSqrt().cwiseInverse();
    const Vector scale = (scores.sides < 0).select(-inverse, inverse);
    correlation_ = scale.asDiagonal() * covariance * scale.asDiagonal();
    const Index size = covariance.rows();
    uses_ = std::max(size, std::min(kMostDraws, kMostCells / size));
    repeats_ =
        size <= kFewScores
            ? 1
            : std::min(kMostUses, 2 + (size - kFewScores) / kScoresPerUse);
    draws_ = correlated_normals(square_root(correlation_),
                                (uses_ - 1) / repeats_ + 1, context);
  }

  // For the scores from `first` on, each extreme with this probability.
  double any_extreme(const Index first, const double probability,
                     const Context& context) const {
    const Index size = draws_.rows() - first;
    if (size == 1 || probability == 0 || probability == 1) return probability;
    const Flags one_sided = one_sided_.tail(size);
    const bool symmetric = !one_sided.any();
    // The point beyond which lies this share of the extreme values, for a score
    // that has two sides and for one that has one.
    const auto points = [&](const double share) {
      const auto point = [&](const double tail) {
        return normal_from_log_tail(std::log(tail) + std::log(share));
      };
      return std::pair{point(probability / 2),
                       symmetric ? kNaN : point(probability)};
    };
    const std::pair<double, double> limits = points(1);
    const Array upper =
        one_sided.select(limits.second, Array::Constant(size, limits.first));
    const Array lower = one_sided.select(-kInfinity, -upper);
    const auto count = [&](const double* const draw, const Index forced,
                           const double push) -> Index {
      const Eigen::Map<const Array> along(&correlation_(first, first + forced),
                                          size);
      if (symmetric)
        return count_beyond(draw, along.data(), push, limits.first, size);
      const auto moved = Eigen::Map<const Array>(draw, size) + push * along;
      return (moved >= upper).count() + (moved <= lower).count();
    };
    const Index rounds = uses_ / size;
    // A draw's uses follow each other. They force different scores, and in turn
    // to either side. Unless all have two sides, each needs both itself.
    const auto sum_round = [&](const Index round) {
      const auto [either, one] = points((real(round) + 0.5) / real(rounds));
      const double* draw = draws_.col(round * size / repeats_).data() + first;
      double total = 0;
      for (Index j = 0, used = round * size % repeats_; j < size; ++j) {
        const double to_side =
            (symmetric ? used : round + j) % 2 == 0 ? either : -either;
        const double forced = one_sided[j] ? one : to_side;
        total += 1 / real(std::max<Index>(count(draw, j, forced - draw[j]), 1));
        if (++used < repeats_) continue;
        used = 0;
        draw += draws_.rows();
      }
      return total;
    };
    Array totals = Array::Zero(kPieces);
    run_tasks(context, kPieces, [&](const Index piece, int /*worker*/) {
      double total = 0;
      for (Index round = piece * rounds / kPieces;
           round < (piece + 1) * rounds / kPieces; ++round) {
        total += sum_round(round);
      }
      totals[piece] = total;
    });
    return std::min(probability * totals.sum() / real(rounds), 1.0);
  }

 private:
  Flags one_sided_;
  Matrix correlation_;
  Matrix draws_;
  Index uses_;
  Index repeats_;
};

// The same for blocks. A draw forces one block out to an extreme radius, and
// the others follow by their regression on it.
class BlockSampler {
 public:
  BlockSampler(const Blocks& blocks, const Context& context)
      : blocks_(blocks),
        rounds_(std::max<Index>(
            std::min(kMostDraws, kMostCells / blocks.correlation.rows()) / 4 /
                blocks.sizes.size(),
            1)),
        draws_(correlated_normals(blocks.root(), rounds_ * blocks.sizes.size(),
                                  context)) {}

  double any_extreme(const std::vector<Index>& among,
                     const double probability) const {
    if (among.size() == 1 || probability == 0 || probability >= 1) {
      return probability;
    }
    Array limits(blocks_.sizes.size());
    for (const Index block : among)
      limits[block] = chi_square_from_tail(probability, blocks_.sizes[block]);
    double total = 0;
    for (const Index forced : among) {
      const Matrix draws = force(forced, probability);
      Array extreme = Array::Ones(rounds_);
      for (const Index other : among) {
        if (other == forced) continue;
        const Array squares =
            draws.middleRows(blocks_.first(other), blocks_.sizes[other])
                .colwise()
                .squaredNorm();
        extreme += (squares >= limits[other]).cast<double>();
      }
      total += extreme.inverse().mean();
    }
    return std::min(probability * total, 1.0);
  }

 private:
  Matrix force(const Index block, const double probability) const {
    const Index first = blocks_.first(block);
    const int size = blocks_.sizes[block];
    Matrix draws = draws_.middleCols(block * rounds_, rounds_);
    Matrix push = draws.middleRows(first, size);
    for (Index i = 0; i < rounds_; ++i) {
      const double square = chi_square_from_tail(
          probability * (real(i) + 0.5) / real(rounds_), size);
      push.col(i) *= std::sqrt(square / push.col(i).squaredNorm()) - 1;
    }
    add_product(blocks_.correlation.middleCols(first, size), push, draws);
    return draws;
  }

  const Blocks& blocks_;
  Index rounds_;
  Matrix draws_;
};

std::vector<Index> smallest_first(const Vector& p_values) {
  std::vector<Index> order(p_values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(
      order.begin(), order.end(),
      [&](const Index a, const Index b) { return p_values[a] < p_values[b]; });
  return order;
}

// `any_extreme` takes the step, and the p-value that it has come to.
Vector step_down(const Vector& p_values, const Index steps,
                 const std::function<double(Index, double)>& any_extreme,
                 const Context& context) {
  const std::vector<Index> order = smallest_first(p_values);
  Vector adjusted = Vector::Constant(p_values.size(), kNaN);
  double running = 0;
  for (Index step = 0; step < std::min(steps, p_values.size()); ++step) {
    if (step < kPolledSteps || step % kPolledSteps == 0) context.poll();
    const double p = p_values[order[step]];
    // No step exceeds Bonferroni's bound.
    if (std::min(p * real(p_values.size() - step), 1.0) > running)
      running = std::clamp(any_extreme(step, p), running, 1.0);
    adjusted[order[step]] = running;
  }
  return adjusted;
}

}  // namespace

Vector Blocks::spectrum() const {
  const std::optional<Eigensystem> thin = thin_eigensystem(correlation, floor);
  if (!thin) return eigenvalues(correlation).cwiseMax(0);
  Vector all = Vector::Constant(correlation.rows(), floor);
  all.tail(thin->values.size()) = thin->values;
  return all;
}

Matrix Blocks::root() const {
  const std::optional<Eigensystem> thin = thin_eigensystem(correlation, floor);
  if (!thin) return square_root(correlation);
  const Vector excess = thin->values.array().sqrt() - std::sqrt(floor);
  Matrix all = product(thin->vectors * excess.asDiagonal(),
                       Matrix(thin->vectors.transpose()));
  all.diagonal().array() += std::sqrt(floor);
  return all;
}

Vector step_down_p_values(const Vector& p_values, const Scores& scores,
                          const Index steps, const Context& context) {
  const std::vector<Index> order = smallest_first(p_values);
  Scores sorted{scores.covariance.subset(order), scores.sides};
  for (Index j = 0; j < p_values.size(); ++j)
    sorted.sides[j] = scores.sides[order[j]];
  if (scores.covariance.rooted()) {
    Vector in_order(p_values.size());
    for (Index j = 0; j < in_order.size(); ++j)
      in_order[j] = p_values[order[j]];
    sorted.df = scores.df;
    WideSteps wide(std::move(sorted), in_order);
    const auto any_extreme = [&](const Index step, const double p) {
      return p * wide.effective_tests(step, context);
    };
    return step_down(p_values, steps, any_extreme, context);
  }
  const UnionSampler sampler(sorted, context);
  const auto any_extreme = [&](const Index step, const double p) {
    return sampler.any_extreme(step, p, context);
  };
  return step_down(p_values, steps, any_extreme, context);
}

Vector step_down_blocks(const Vector& p_values, const Blocks& blocks,
                        const Context& context) {
  const BlockSampler sampler(blocks, context);
  const std::vector<Index> order = smallest_first(p_values);
  const auto any_extreme = [&](const Index step, const double p) {
    return sampler.any_extreme({order.begin() + step, order.end()}, p);
  };
  return step_down(p_values, p_values.size(), any_extreme, context);
}

LargestT largest_t_test(const Vector& p_values, const Scores& scores,
                        const Context& context) {
  const Index place = smallest_first(p_values)[0];
  return {place, step_down_p_values(p_values, scores, 1, context)[place]};
}

double simultaneous_alpha(const double alpha, const Scores& scores,
                          const Context& context) {
  if (scores.covariance.rooted()) return wide_alpha(alpha, scores, context);
  const UnionSampler sampler(scores, context);
  const auto excess = [&](const double log_each) {
    context.poll();
    return std::log(sampler.any_extreme(0, std::exp(log_each), context) /
                    alpha);
  };
  const double bonferroni = std::log(alpha / real(scores.sides.size()));
  return std::exp(increasing_root(
      excess, {bonferroni, 0.5, bonferroni, std::log(alpha), 1e-5}));
}

}  // namespace invreg
