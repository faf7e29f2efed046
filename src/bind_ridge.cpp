// Bindings for the ridge test.
#include <vector>

#include "ridge/validation.h"
// R's headers come last.
#include "bind.h"

namespace {

invreg::Study only_study(const Rcpp::List& members) {
  const invreg::Members fit = invreg::as_members(members, "");
  invreg::require(fit.count == 1 && fit.versions.count() == 1);
  return invreg::list_people(fit.study(0, 0));
}

}  // namespace

// Takes a set of one. With `validate`, it also gives the regression.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_ridge(const Rcpp::List& members, const bool validate,
                      const Rcpp::List& settings) {
  using invreg::to_r;
  using Rcpp::Named;
  return invreg::guarded([&] {
    const invreg::Study study = only_study(members);
    const invreg::Context context = invreg::as_context(settings);
    const invreg::Family family = invreg::all_outcomes(study);
    const invreg::RidgeRows rows(study,
                                 static_cast<invreg::Index>(family.size()),
                                 invreg::Sight::kSeesArms, context);
    const invreg::RidgeTest test =
        invreg::RidgeGroups(rows).test(family, context);
    const invreg::RidgeFit fit =
        validate ? invreg::validate_ridge(rows, family, context)
                 : invreg::RidgeFit();
    return Rcpp::List::create(Named("statistic") = to_r(test.statistic),
                              Named("p.value") = to_r(test.p_value),
                              Named("composite") = to_r(fit.composite),
                              Named("penalty") = to_r(fit.penalty),
                              Named("weights") = to_r(fit.weights),
                              Named("scales") = to_r(fit.scales));
  });
}

// Takes a set of one, and each family's places among its outcomes, from one.
// `tests` has a row for each: its statistic and p-value.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_ridge_families(const Rcpp::List& members,
                               const Rcpp::List& families,
                               const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study study = only_study(members);
    std::vector<invreg::Family> places;
    for (SEXP given : families) {
      invreg::Codes codes;
      const invreg::Index last =
          invreg::read_codes(given, Rf_xlength(given), codes);
      invreg::require(last > 0 && last <= invreg::width(study.outcomes));
      places.emplace_back(codes.data(), codes.data() + codes.size());
    }
    const std::vector<invreg::RidgeTest> found =
        invreg::test_families(study, places, invreg::as_context(settings));
    invreg::Matrix tests(found.size(), 2);
    for (invreg::Index k = 0; k < tests.rows(); ++k)
      tests.row(k) << found[k].statistic, found[k].p_value;
    return Rcpp::List::create(Rcpp::Named("tests") = invreg::to_r(tests));
  });
}
