// Bindings for the tests and intervals that follow from stored results.
#include <cmath>
#include <string>

#include "inference/adaptive.h"
#include "inference/anderson_rubin.h"
#include "inference/fieller.h"
#include "inference/intervals.h"
#include "inference/max_t.h"
// R's headers come last.
#include "bind.h"

using invreg::as_vector;
using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericVector;

namespace {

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

invreg::Correction as_correction(const Rcpp::NumericMatrix& table,
                                 const invreg::Index row) {
  return {table(row, 0), table(row, 1), table(row, 2), table(row, 3)};
}

Eigen::RowVector4d t_row(const invreg::TResult& t) {
  return {t.statistic, t.p_value, t.interval.lower, t.interval.upper};
}

NumericVector interval_to_r(const invreg::Interval interval) {
  return {to_r(interval.lower), to_r(interval.upper)};
}

List simes_to_r(const invreg::Simes& test) {
  return List::create(Named("smallest") = to_r(test.smallest),
                      Named("tests") = static_cast<int>(test.tests),
                      Named("p.value") = to_r(test.p_value));
}

}  // namespace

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
    const Rcpp::NumericMatrix& corrections, const double alpha,
    const Rcpp::Nullable<Rcpp::NumericMatrix>& fieller = R_NilValue) {
  invreg::Matrix table(estimate.size(), 4);
  const invreg::Matrix arms =
      fieller.isNull() ? invreg::Matrix::Constant(table.rows(), 3, invreg::kNaN)
                       : invreg::as_matrix(fieller.get());
  for (invreg::Index j = 0; j < table.rows(); ++j) {
    const invreg::Correction correction = as_correction(corrections, j);
    const invreg::TResult t =
        std::isnan(arms(j, 0))
            ? invreg::t_inference(estimate[j], standard_error[j], df[j],
                                  correction, alpha)
            : invreg::ratio_inference(estimate[j], standard_error[j], df[j],
                                      {arms(j, 0), arms(j, 1), arms(j, 2)},
                                      correction, alpha);
    table.row(j) = t_row(t);
  }
  return to_r(table);
}

// The same for effects on compliers. `instruments` has a row for each, with the
// fields of an Instrument.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_complier_table(const Rcpp::NumericMatrix& instruments,
                                        const Rcpp::NumericVector& df,
                                        const Rcpp::NumericMatrix& corrections,
                                        const double alpha) {
  const invreg::Matrix x = invreg::as_matrix(instruments);
  invreg::Matrix table(x.rows(), 4);
  for (invreg::Index j = 0; j < table.rows(); ++j) {
    table.row(j) = t_row(invreg::complier_inference(
        {x(j, 0), x(j, 1), x(j, 2), x(j, 3), x(j, 4)}, df[j],
        as_correction(corrections, j), alpha));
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
Rcpp::NumericVector core_step_down_blocks(
    const Rcpp::NumericVector& p_values, const Rcpp::NumericMatrix& correlation,
    const Rcpp::NumericVector& sizes, const Rcpp::List& settings) {
  return to_r(invreg::step_down_blocks(
      invreg::as_vector(p_values),
      {invreg::as_matrix(correlation), invreg::as_vector(sizes).cast<int>()},
      invreg::as_context(settings)));
}

// Takes the rows of a t table that have a p-value, and gives the statistic and
// p-value of the most extreme.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_largest_t(const Rcpp::NumericMatrix& table,
                                   const Rcpp::NumericMatrix& covariance,
                                   const Rcpp::List& settings) {
  if (table.nrow() == 0) return {NA_REAL, NA_REAL};
  const invreg::Matrix t = invreg::as_matrix(table);
  const invreg::LargestT test = invreg::largest_t_test(
      t.col(1), invreg::as_matrix(covariance), invreg::as_context(settings));
  return {std::abs(t(test.place, 0)), test.p_value};
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_simes(const Rcpp::NumericVector& p_values) {
  return simes_to_r(invreg::simes(as_vector(p_values)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_resampled_test(const Rcpp::NumericVector& observed,
                               const Rcpp::NumericMatrix& replicates,
                               const bool complete) {
  const invreg::Resampled found = invreg::resampled_test(
      as_vector(observed), invreg::as_matrix(replicates), complete);
  List result = simes_to_r(found.test);
  result["parts"] = to_r(found.parts);
  result["degenerate"] = static_cast<int>(found.degenerate);
  result["mc_error"] = to_r(found.error);
  return result;
}
