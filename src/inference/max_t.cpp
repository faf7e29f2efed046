#include "inference/max_t.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "numerics/distributions.h"
#include "numerics/kernels.h"
#include "numerics/linalg.h"
#include "numerics/random.h"
#include "numerics/roots.h"

namespace invreg {
namespace {

constexpr Index kMostDraws = 40000;
constexpr Index kMostCells = 4000000;

// A column for each draw. The stream is fixed, so results repeat and R's
// generator is not touched.
Matrix correlated_normals(const Matrix& correlation, const Index count) {
  Stream stream(0, 0);
  Matrix independent(correlation.rows(), count);
  for (Index i = 0; i < independent.size(); ++i) {
    independent(i) = normal_from_log_tail(std::log(stream.uniform()));
  }
  return product(square_root(correlation), independent);
}

// The chance that any of several normal scores is extreme, by the importance
// sampler of Owen, Maximov and Chertkov. Each draw forces one score to be
// extreme; the chance is then Bonferroni's bound times the mean of one over
// the number that are. Its relative error does not grow as the chance shrinks.
class UnionSampler {
 public:
  explicit UnionSampler(const Matrix& covariance) {
    const Vector scale = covariance.diagonal().cwiseSqrt().cwiseInverse();
    correlation_ = scale.asDiagonal() * covariance * scale.asDiagonal();
    const Index size = covariance.rows();
    const Index count = std::max(size, std::min(kMostDraws, kMostCells / size));
    draws_ = correlated_normals(correlation_, count);
  }

  // For the scores from `first` on, each extreme with this probability.
  double any_extreme(const Index first, const double probability) const {
    const Index size = draws_.rows() - first;
    if (size == 1 || probability == 0 || probability == 1) return probability;
    const double log_tail = std::log(probability / 2);
    const double threshold = normal_from_log_tail(log_tail);
    const Index rounds = draws_.cols() / size;
    double total = 0;
    for (Index round = 0; round < rounds; ++round) {
      const double forced = normal_from_log_tail(
          log_tail + std::log((real(round) + 0.5) / real(rounds)));
      for (Index j = 0; j < size; ++j) {
        const auto draw = draws_.col(round * size + j).tail(size).array();
        const auto pull = correlation_.col(first + j).tail(size).array();
        const Index extreme =
            ((draw + (forced - draw[j]) * pull).abs() >= threshold).count();
        total += 1 / real(std::max<Index>(extreme, 1));
      }
    }
    return std::min(probability * total / real(rounds), 1.0);
  }

 private:
  Matrix correlation_;
  Matrix draws_;
};

// The same for blocks. A draw forces one block out to an extreme radius, and
// the others follow by their regression on it.
class BlockSampler {
 public:
  explicit BlockSampler(const Blocks& blocks)
      : blocks_(blocks),
        rounds_(std::max<Index>(
            std::min(kMostDraws, kMostCells / blocks.correlation.rows()) / 4 /
                blocks.sizes.size(),
            1)),
        draws_(correlated_normals(blocks.correlation,
                                  rounds_ * blocks.sizes.size())) {}

  double any_extreme(const std::vector<Index>& among,
                     const double probability) const {
    if (among.size() == 1 || probability == 0 || probability >= 1) {
      return probability;
    }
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
        extreme +=
            (squares >= chi_square_from_tail(probability, blocks_.sizes[other]))
                .cast<double>();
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
    context.poll();
    running = std::max(running, any_extreme(step, p_values[order[step]]));
    adjusted[order[step]] = running;
  }
  return adjusted;
}

}  // namespace

Vector step_down_p_values(const Vector& p_values, const Matrix& covariance,
                          const Index steps, const Context& context) {
  const UnionSampler sampler(submatrix(covariance, smallest_first(p_values)));
  const auto any_extreme = [&](const Index step, const double p) {
    return sampler.any_extreme(step, p);
  };
  return step_down(p_values, steps, any_extreme, context);
}

Vector step_down_blocks(const Vector& p_values, const Blocks& blocks,
                        const Context& context) {
  const BlockSampler sampler(blocks);
  const std::vector<Index> order = smallest_first(p_values);
  const auto any_extreme = [&](const Index step, const double p) {
    return sampler.any_extreme({order.begin() + step, order.end()}, p);
  };
  return step_down(p_values, p_values.size(), any_extreme, context);
}

double simultaneous_alpha(const double alpha, const Matrix& covariance,
                          const Context& context) {
  const UnionSampler sampler(covariance);
  const auto excess = [&](const double log_each) {
    context.poll();
    return std::log(sampler.any_extreme(0, std::exp(log_each)) / alpha);
  };
  const double bonferroni = std::log(alpha / real(covariance.rows()));
  return std::exp(increasing_root(
      excess, {bonferroni, 0.5, bonferroni, std::log(alpha), 1e-5}));
}

}  // namespace invreg
