// Bindings for several fits together, and for ratios of means.
#include <string>
#include <vector>

#include "inference/set_tests.h"
#include "map/ratio.h"
// R's headers come last.
#include "bind.h"

namespace {

using invreg::Codes;
using invreg::Index;
using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;

Codes as_codes(SEXP values) {
  Codes codes;
  invreg::read_codes(values, Rf_xlength(values), codes);
  return codes;
}

// `studies` has a list of imputations for each member, and must outlive this.
// `layout` is list(units, survey).
invreg::Members as_members(const List& studies, const List& layout) {
  invreg::Members members{studies.size(), Rf_xlength(studies[0]), nullptr, {}};
  const List units = layout["units"];
  for (SEXP one : units) {
    const Codes& codes = members.layout.units.emplace_back(as_codes(one));
    members.layout.count =
        std::max<Index>(members.layout.count, codes.maxCoeff() + 1);
  }
  members.layout.sampling =
      invreg::as_sampling(layout["survey"], members.layout.count);
  members.study = [&studies, units](const Index member, const Index k) {
    invreg::Study study = invreg::as_study(List(studies[member])[k]);
    if (studies.size() > 1 && Rf_xlength(units[member]) != study.rows()) {
      throw invreg::Failure("damaged");
    }
    return study;
  };
  return members;
}

}  // namespace

// `equalities` has codes of the effects for each test that they are equal.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_join(const Rcpp::List& studies, const Rcpp::List& layout,
                     const Rcpp::List& equalities, const std::string& inference,
                     const Rcpp::List& settings) {
  const invreg::Correction correction = invreg::as_correction(inference);
  return invreg::guarded([&] {
    const invreg::JointAnalysis set = invreg::analyse_jointly(
        as_members(studies, layout), correction, invreg::as_context(settings));
    const invreg::Blocks blocks = invreg::dependence(set, correction);
    List tests = List::create(to_r(invreg::combine_composites(set, blocks)),
                              to_r(invreg::test_all_zero(set, correction)));
    for (SEXP codes : equalities) {
      tests.push_back(
          to_r(invreg::test_equal(set, as_codes(codes), correction)));
    }
    return List::create(
        Named("covariance") = to_r(set.joint.covariance),
        Named("tests") = tests, Named("correlation") = to_r(blocks.correlation),
        Named("sizes") = to_r(invreg::Vector(blocks.sizes.cast<double>())));
  });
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

// `request` is list(means, odds, inference), with a matrix for each member.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_log_ratios(const Rcpp::List& studies, const Rcpp::List& layout,
                           const Rcpp::List& request,
                           const Rcpp::List& settings) {
  std::vector<invreg::Matrix> means;
  for (SEXP one : List(request["means"]))
    means.push_back(invreg::as_matrix(one));
  const auto ratio = Rcpp::as<bool>(request["odds"]) ? invreg::Ratio::kOdds
                                                     : invreg::Ratio::kMeans;
  return invreg::guarded([&] {
    const invreg::LogRatios ratios =
        invreg::log_ratios(as_members(studies, layout), means, ratio,
                           invreg::as_correction(request["inference"]),
                           invreg::as_context(settings));
    return List::create(Named("estimate") = to_r(ratios.estimates),
                        Named("vcov") = to_r(ratios.covariance),
                        Named("df") = to_r(ratios.df),
                        Named("repairs") = to_r(ratios.repairs),
                        Named("arm_variances") = to_r(ratios.arm_variances));
  });
}
