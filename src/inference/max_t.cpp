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

// The chance that any of several normal scores is extreme, by the importance
// sampler of Owen, Maximov and Chertkov. Each draw forces one score to be
// extreme; the chance is then Bonferroni's bound times the mean of one over
// the number that are. Its relative error does not grow as the chance shrinks.
// The stream is fixed, so results repeat and R's generator is not touched.
class UnionSampler {
 public:
  explicit UnionSampler(const Matrix& covariance) {
    const Vector scale = covariance.diagonal().cwiseSqrt().cwiseInverse();
    correlation_ = scale.asDiagonal() * covariance * scale.asDiagonal();
    const Index size = covariance.rows();
    const Index count = std::max(size, std::min(kMostDraws, kMostCells / size));
    Stream stream(0, 0);
    Matrix independent(size, count);
    for (Index i = 0; i < independent.size(); ++i) {
      independent(i) = normal_from_log_tail(std::log(stream.uniform()));
    }
    draws_ = product(square_root(correlation_), independent);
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

}  // namespace

Vector step_down_p_values(const Vector& p_values, const Matrix& covariance,
                          const Index steps, const Context& context) {
  const Index size = p_values.size();
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(
      order.begin(), order.end(),
      [&](const Index a, const Index b) { return p_values[a] < p_values[b]; });
  Matrix sorted(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i)
      sorted(i, j) = covariance(order[i], order[j]);
  }
  const UnionSampler sampler(sorted);
  Vector adjusted = Vector::Constant(size, kNaN);
  double running = 0;
  for (Index step = 0; step < std::min(steps, size); ++step) {
    context.poll();
    running =
        std::max(running, sampler.any_extreme(step, p_values[order[step]]));
    adjusted[order[step]] = running;
  }
  return adjusted;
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
