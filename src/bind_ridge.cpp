// Bindings for the ridge test.
#include <vector>

#include "ridge/validation.h"
// R's headers come last.
#include "bind.h"

using invreg::to_r;
using Rcpp::Named;

// Takes a set of one, and gives its test and its regression.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_ridge(const Rcpp::List& members, const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study study =
        invreg::list_people(invreg::as_members(members, "").study(0, 0));
    const invreg::Context context = invreg::as_context(settings);
    const invreg::RidgeRows rows(study, invreg::Sight::kSeesArms, context);
    const invreg::RidgeTest test = invreg::RidgeGroups(rows).test(context);
    const invreg::RidgeFit fit = invreg::validate_ridge(rows, context);
    return Rcpp::List::create(Named("statistic") = to_r(test.statistic),
                              Named("p.value") = to_r(test.p_value),
                              Named("composite") = to_r(fit.composite),
                              Named("penalty") = to_r(fit.penalty),
                              Named("weights") = to_r(fit.weights),
                              Named("scales") = to_r(fit.scales));
  });
}

// Each member's p-value.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_ridge_each(const Rcpp::List& members,
                           const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Members set = invreg::as_members(members, "");
    const std::vector<invreg::RidgeTest> tests = invreg::test_each(
        set.count,
        [&](const invreg::Index m) { return list_people(set.study(m, 0)); },
        invreg::as_context(settings));
    invreg::Vector p_values(set.count);
    for (invreg::Index m = 0; m < set.count; ++m)
      p_values[m] = tests[m].p_value;
    return Rcpp::List::create(Named("p.value") = to_r(p_values));
  });
}
