// Bindings for the weighted chi-square distribution.
#include <cmath>
#include <string>
#include <vector>

#include "numerics/wchisq.h"
// R's headers come last.
#include <Rcpp.h>

namespace {

constexpr R_xlen_t kValuesPerPoll = 256;

invreg::WeightedChiSquare as_law(const Rcpp::List& law) {
  const Rcpp::NumericVector lambda = law["lambda"];
  const Rcpp::NumericVector df = law["df"];
  const Rcpp::NumericVector ncp = law["ncp"];
  std::vector<invreg::Term> terms(lambda.size());
  for (R_xlen_t j = 0; j < lambda.size(); ++j)
    terms[j] = {lambda[j], df[j], ncp[j]};
  return invreg::WeightedChiSquare(terms);
}

invreg::Computed evaluate(const invreg::WeightedChiSquare& law,
                          const std::string& function, const double x,
                          const invreg::Tail tail, const bool log_scale) {
  if (function == "quantile") {
    const double log_probability = log_scale ? x : std::log(x);
    if (!(log_probability <= 0)) return {R_NaN, true};
    return law.quantile(log_probability, tail);
  }
  invreg::Computed result =
      function == "density" ? law.log_density(x) : law.log_probability(x, tail);
  if (!log_scale) result.value = std::exp(result.value);
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_wchisq(const std::string& what, const Rcpp::NumericVector& x,
                       const Rcpp::List& law, const bool lower_tail,
                       const bool log_scale) {
  const invreg::WeightedChiSquare distribution = as_law(law);
  const invreg::Tail tail =
      lower_tail ? invreg::Tail::kLower : invreg::Tail::kUpper;
  Rcpp::NumericVector values = Rcpp::clone(x);
  double imprecise = 0;
  for (R_xlen_t i = 0; i < x.size(); ++i) {
    if ((i + 1) % kValuesPerPoll == 0) Rcpp::checkUserInterrupt();
    if (std::isnan(x[i])) continue;
    const invreg::Computed result =
        evaluate(distribution, what, x[i], tail, log_scale);
    values[i] = result.value;
    if (!result.precise) ++imprecise;
  }
  return Rcpp::List::create(Rcpp::Named("values") = values,
                            Rcpp::Named("imprecise") = imprecise);
}

// [[Rcpp::export]]
Rcpp::NumericVector core_rwchisq(const double count, const Rcpp::List& law) {
  const invreg::WeightedChiSquare distribution = as_law(law);
  Rcpp::NumericVector values(static_cast<R_xlen_t>(count));
  for (R_xlen_t i = 0; i < values.size(); ++i) {
    if ((i + 1) % (kValuesPerPoll * kValuesPerPoll) == 0)
      Rcpp::checkUserInterrupt();
    values[i] = distribution.draw();
  }
  return values;
}
