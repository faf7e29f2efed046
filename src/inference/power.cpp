#include "inference/power.h"

#include <algorithm>
#include <cmath>

#include "numerics/distributions.h"
#include "numerics/linalg.h"
#include "numerics/roots.h"

namespace invreg {
namespace {

// Beyond this the power is 1, and R's series would not converge.
constexpr double kMostNoncentrality = 1e5;

// Of the effects' variance, and of a covariance that weights the arms alike.
Freedom two_arms(const double units, const double share) {
  const Eigen::Array2d sizes = units * Eigen::Array2d(share, 1 - share);
  const Eigen::Array2d df = (sizes - 1).max(0.5);
  return {square(sizes.inverse().sum()) / (sizes.square() * df).inverse().sum(),
          4 / df.inverse().sum()};
}

// Covariates are out of balance by chance.
double imbalance(const double rows, const double covariates) {
  return covariates > 0 ? 1 + covariates / (rows - covariates - 3) : 1;
}

double composite_power(const Plan& plan) {
  const auto [information, df, left] = precision_of(plan);
  if (std::isnan(information)) return kNaN;
  const double l = plan.outcomes;
  const double denominator =
      1 / (1 / std::max(left * df.covariance - l + 1, 1.0) +
           (1 / df.variance - 1 / df.covariance) / (left * l));
  return f_power(
      plan.alpha, l, denominator,
      std::min(information * square(plan.difference), kMostNoncentrality));
}

}  // namespace

Precision precision_of(const Plan& plan) {
  const double rows = plan.rows * (1 - plan.dropout);
  const double units = std::min(plan.rows / plan.cluster_size, rows);
  const double l = plan.outcomes;
  const double k = plan.covariates;
  if ((!plan.paired && units * std::min(plan.share, 1 - plan.share) < 2) ||
      units < l + 2 || (k > 0 && rows < l + k + 3)) {
    return {kNaN, {}, kNaN};
  }
  const double neighbours =
      ((1 + plan.cluster_spread) * plan.cluster_size - 1) * (1 - plan.dropout);
  const double inflation = (1 + neighbours * plan.icc) * plan.design_effect;
  const double information =
      rows * plan.share * (1 - plan.share) /
      ((1 - plan.explained) * inflation * imbalance(rows, k));

  Freedom df = two_arms(units / (1 + plan.cluster_spread), plan.share);
  if (plan.paired) {
    df = {units - 1, units - 1};
  } else if (units < rows) {
    // The clusters' means hold only part of the covariance.
    const double between = std::min(inflation * units / rows, 1.0);
    const double within_df = 4 * plan.share * (1 - plan.share) * (rows - units);
    df.covariance = 1 / (square(between) / df.covariance +
                         square(1 - between) / std::max(within_df, 1.0));
  }
  return {information, df, 1 - k / (rows - 2)};
}

double search_plan(const Plan& plan, const PowerOf& power_of,
                   const double guess) {
  if (std::isnan(plan.power)) return power_of(plan);
  Plan trial = plan;
  // The power rises with each of them, which is sought by its logarithm.
  const auto solve = [&](double Plan::*const unknown, Search search) {
    if (!std::isnan(guess))
      search = {std::log(guess), 0.02, search.lowest, search.highest, 1e-6};
    const auto excess = [&](const double x) {
      trial.*unknown = std::exp(x);
      const double power = power_of(trial);
      return std::isnan(power) && unknown == &Plan::rows ? -1
                                                         : power - plan.power;
    };
    double root = increasing_root(excess, search);
    // Where the smallest trial is enough, the root is at a jump.
    trial.*unknown = std::exp(root);
    if (std::isnan(precision_of(trial).information))
      root += 4 * search.tolerance;
    return root == search.highest ? kInfinity : std::exp(root);
  };
  if (std::isnan(plan.rows)) return solve(&Plan::rows, {5, 1, 0, 30, 1e-10});
  if (std::isnan(plan.alpha))
    return solve(&Plan::alpha, {-3, 1, -700, 0, 1e-10});
  return solve(&Plan::difference, {-1, 1, -30, 10, 1e-10});
}

double solve_plan(const Plan& plan) {
  return search_plan(plan, composite_power, kNaN);
}

// In a plain trial, the spectrum's mean is 1 / (4 n share (1 - share)).
double design_effect(const Vector& spectrum, const double rows,
                     const double share) {
  return 4 * (rows - 2) * share * (1 - share) * spectrum.mean();
}

Vector design_effects(const Vector& variances, const double rows,
                      const double share, const double covariates) {
  return variances * rows * share * (1 - share) /
         imbalance(std::max(rows, covariates + 4), covariates);
}

double standardized_difference(const Vector& effects,
                               const Matrix& correlation) {
  const Cholesky factor(correlation);
  if (factor.rank() < effects.size()) return kNaN;
  return std::sqrt(effects.dot(factor.solve(effects).col(0)));
}

}  // namespace invreg
