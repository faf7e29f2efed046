// Bindings for the tests and intervals that follow from stored results.
#include <cmath>
#include <string>
#include <vector>

#include "inference/adaptive.h"
#include "inference/equality.h"
#include "inference/hypothesis.h"
#include "inference/intervals.h"
#include "inference/multiplicity.h"
#include "inference/wide_max_t.h"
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

// From list(covariance, sides, df).
invreg::Scores as_scores(const List& scores) {
  return {invreg::as_covariance(scores["covariance"]),
          as_vector(scores["sides"]).cast<int>(), as_vector(scores["df"])};
}

// A table with a row for each effect, or else one of NaN.
invreg::Matrix optional_table(const List& effects, const char* const name,
                              const invreg::Index rows) {
  if (effects.containsElementNamed(name) && !Rf_isNull(effects[name]))
    return invreg::as_matrix(effects[name]);
  return invreg::Matrix::Constant(rows, 1, invreg::kNaN);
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

// Takes list(estimate, df, corrections). Any `fieller` and `instruments` in it
// have those fields in a row for each estimate, or NA where they do not apply.
// `hypotheses` has the fields of a Hypothesis, and the result those of Tested.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_t_table(const Rcpp::List& effects,
                                 const Rcpp::NumericVector& standard_error,
                                 const Rcpp::NumericMatrix& hypotheses,
                                 const double alpha) {
  const NumericVector estimate = effects["estimate"];
  const NumericVector df = effects["df"];
  const std::vector<invreg::Correction> corrections =
      invreg::as_corrections(effects["corrections"]);
  invreg::Matrix table(estimate.size(), 6);
  const invreg::Matrix f = optional_table(effects, "fieller", table.rows());
  const invreg::Matrix x = optional_table(effects, "instruments", table.rows());
  for (invreg::Index j = 0; j < table.rows(); ++j) {
    invreg::Effect effect{estimate[j], standard_error[j], df[j],
                          corrections.at(j)};
    if (!std::isnan(f(j, 0)))
      effect.fieller = {f(j, 0), f(j, 1), f(j, 2), f(j, 3)};
    if (!std::isnan(x.row(j).sum()))
      effect.instrument = {x(j, 0), x(j, 1), x(j, 2), x(j, 3), x(j, 4)};
    const auto [t, side, null] = invreg::test_effect(
        effect,
        {static_cast<invreg::Alternative>(std::lround(hypotheses(j, 0))),
         hypotheses(j, 1), hypotheses(j, 2)},
        alpha);
    table.row(j) << t.statistic, t.p_value, t.interval.lower, t.interval.upper,
        side, null;
  }
  return to_r(table);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_step_down(const Rcpp::NumericVector& p_values,
                                   const Rcpp::List& scores, const int steps,
                                   const Rcpp::List& settings) {
  return to_r(invreg::step_down_p_values(as_vector(p_values), as_scores(scores),
                                         steps, invreg::as_context(settings)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_capped_df(const Rcpp::NumericVector& df,
                                   const Rcpp::IntegerVector& comparisons) {
  invreg::Codes codes;
  invreg::read_codes(comparisons, df.size(), codes);
  return to_r(invreg::capped_freedom(as_vector(df), codes));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_rank_growth(const Rcpp::NumericVector& effects) {
  return to_r(invreg::rank_variance_growth(as_vector(effects)));
}

// [[Rcpp::export(rng = false)]]
double core_simultaneous_alpha(const double alpha, const Rcpp::List& scores,
                               const Rcpp::List& settings) {
  return invreg::simultaneous_alpha(alpha, as_scores(scores),
                                    invreg::as_context(settings));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_gatekeeping(const Rcpp::NumericVector& p_values,
                                     const Rcpp::IntegerVector& gates) {
  invreg::Codes codes;
  invreg::read_codes(gates, p_values.size(), codes);
  return to_r(invreg::gatekeeping(as_vector(p_values), codes));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_sharpened(const Rcpp::NumericVector& adjusted) {
  return to_r(invreg::sharpened(as_vector(adjusted)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_step_down_blocks(const Rcpp::NumericVector& p_values,
                                          const Rcpp::List& blocks,
                                          const Rcpp::List& settings) {
  return to_r(invreg::step_down_blocks(
      invreg::as_vector(p_values),
      {invreg::as_matrix(blocks["correlation"]),
       as_vector(blocks["sizes"]).cast<int>(), blocks["floor"]},
      invreg::as_context(settings)));
}

// Takes a list with the fields of a Compared, of effects that have a variance.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_test_equal(const Rcpp::List& effects) {
  invreg::Compared given{as_vector(effects["estimates"]),
                         invreg::as_matrix(effects["covariance"]),
                         as_vector(effects["df"]),
                         invreg::as_corrections(effects["corrections"]),
                         as_vector(effects["members"]).cast<int>(),
                         as_vector(effects["codes"]).cast<int>().array() - 1,
                         as_vector(effects["amounts"]).array() > 0};
  if (given.amounts.any()) {
    given.means = invreg::as_matrix(effects["means"]);
    given.links = as_vector(effects["links"]).cast<int>();
    given.means_covariance = invreg::as_matrix(effects["means_covariance"]);
  }
  return to_r(invreg::test_equal(given));
}

// Takes the rows of a t table that have a p-value, and gives the statistic and
// p-value of the most extreme.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_largest_t(const Rcpp::NumericMatrix& table,
                                   const Rcpp::List& scores,
                                   const Rcpp::List& settings) {
  if (table.nrow() == 0) return {NA_REAL, NA_REAL};
  const invreg::Matrix t = invreg::as_matrix(table);
  const invreg::LargestT test = invreg::largest_t_test(
      t.col(1), as_scores(scores), invreg::as_context(settings));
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
