#include "ridge/pairs.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "numerics/linalg.h"
#include "ridge/chaos.h"

namespace invreg {
namespace {

constexpr int kMostNoiseSteps = 200;
constexpr double kNoiseTolerance = 1e-11;
// A group with less of its noise left than this is one that D fits exactly.
constexpr double kLeastNoiseLeft = 1e-9;
// Below this share of the sum of u^4, A's squares are rounding error.
constexpr double kNothingInCommon = 1e-14;

// WD(D'WD)^(-1/2), for the W that gives this diagonal. Each step raises a
// concave likelihood, as in the multiplicative algorithm for optimal designs.
Matrix noise_factor(const Matrix& basis, const Array& left,
                    const Array& diagonal) {
  if (basis.cols() == 0) return basis;
  const Flags free = left > kLeastNoiseLeft && diagonal > 0;
  Array weights = free.select(diagonal / left, 1);
  for (int step = 1;; ++step) {
    const Matrix weighted = weights.matrix().asDiagonal() * basis;
    const Matrix whitener = blocked_whitener(cross(basis, weighted));
    Vector taken = Vector::Zero(basis.rows());
    add_triangular_lengths(weighted, whitener, taken);
    const Array reached = weights - taken.array();
    const Array ratios = (free && reached > kLeastNoiseLeft * weights)
                             .select(diagonal / reached, 1);
    if (step == kMostNoiseSteps ||
        (ratios - 1).abs().maxCoeff() < kNoiseTolerance)
      return product(weighted, whitener);
    weights *= ratios;
  }
}

}  // namespace

Pairs::Pairs(const Kernel& kernel, const double penalty)
    : left_(Smoother(kernel.basis).diagonal()) {
  Smoother smoother(kernel, penalty);
  const Matrix noise = noise_factor(kernel.basis, left_, smoother.diagonal());
  if (smoother.by_rows()) {
    whole_ = -smoother.whole;
    add_product(noise, -noise.transpose(), whole_);
    whole_.diagonal().setZero();
    return;
  }
  factor_ = std::move(smoother.factor);
  factor_.conservativeResize(Eigen::NoChange, factor_.cols() + noise.cols());
  factor_.rightCols(noise.cols()) = noise;
  signs_.setOnes(factor_.cols());
  signs_.tail(noise.cols()).setConstant(-1);
  own_.setZero(factor_.rows());
  for (Index j = 0; j < factor_.cols(); ++j)
    own_ += signs_[j] * factor_.col(j).array().square();
}

Array Pairs::restored(const Vector& contrast) const {
  return (left_ > kLeastNoiseLeft).select(contrast.array() / left_.sqrt(), 0);
}

Matrix Pairs::weighted_gram(const Array& weights) const {
  Matrix out = Matrix::Zero(factor_.cols(), factor_.cols());
  Matrix block;
  for (Index first = 0; first < factor_.rows(); first += kBlockRows) {
    const Index count = std::min(kBlockRows, factor_.rows() - first);
    const auto rows = factor_.middleRows(first, count);
    block = weights.segment(first, count).matrix().asDiagonal() * rows;
    add_cross(rows, block, out);
  }
  return out;
}

double Pairs::squares(const Array& restored) const {
  const Array variances = restored.square();
  if (whole_.size() > 0) {
    Matrix sums = Matrix::Zero(1, variances.size());
    add_cross_power(variances.matrix(), whole_, 2, sums);
    return sums.row(0).dot(variances.matrix());
  }
  return signs_.dot(
             product(weighted_gram(variances).cwiseAbs2(), signs_).col(0)) -
         (variances * own_).square().sum();
}

double Pairs::standardized(const Vector& contrast) const {
  const Array u = restored(contrast);
  const double mass = squares(u);
  if (mass <= kNothingInCommon * u.square().square().sum()) return 0;
  const double sum =
      whole_.size() > 0
          ? contrast.dot(cross(whole_, contrast).col(0))
          : signs_.dot(cross(factor_, contrast).col(0).cwiseAbs2()) -
                (contrast.array().square() * own_).sum();
  return sum / std::sqrt(2 * mass);
}

double Pairs::tail(const Vector& contrast, const double standardized) const {
  const Array u = restored(contrast);
  const double mass = squares(u);
  if (mass <= kNothingInCommon * u.square().square().sum()) return 1;
  const double sum = standardized * std::sqrt(2 * mass);
  if (whole_.size() > 0) {
    const auto scale = u.matrix().asDiagonal();
    return chaos_tail(spectral_nodes(scale * whole_ * scale), sum);
  }
  // A within the span of diag(u) Y has its large eigenvalues. The many others
  // are small and alike, and bring its trace back to zero.
  const Cholesky span(weighted_gram(u.square()));
  const Matrix inside =
      sandwich(span.root().transpose(), Matrix(signs_.asDiagonal())) -
      sandwich(span.whitener(), weighted_gram(u.square().square() * own_));
  std::vector<SpectralNode> nodes = spectral_nodes(inside);
  const double rest = mass - inside.squaredNorm();
  if (rest > 0)
    nodes.push_back({-rest / std::max(inside.trace(), std::sqrt(rest)), rest});
  return chaos_tail(nodes, sum);
}

}  // namespace invreg
