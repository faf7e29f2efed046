#include "map/index.h"

#include <cmath>

#include "analysis/analysis.h"
#include "numerics/kernels.h"
#include "summary/pooling.h"

namespace invreg {
namespace {

// Over both arms together, up to a constant.
Vector overall_variances(const ArmScales& arms) {
  const Array gap = arms.means.col(1) - arms.means.col(0);
  const Eigen::ArrayXXd sizes = arms.sizes;
  return ((arms.variances.array() * (sizes - 1)).rowwise().sum() +
          gap.square() / sizes.inverse().rowwise().sum()) /
         (sizes.rowwise().sum() - 1);
}

// The effect on a combination of the outcomes.
struct Combined {
  double estimate;
  double variance;
  double df;
  double control_share;
  Repair repair;
};

// On complete rows, the combination is an outcome like any other.
Combined combine_rows(const Study& study, const Vector& coefficients,
                      const Correction correction, const Context& context) {
  Study single = study;
  Matrix index;
  Matrix predicted;
  if (study.design.scale == Scale::kRank) {
    single.after_ranking.combination = coefficients;
  } else {
    index = combine(study.outcomes, study.rows(), coefficients);
    single.outcomes = columns_of(index);
  }
  if (!study.predictions.empty()) {
    const auto treated = study.predictions.begin() + coefficients.size();
    predicted.resize(study.rows(), 2);
    predicted << combine({study.predictions.begin(), treated}, study.rows(),
                         coefficients),
        combine({treated, study.predictions.end()}, study.rows(), coefficients);
    single.predictions = columns_of(predicted);
  }
  const Analysis analysis = analyse(single, correction, context);
  return {analysis.effects[0], analysis.covariance(1, 1), analysis.effect_df[0],
          analysis.control_shares.sum(), analysis.repairs[0]};
}

// With gaps, it is a combination of the effects. Its degrees of freedom and its
// repairs are theirs, averaged by their parts in its standard error.
Combined combine_effects(const Study& study, const Vector& coefficients,
                         const Correction correction, const Context& context) {
  const Findings found = fit_estimator(study, Link::kIdentity, context)
                             ->findings(correction, context);
  const Analysis each = infer(found, correction);
  const Matrix covariance = found.meat.effects();
  const Array parts =
      coefficients.array() * covariance.diagonal().array().sqrt();
  Combined out{coefficients.dot(each.effects),
               sandwich(coefficients, covariance)(0), kInfinity, 0,
               combined_repair(coefficients, covariance, each.repairs)};
  out.repair.widening = 0;
  double inverse_df = 0;
  for (Index j = 0; j < parts.size(); ++j) {
    if (parts[j] == 0) continue;
    const double share = std::abs(parts[j]) / parts.abs().sum();
    inverse_df += share / each.effect_df[j];
    if (each.control_shares.size() > 0)
      out.control_share += share * each.control_shares[j];
    out.repair.widening += share * each.repairs[j].widening;
  }
  out.df = 1 / inverse_df;
  return out;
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
  const OutcomeScales scales(study, context);
  const ArmScales& arms = scales.arms();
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
    const Matrix covariance = scales.covariance(request.sample, context);
    const Cholesky factor(
        Matrix(scale.asDiagonal() * covariance * scale.asDiagonal()));
    for (Index j = 0; j < l; ++j) {
      if (!factor.kept()[j]) throw Failure("index_singular", j);
    }
    weights = factor.solve(Vector::Ones(l));
  }
  weights /= weights.sum();

  const Combined index = (study.has_gaps() ? combine_effects : combine_rows)(
      study, weights.cwiseProduct(scale),
      request.corrected ? Correction::kLeverage : Correction::kNone, context);
  const Vector sizes = arms.sizes.colwise().mean();
  double variance = index.variance;
  if (request.corrected && request.sample == CovarianceSample::kControl) {
    // The treated arm played no part in the weights, so its variance is fair.
    const double share = index.control_share;
    variance *= 1 - share + share * overfitting_factor(sizes[0] - 1, real(l));
  } else if (request.corrected && request.sample == CovarianceSample::kPooled) {
    variance *= overfitting_factor(sizes.sum() - 2, real(l));
  }
  return {index.estimate, std::sqrt(variance), index.df, index.repair, weights};
}

IndexResult pool_indices(const std::vector<IndexResult>& imputations) {
  const auto mean = [&](const auto& part) {
    return mean_of(imputations, part);
  };
  Vector estimates(imputations.size());
  std::vector<Repair> repairs(imputations.size());
  for (Index k = 0; k < estimates.size(); ++k) {
    estimates[k] = imputations[k].estimate;
    repairs[k] = imputations[k].repair;
  }
  const Rubin rubin(
      estimates,
      mean([](const IndexResult& one) { return square(one.standard_error); }),
      1 / mean([](const IndexResult& one) { return 1 / one.df; }));
  return {estimates.mean(), std::sqrt(rubin.variance), rubin.df,
          mean_repair(repairs),
          mean([](const IndexResult& one) { return one.weights; })};
}

}  // namespace invreg
