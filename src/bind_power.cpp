// Bindings for planning a trial.
#include "inference/power_goal.h"
#include "resample/pilot.h"
// R's headers come last.
#include "bind_power.h"

namespace {

invreg::Plan as_plan(const Rcpp::List& plan) {
  return {plan["n"],
          plan["d"],
          plan["sig.level"],
          plan["power"],
          plan["outcomes"],
          plan["share"],
          plan["dropout"],
          plan["covariates"],
          plan["r2"],
          plan["cluster_size"],
          plan["cluster_spread"],
          plan["icc"],
          plan["paired"],
          plan["design_effect"]};
}

invreg::Goal as_goal(const Rcpp::List& goal) {
  invreg::Goal out{static_cast<invreg::Success>(Rcpp::as<int>(goal["success"])),
                   {}};
  const invreg::Matrix nulls = invreg::as_matrix(goal["nulls"]);
  for (invreg::Index j = 0; j < nulls.rows(); ++j) {
    out.hypotheses.push_back(
        {static_cast<invreg::Alternative>(std::lround(nulls(j, 0))),
         nulls(j, 1), nulls(j, 2)});
  }
  return out;
}

invreg::Expected as_expected(const Rcpp::List& plan) {
  return {invreg::as_vector(plan["effects"]),
          invreg::as_matrix(plan["correlation"]),
          invreg::as_vector(plan["design_effects"])};
}

}  // namespace

invreg::Vector invreg::simulate_job(const Study& pilot, const Batch& batch,
                                    const Rcpp::List& job,
                                    const Context& context) {
  if (job.containsElementNamed("goal")) {
    return simulate_goal(pilot, batch, job["n"], as_goal(job["goal"]),
                         job["sig.level"], context);
  }
  return simulate_from_pilot(pilot, batch, job["n"], job["d"], context);
}

// [[Rcpp::export(rng = false)]]
double core_solve_plan(const Rcpp::List& plan) {
  return invreg::to_r(invreg::solve_plan(as_plan(plan)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_solve_goal(const Rcpp::List& plan, const Rcpp::List& goal,
                           const Rcpp::List& settings) {
  const invreg::Solution found =
      invreg::solve_goal(as_plan(plan), as_goal(goal), as_expected(plan),
                         invreg::as_context(settings));
  return Rcpp::List::create(
      Rcpp::Named("value") = invreg::to_r(found.value),
      Rcpp::Named("effects") = invreg::to_r(found.effects),
      Rcpp::Named("each.level") = found.each_alpha,
      Rcpp::Named("each.power") = invreg::to_r(found.each_power));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_goal_curve(const Rcpp::List& plan,
                                    const Rcpp::List& goal,
                                    const Rcpp::NumericVector& rows,
                                    const Rcpp::List& settings) {
  return invreg::to_r(invreg::goal_curve(
      as_plan(plan), as_goal(goal), as_expected(plan), invreg::as_vector(rows),
      invreg::as_context(settings)));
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

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_design_effects(const Rcpp::NumericVector& variances,
                                        const double rows, const double share,
                                        const double covariates) {
  return invreg::to_r(invreg::design_effects(invreg::as_vector(variances), rows,
                                             share, covariates));
}
