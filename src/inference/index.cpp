#include "inference/index.h"

#include <cmath>

#include "inference/analysis.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// Under the sampling weights, and up to a constant.
Matrix sample_covariance(const Assignment& assignment, const Columns& outcomes,
                         const ArmMoments& arms, const CovarianceSample sample,
                         const Context& context) {
  const Study& study = assignment.study();
  const Index l = width(outcomes);
  const auto body = [&, units = Units(), block = Matrix()](const Span span,
                                                           Sums& sums) mutable {
    assignment.read(span, units);
    block.resize(span.count, l);
    read_block(outcomes, span, arms.means, study.treated, block);
    sums[1](0) += (units.sampling * (1 - units.treated)).sum();
    sums[1](1) += (units.sampling * units.treated).sum();
    if (sample == CovarianceSample::kControl)
      units.sampling *= 1 - units.treated;
    scale_rows(block, units.sampling.sqrt(), block);
    add_gram(block, sums[0]);
  };
  const Sums sums =
      reduce_rows(context, {study.rows(), l}, {{l, l}, {2, 1}}, body);
  Matrix covariance = symmetric(sums[0]);
  if (sample == CovarianceSample::kFull) {
    const Vector gap = arms.means.col(1) - arms.means.col(0);
    add_product(gap, gap.transpose() / sums[1].cwiseInverse().sum(),
                covariance);
  }
  return covariance;
}

// Over both arms together, up to a constant.
Vector overall_variances(const ArmMoments& arms) {
  const Vector freedom = arms.sizes.array() - 1;
  const Array gap = arms.means.col(1) - arms.means.col(0);
  return product(arms.variances, freedom).array() +
         gap.square() / arms.sizes.cwiseInverse().sum();
}

// Weights that minimise the variance in a sample understate it there, by
// (df - L + 1) / df, and raise its true value, by (df - 1) / (df - L).
double overfitting_factor(const double df, const double outcomes) {
  if (!(df > outcomes)) throw Failure("index_singular");
  return df / (df - outcomes + 1) * (df - 1) / (df - outcomes);
}

}  // namespace

IndexResult summary_index(const Study& study, const IndexRequest& request,
                          const Context& context) {
  const Assignment assignment(study, context);
  const ScaledOutcomes outcomes = scale_outcomes(assignment, context);
  const ArmMoments arms = arm_moments(outcomes.columns, assignment, context);
  const Index l = width(study.outcomes);
  Vector weights = request.weights;
  Vector scale = Vector::Zero(l);
  const Vector variances =
      request.blind ? overall_variances(arms) : Vector(arms.variances.col(0));
  for (Index j = 0; j < l; ++j) {
    if (weights[j] == 0 || (request.blind && variances[j] == 0)) continue;
    if (!(variances[j] > 0)) throw Failure("index_constant", j);
    scale[j] = request.direction[j] / std::sqrt(variances[j]);
  }
  if (request.sample != CovarianceSample::kNone) {
    const Matrix covariance = sample_covariance(assignment, outcomes.columns,
                                                arms, request.sample, context);
    const Cholesky factor(
        Matrix(scale.asDiagonal() * covariance * scale.asDiagonal()));
    for (Index j = 0; j < l; ++j) {
      if (!factor.kept()[j]) throw Failure("index_singular", j);
    }
    weights = factor.solve(Vector::Ones(l));
  }
  weights /= weights.sum();

  Study single = study;
  Matrix index;
  if (outcomes.ranks) {
    single.after_ranking.combination = weights.cwiseProduct(scale);
  } else {
    index = combine(study.outcomes, study.rows(), weights.cwiseProduct(scale));
    single.outcomes = columns_of(index);
  }
  const Analysis analysis = analyse(
      single, request.corrected ? Correction::kLeverage : Correction::kNone,
      context);
  double variance = analysis.covariance(1, 1);
  if (request.corrected && request.sample == CovarianceSample::kControl) {
    // The treated arm played no part in the weights, so its variance is fair.
    const double share = analysis.control_shares[0];
    variance *=
        1 - share + share * overfitting_factor(arms.sizes[0] - 1, real(l));
  } else if (request.corrected && request.sample == CovarianceSample::kPooled) {
    variance *= overfitting_factor(arms.sizes.sum() - 2, real(l));
  }
  return {analysis.effects[0], std::sqrt(variance), analysis.effect_df[0],
          analysis.repairs[0], weights};
}

}  // namespace invreg
