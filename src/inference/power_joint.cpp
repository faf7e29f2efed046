#include "inference/power_joint.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/distributions.h"
#include "numerics/kernels.h"
#include "numerics/linalg.h"

namespace invreg {
namespace {

// The table of S has this many steps, between scores of this size.
constexpr Index kTableSteps = 600;
constexpr double kTableEnd = 6;

// Blocks of points double until the standard error is this small, or there are
// this many values of Z.
constexpr double kJointError = 0.0006;
constexpr Index kJointCells = 10000000;
constexpr Index kRoughBlocks = 16;
constexpr Index kMostFactors = 6;

double normal_below(const double x) {
  return x < -8 ? 0 : std::erfc(-x / std::sqrt(2.0)) / 2;
}

double normal_at(const double below) {
  return -normal_from_tail(std::clamp(below, kEpsilon, 1 - kEpsilon));
}

// A standard normal, cut at the ends of an interval.
struct Cut {
  Cut(const double lower, const double upper, const bool inside)
      : below(lower < upper ? normal_below(lower) : 1),
        above(lower < upper ? normal_below(-upper) : 0),
        inside(inside) {}

  double chance() const { return inside ? 1 - below - above : below + above; }

  // The quantile of the part that is wanted.
  double draw(const double uniform) const {
    const double part = uniform * chance();
    if (inside) return normal_at(below + part);
    return normal_at(part < below ? part : 1 - chance() + part);
  }

  double below;
  double above;
  bool inside;
};

// Richtmyer's points advance by the square roots of the primes.
Array prime_roots(const Index count) {
  std::vector<int> primes;
  for (int next = 2; static_cast<Index>(primes.size()) < count; ++next) {
    const auto divides = [&](const int prime) { return next % prime == 0; };
    if (std::none_of(primes.begin(), primes.end(), divides))
      primes.push_back(next);
  }
  return Eigen::Map<const Codes>(primes.data(), count).cast<double>().sqrt();
}

// Folding makes the integrand periodic.
double coordinate(const Index point, const double step) {
  const double x = real(point + 1) * step;
  return std::abs(2 * (x - std::floor(x)) - 1);
}

// The principal components, largest first.
Eigensystem components(const Matrix& matrix) {
  const Eigensystem system = eigensystem(matrix);
  std::vector<Index> order(matrix.rows());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    return system.values[a] > system.values[b];
  });
  Eigensystem out = system;
  for (Index k = 0; k < matrix.rows(); ++k) {
    out.values[k] = std::max(system.values[order[k]], 0.0);
    out.vectors.col(k) = system.vectors.col(order[k]);
  }
  return out;
}

}  // namespace

ErrorLaw::ErrorLaw(const double df) : table_(kTableSteps + 1) {
  const Array scores = Array::LinSpaced(table_.size(), -kTableEnd, kTableEnd);
  for (Index i = 0; i < scores.size(); ++i) {
    table_[i] =
        std::sqrt(chi_square_from_tail(normal_below(-scores[i]), df) / df);
  }
}

double ErrorLaw::at(const double score) const {
  const double place =
      std::clamp((score / kTableEnd + 1) / 2, 0.0, 1 - kEpsilon) * kTableSteps;
  const auto i = static_cast<Index>(place);
  return table_[i] + (place - real(i)) * (table_[i + 1] - table_[i]);
}

double ErrorLaw::chance(const Region& region) const {
  const Array scores = Array::LinSpaced(table_.size(), -kTableEnd, kTableEnd);
  const Array weights = (-scores.square() / 2).exp();
  const Array chances = table_.unaryExpr([&](const double error) {
    const double width = region.critical * error;
    return Cut(region.lower + width, region.upper - width, region.inside)
        .chance();
  });
  return (weights * chances).sum() / weights.sum();
}

// The points are most even in their first dimensions. So those go to the
// factors that the outcomes share, which leave them more nearly independent.
JointTests::JointTests(const Matrix& correlation, const Context& context)
    : context_(context) {
  const Index size = correlation.rows();
  const Index factors = std::min(kMostFactors, size - 1);
  const auto [values, vectors] = components(correlation);
  const Matrix common = vectors.leftCols(factors) *
                        (values.head(factors).array() - values[factors])
                            .sqrt()
                            .matrix()
                            .asDiagonal();
  Matrix own = correlation - product(common, common.transpose());
  // An outcome can be determined by the others.
  own.diagonal().array() += 1e-8;
  loadings_.resize(factors + size, size);
  loadings_ << common.transpose(), Cholesky(own).root();
  steps_ = prime_roots(2 * loadings_.rows());

  const Eigensystem squares = components(correlation.cwiseAbs2());
  score_root_ =
      squares.values.cwiseSqrt().asDiagonal() * squares.vectors.transpose();
  extend(kRoughBlocks);
}

void JointTests::extend(const Index blocks) {
  const Index size = loadings_.cols();
  const auto done = static_cast<Index>(scores_.size());
  scores_.resize(blocks);
  run_tasks(context_, blocks - done, [&](const Index task, int /*worker*/) {
    const Index block = done + task;
    const auto normal = [&](const Index i, const Index k) {
      return normal_at(coordinate(block * kBlockRows + i, steps_[2 * k + 1]));
    };
    scores_[block] = product(
        Matrix(Matrix::NullaryExpr(kBlockRows, size, normal)), score_root_);
  });
}

double JointTests::block_mean(const Index block,
                              const std::vector<Region>& regions,
                              const ErrorLaw& law) const {
  const Index first = block * kBlockRows;
  const Index factors = loadings_.rows() - loadings_.cols();
  Matrix normals(kBlockRows, loadings_.rows());
  for (Index k = 0; k < factors; ++k) {
    for (Index i = 0; i < kBlockRows; ++i)
      normals(i, k) = normal_at(coordinate(first + i, steps_[2 * k]));
  }
  Array chances = Array::Ones(kBlockRows);
  Vector means(kBlockRows);
  for (Index j = 0, k = factors; j < loadings_.cols(); ++j, ++k) {
    const auto [lower, upper, critical, inside] = regions[j];
    const double scale = 1 / loadings_(k, j);
    means.noalias() = normals.leftCols(k) * loadings_.col(j).head(k);
    for (Index i = 0; i < kBlockRows; ++i) {
      const double width = critical * law.at(scores_[block](i, j));
      const Cut cut((lower + width - means[i]) * scale,
                    (upper - width - means[i]) * scale, inside);
      chances[i] *= cut.chance();
      normals(i, k) = cut.draw(coordinate(first + i, steps_[2 * k]));
    }
  }
  return chances.mean();
}

Array JointTests::block_means(const std::vector<Region>& regions,
                              const ErrorLaw& law) const {
  Array means(scores_.size());
  run_tasks(context_, means.size(), [&](const Index block, int /*worker*/) {
    means[block] = block_mean(block, regions, law);
  });
  return means;
}

double JointTests::chance(const std::vector<Region>& regions,
                          const ErrorLaw& law) const {
  return block_means(regions, law).mean();
}

// The blocks are taken as independent, which tends to overstate the error.
void JointTests::sharpen(const std::vector<Region>& regions,
                         const ErrorLaw& law) {
  const Array means = block_means(regions, law);
  const double variance =
      (means - means.mean()).square().sum() / real(means.size() - 1);
  Index blocks = 4 * kRoughBlocks;
  while (variance > real(blocks) * square(kJointError)) blocks *= 2;
  extend(std::min(blocks, kJointCells / (kBlockRows * loadings_.cols())));
}

}  // namespace invreg
