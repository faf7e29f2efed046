// Bindings for planning a trial.
#include "inference/power.h"
// R's headers come last.
#include "bind.h"

// [[Rcpp::export(rng = false)]]
double core_solve_plan(const Rcpp::List& plan) {
  return invreg::to_r(invreg::solve_plan(
      {plan["n"], plan["d"], plan["sig.level"], plan["power"], plan["outcomes"],
       plan["share"], plan["dropout"], plan["covariates"], plan["r2"],
       plan["cluster_size"], plan["cluster_spread"], plan["icc"],
       plan["paired"], plan["design_effect"]}));
}

// [[Rcpp::export(rng = false)]]
double core_standardized_difference(const Rcpp::NumericVector& effects,
                                    const Rcpp::NumericMatrix& correlation) {
  return invreg::to_r(invreg::standardized_difference(
      invreg::as_vector(effects), invreg::as_matrix(correlation)));
}

// [[Rcpp::export(rng = false)]]
double core_design_effect(const Rcpp::NumericVector& spectrum,
                          const double rows, const double share) {
  return invreg::design_effect(invreg::as_vector(spectrum), rows, share);
}
