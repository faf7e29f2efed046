// Bindings for fitting, and for the inference that follows from a fit.
#include <cmath>
#include <string>
#include <vector>

#include "analysis/analysis.h"
#include "inference/fieller.h"
#include "inference/intervals.h"
#include "inference/max_t.h"
#include "map/index.h"
// R's headers come last.
#include "bind.h"

namespace {

using invreg::as_vector;
using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericVector;

List reference_to_r(const invreg::Reference& reference) {
  return List::create(
      Named("odds") = to_r(reference.odds),
      Named("spectrum") = to_r(reference.spectrum),
      Named("noise_df") = to_r(reference.noise_df),
      Named("denominator_mean") = to_r(reference.denominator_mean),
      Named("null_df") = to_r(reference.null_df),
      Named("signal_df") = to_r(reference.signal_df),
      Named("signal_scale") = to_r(reference.signal_scale),
      Named("signal_weight") = to_r(reference.signal_weight),
      Named("signal_skew") = to_r(reference.signal_skew),
      Named("signal_shift") = to_r(reference.signal_shift),
      Named("skewness") = to_r(reference.repair.skewness),
      Named("standard_error") = to_r(reference.standard_error),
      Named("below") = to_r(reference.repair.below),
      Named("above") = to_r(reference.repair.above));
}

invreg::Reference as_reference(const List& reference) {
  return {reference["odds"],
          as_vector(reference["spectrum"]),
          reference["noise_df"],
          reference["denominator_mean"],
          reference["null_df"],
          reference["signal_df"],
          reference["signal_scale"],
          reference["signal_weight"],
          reference["signal_skew"],
          reference["signal_shift"],
          {reference["skewness"], 1, reference["below"], reference["above"]},
          reference["standard_error"]};
}

List propensity_to_r(const invreg::Analysis& analysis) {
  if (!analysis.remarks.diagnostics) return {};
  const invreg::Diagnostics& diagnostics = *analysis.remarks.diagnostics;
  const invreg::Array& fitted = analysis.remarks.fitted_propensity;
  return List::create(
      Named("fitted") =
          NumericVector(fitted.data(), fitted.data() + fitted.size()),
      Named("range") = to_r(diagnostics.range),
      Named("extreme") = to_r(diagnostics.extreme_counts),
      Named("threshold") = invreg::kExtremeProbability,
      Named("effective_size") = to_r(diagnostics.effective_sizes),
      Named("balance") = to_r(diagnostics.balance),
      Named("clipped") = diagnostics.clipped,
      Named("explained") = diagnostics.explained);
}

List dominant_rows_to_r(const std::vector<invreg::DominantRows>& found) {
  List result;
  for (const invreg::DominantRows& one : found) {
    result.push_back(
        List::create(Named("outcome") = invreg::real(one.outcome + 1),
                     Named("rows") = one.rows, Named("values") = one.values,
                     Named("share") = one.share));
  }
  return result;
}

NumericVector interval_to_r(const invreg::Interval interval) {
  return {to_r(interval.lower), to_r(interval.upper)};
}

}  // namespace

Rcpp::List invreg::to_r(const Analysis& analysis) {
  // List::create() takes at most 20 elements.
  List result = List::create(
      Named("composite") = to_r(analysis.composite),
      Named("adjusted") = to_r(analysis.adjusted_composite),
      Named("effects") = to_r(analysis.effects),
      Named("inverse") = to_r(analysis.inverse_coefficients),
      Named("covariance") = to_r(analysis.covariance),
      Named("inverse_covariance") = to_r(analysis.inverse_covariance),
      Named("effect_df") = to_r(analysis.effect_df),
      Named("inverse_df") = to_r(analysis.inverse_df),
      Named("residual_df") = analysis.residual_df, Named("r") = analysis.r,
      Named("tests") =
          List::create(to_r(analysis.composite_test), to_r(analysis.wald_test),
                       to_r(analysis.hotelling_test)),
      Named("spectrum") = to_r(analysis.spectrum),
      Named("reference") = reference_to_r(analysis.reference),
      Named("heavy_tails") = analysis.heavy_tails,
      Named("kept") = to_r(analysis.kept),
      Named("varies") = to_r(analysis.varies),
      Named("kept_covariates") = to_r(analysis.remarks.kept_covariates),
      Named("kept_confounders") = to_r(analysis.remarks.kept_confounders),
      Named("propensity") = propensity_to_r(analysis));
  result["means"] = to_r(analysis.means);
  result["global_repair"] = to_r(std::vector{analysis.global_repair});
  result["repairs"] = to_r(analysis.repairs);
  result["counts"] = to_r(analysis.remarks.counts);
  result["noisy"] = to_r(analysis.remarks.noisy);
  result["slopes"] = to_r(analysis.remarks.slopes);
  result["explained"] = to_r(analysis.remarks.explained);
  result["missing_information"] = to_r(analysis.missing_information);
  result["groups"] = invreg::real(analysis.groups);
  result["most_outcomes"] = invreg::real(analysis.most_outcomes);
  result["dominant_rows"] = dominant_rows_to_r(analysis.remarks.dominant_rows);
  return result;
}

// Takes one study, or one for each imputation or split.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_analyse(const Rcpp::List& studies, const std::string& inference,
                        const Rcpp::List& settings) {
  const invreg::Correction correction = invreg::as_correction(inference);
  return invreg::guarded([&] {
    const invreg::Context context = invreg::as_context(settings);
    const auto study = [&](const invreg::Index k) {
      return invreg::as_study(studies[k]);
    };
    return to_r(studies.size() == 1
                    ? invreg::analyse(study(0), correction, context)
                    : invreg::analyse_imputations(studies.size(), study,
                                                  correction, context));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_influences(const Rcpp::List& study, const double r,
                           const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::Context context = invreg::as_context(settings);
    const auto estimator =
        invreg::fit_estimator(data, data.design.link, context);
    return List::create(Named("changes") =
                            to_r(estimator->row_influences(r, context)));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_residuals(const Rcpp::List& study, const Rcpp::List& settings) {
  return invreg::guarded([&] {
    return List::create(
        Named("residuals") = to_r(invreg::outcome_residuals(
            invreg::as_study(study), invreg::as_context(settings))));
  });
}

// [[Rcpp::export(rng = false)]]
double core_composite_p_value(const Rcpp::List& reference) {
  return to_r(std::exp(invreg::log_exceedance(as_reference(reference), 0)));
}

// [[Rcpp::export(rng = false)]]
double core_unbiased_composite(const Rcpp::List& reference) {
  return to_r(invreg::median_unbiased_composite(as_reference(reference)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_inversion_interval(const Rcpp::List& reference,
                                            const double level) {
  return interval_to_r(
      invreg::inversion_interval(as_reference(reference), level));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_asymptotic_interval(const Rcpp::List& law,
                                             const std::string& method,
                                             const double level) {
  using invreg::AsymptoticMethod;
  AsymptoticMethod chosen = AsymptoticMethod::kTwoStep;
  if (method == "normal") chosen = AsymptoticMethod::kNormal;
  if (method == "chisq") chosen = AsymptoticMethod::kChiSquare;
  if (method == "union") chosen = AsymptoticMethod::kUnion;
  return interval_to_r(invreg::asymptotic_interval(
      {law["estimate"], law["standard_error"], as_vector(law["spectrum"]),
       law["wald_p_value"]},
      chosen, level));
}

// Any `fieller` has a row for each estimate, which is NA unless it is the
// logarithm of a ratio that takes Fieller's method.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_t_table(
    const Rcpp::NumericVector& estimate,
    const Rcpp::NumericVector& standard_error, const Rcpp::NumericVector& df,
    const Rcpp::NumericMatrix& repairs, const double alpha,
    const Rcpp::Nullable<Rcpp::NumericMatrix>& fieller = R_NilValue) {
  invreg::Matrix table(estimate.size(), 4);
  const invreg::Matrix arms =
      fieller.isNull() ? invreg::Matrix::Constant(table.rows(), 3, invreg::kNaN)
                       : invreg::as_matrix(fieller.get());
  for (invreg::Index j = 0; j < table.rows(); ++j) {
    const invreg::Repair repair{repairs(j, 0), repairs(j, 1), repairs(j, 2),
                                repairs(j, 3)};
    const invreg::TResult t =
        std::isnan(arms(j, 0))
            ? invreg::t_inference(estimate[j], standard_error[j], df[j], repair,
                                  alpha)
            : invreg::ratio_inference(estimate[j], standard_error[j], df[j],
                                      {arms(j, 0), arms(j, 1), arms(j, 2)},
                                      repair, alpha);
    table.row(j) << t.statistic, t.p_value, t.interval.lower, t.interval.upper;
  }
  return to_r(table);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_step_down(const Rcpp::NumericVector& p_values,
                                   const Rcpp::NumericMatrix& covariance,
                                   const int steps,
                                   const Rcpp::List& settings) {
  return to_r(invreg::step_down_p_values(as_vector(p_values),
                                         invreg::as_matrix(covariance), steps,
                                         invreg::as_context(settings)));
}

// [[Rcpp::export(rng = false)]]
double core_simultaneous_alpha(const double alpha,
                               const Rcpp::NumericMatrix& covariance,
                               const Rcpp::List& settings) {
  return invreg::simultaneous_alpha(alpha, invreg::as_matrix(covariance),
                                    invreg::as_context(settings));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_summary_index(const Rcpp::List& studies,
                              const Rcpp::List& request,
                              const Rcpp::List& settings) {
  using invreg::CovarianceSample;
  const std::string name = request["covariance"];
  CovarianceSample sample = CovarianceSample::kNone;
  if (name == "control") sample = CovarianceSample::kControl;
  if (name == "pooled") sample = CovarianceSample::kPooled;
  if (name == "full") sample = CovarianceSample::kFull;
  return invreg::guarded([&] {
    std::vector<invreg::IndexResult> indices;
    for (SEXP study : studies) {
      indices.push_back(invreg::summary_index(
          invreg::as_study(study),
          {as_vector(request["direction"]), as_vector(request["weights"]),
           sample, request["corrected"], request["blind"]},
          invreg::as_context(settings)));
    }
    const invreg::IndexResult result =
        indices.size() == 1 ? indices[0] : invreg::pool_indices(indices);
    return List::create(Named("estimate") = result.estimate,
                        Named("standard_error") = to_r(result.standard_error),
                        Named("df") = to_r(result.df),
                        Named("repair") = to_r(std::vector{result.repair}),
                        Named("weights") = to_r(result.weights));
  });
}
