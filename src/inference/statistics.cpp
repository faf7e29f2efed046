#include "inference/statistics.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"

namespace invreg {
namespace {

// Under the null, gamma is this multiple of beta, to first order.
constexpr double kLogitSlope = 4;

// A sum below this share of its terms' sizes is rounding error.
constexpr double kCancellation = 1e-14;

Vector three_step_signs(const Effects& estimates, const double r) {
  Vector signs = Vector::Ones(estimates.size());
  signs.head(estimates.leading).setConstant(-r);
  return signs;
}

// The covariance of the inverse scores that the null laws use. The logit link
// imposes the null, which puts Z in the place of the residual.
Matrix null_meat(const Effects& estimates, const Meat& meat) {
  if (!estimates.logit()) return meat.inverse;
  const Index l = estimates.size();
  Matrix imposed = Matrix::Identity(l + JointColumns::kCount, l);
  imposed.row(l + JointColumns::kSize) = estimates.effects.transpose();
  return sandwich(imposed, meat.joint) * square(estimates.treatment_squares);
}

// x' covariance^-1 x. Whitening first lets singularity be judged against the
// outcomes' own covariance, whatever their units and correlation.
QuadraticForm quadratic_form(const Vector& x, const ConstView& covariance,
                             const Matrix& added, const Cholesky& outcomes) {
  const Matrix whitener = outcomes.whitener();
  Matrix whitened = sandwich(whitener, covariance);
  const Matrix whitened_added =
      added.size() > 0 ? sandwich(whitener, added) : Matrix();
  if (added.size() > 0) whitened -= whitened_added;
  const double floor = 1e-12 * whitened.diagonal().maxCoeff();
  const Cholesky factor(
      whitened,
      (1e2 * kRankTolerance * whitened.diagonal().array()).max(floor));
  if (factor.rank() < outcomes.rank()) return {kNaN, outcomes.rank()};
  const Vector rotated = cross(whitener, x);
  const double increase =
      factor.solve(whitened_added).trace() / real(outcomes.rank());
  return {rotated.dot(factor.solve(rotated).col(0)) / (1 + increase),
          outcomes.rank(), increase};
}

}  // namespace

double three_step_coefficient(const Effects& estimates, const Meat& meat) {
  if (!std::isnan(estimates.r)) return estimates.r;
  const Index outcomes = estimates.size() + JointColumns::kOutcomes;
  const Index covariates = estimates.size() + JointColumns::kCovariates;
  const double variance = meat.joint(covariates, covariates);
  // Covariates that are exactly balanced leave nothing to adjust for.
  if (!(variance > 1e-20 * meat.joint(outcomes, outcomes))) return 0;
  return meat.joint(outcomes, covariates) / variance;
}

double composite_effect(const Effects& estimates, const double r) {
  const double value = estimates.weights()
                           .cwiseProduct(three_step_signs(estimates, r))
                           .dot(estimates.effects);
  return estimates.leading > 0 ? value : std::max(value, 0.0);
}

Matrix joint_covariance(const Effects& estimates, const Meat& meat,
                        const double r) {
  const Index l = estimates.size();
  const Index leading = estimates.leading;
  const Index shown = l - leading;
  Vector map = Vector::Zero(meat.joint.rows());
  map[l + JointColumns::kOutcomes] = 1;
  map[l + JointColumns::kCovariates] = -r;
  const Vector with_composite = product(meat.joint, map);
  Matrix covariance(shown + 1, shown + 1);
  covariance(0, 0) = std::max(map.dot(with_composite), 0.0);
  covariance.col(0).tail(shown) = with_composite.segment(leading, shown);
  covariance.bottomRightCorner(shown, shown) =
      meat.joint.block(leading, leading, shown, shown);
  return symmetric(covariance);
}

Matrix inverse_covariance(const Effects& estimates, const Meat& meat) {
  const Index shown = estimates.size() - estimates.leading;
  const Matrix bread = estimates.inverse_bread().rightCols(shown);
  Matrix covariance = sandwich(bread, meat.inverse);
  // A coefficient that only exactly fitted rows determine, as for an event seen
  // once, has no variance. Rounding leaves a trace, of either sign.
  const Vector spread = meat.inverse.diagonal().cwiseSqrt();
  for (Index j = 0; j < shown; ++j) {
    const double uncancelled = square(bread.col(j).cwiseAbs().dot(spread));
    if (covariance(j, j) > kCancellation * uncancelled) continue;
    covariance.row(j).setZero();
    covariance.col(j).setZero();
  }
  return covariance;
}

QuadraticForm wald_statistic(const Effects& estimates, const Meat& meat) {
  // The bread cancels: beta' var(beta)^-1 beta = g' meat^-1 g, for g = Phi
  // beta.
  Vector g = estimates.effects * estimates.treatment_squares;
  if (estimates.logit()) {
    g = product(estimates.outcome_products, estimates.weights()) / kLogitSlope;
  }
  return quadratic_form(g, null_meat(estimates, meat), meat.added.inverse,
                        estimates.outcomes);
}

QuadraticForm hotelling_statistic(const Effects& estimates, const Meat& meat) {
  const Index shown = estimates.size() - estimates.leading;
  const Array floors = estimates.outcomes.kept().tail(shown).select(
      Array::Zero(shown), kInfinity);
  return quadratic_form(
      estimates.effects.tail(shown),
      meat.effects().bottomRightCorner(shown, shown), meat.added.effects,
      Cholesky(estimates.outcome_products.bottomRightCorner(shown, shown),
               floors));
}

double largest_t(const Effects& estimates, const Meat& meat) {
  double largest = kNaN;
  for (Index j = estimates.leading; j < estimates.size(); ++j) {
    if (!(meat.joint(j, j) > 0)) continue;
    largest = std::fmax(
        largest, std::abs(estimates.effects[j]) / std::sqrt(meat.joint(j, j)));
  }
  return largest;
}

Vector null_spectrum(const Effects& estimates, const Meat& meat,
                     const double r) {
  const Flags& kept = estimates.outcomes.kept();
  const Matrix whitener = estimates.outcomes.whitener();
  const double scale =
      (estimates.logit() ? kLogitSlope : 1) / estimates.treatment_squares;
  Matrix whitened = scale * sandwich(whitener, null_meat(estimates, meat));
  if (estimates.leading > 0) {
    // The estimate is g' Phi^-1 D g / phi. With W'g as the variable, the form's
    // matrix is W' D Phi W, since W' has the inverse Phi W.
    const Matrix form =
        cross(whitener, Matrix(three_step_signs(estimates, r).asDiagonal() *
                               product(estimates.outcome_products, whitener)));
    whitened =
        sandwich(square_root(whitened), Matrix((form + form.transpose()) / 2));
  }
  return eigenvalues(select_square(whitened, kept));
}

}  // namespace invreg
