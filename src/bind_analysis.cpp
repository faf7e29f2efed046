// Bindings that fit a study, or the members of a set.
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "analysis/set.h"
// R's headers come last.
#include "bind.h"

using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericVector;

namespace {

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
      Named("skewness") = to_r(reference.correction.skewness),
      Named("standard_error") = to_r(reference.standard_error),
      Named("below") = to_r(reference.correction.below),
      Named("above") = to_r(reference.correction.above));
}

List propensity_to_r(const invreg::Remarks& remarks) {
  if (!remarks.diagnostics) return {};
  const invreg::Diagnostics& diagnostics = *remarks.diagnostics;
  const invreg::Array& fitted = remarks.fitted_propensity;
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

// The core has each composite after its effects, and R before them. `starts`
// are a Joint's.
invreg::Covariance composites_first(const invreg::Covariance& covariance,
                                    const std::vector<invreg::Index>& starts) {
  std::vector<invreg::Index> order(covariance.size());
  std::iota(order.begin(), order.end(), -1);
  for (std::size_t m = 1; m < starts.size(); ++m)
    order[starts[m - 1]] = starts[m] - 1;
  return covariance.subset(order);
}

// Of the composite, then the effects.
Rcpp::RObject fit_covariance(const invreg::Findings& findings,
                             const bool root) {
  const invreg::Covariance& effects = findings.summary.covariance;
  if (!effects.rooted()) {
    return invreg::covariance_to_r(composites_first(
        findings.inference->covariance, {0, effects.size() + 1}));
  }
  const auto after_zero = [](const invreg::Matrix& columns) {
    invreg::Matrix all(columns.rows(), columns.cols() + 1);
    all << invreg::Vector::Zero(columns.rows()), columns;
    return all;
  };
  if (root) return invreg::covariance_to_r(effects.mapped(after_zero));
  const invreg::Vector variances =
      after_zero(effects.variances().transpose()).transpose();
  return Rcpp::RObject(List::create(Named("variances") = to_r(variances)));
}

// `equalities` has codes of the effects for each test that they are equal.
List joint_to_r(const invreg::SetInference& set, const List& equalities) {
  const invreg::Blocks blocks = invreg::dependence(set);
  List tests = List::create(to_r(invreg::combine_composites(set, blocks)),
                            to_r(invreg::test_all_zero(set)));
  for (SEXP given : equalities) {
    invreg::Codes codes;
    invreg::read_codes(given, Rf_xlength(given), codes);
    tests.push_back(to_r(invreg::test_equal(set, codes)));
  }
  return List::create(
      Named("covariance") = to_r(
          composites_first(set.joint.covariance, set.joint.starts).whole()),
      Named("tests") = tests, Named("correlation") = to_r(blocks.correlation),
      Named("floor") = blocks.floor,
      Named("sizes") = to_r(invreg::Vector(blocks.sizes.cast<double>())));
}

// Each member's versions, and any covariance of all the arms' means.
List summaries_to_r(const invreg::SetFindings& found) {
  List all;
  for (const std::vector<invreg::Findings>& member : found.members) {
    List versions;
    for (const invreg::Findings& one : member)
      versions.push_back(invreg::summary_to_r(one));
    all.push_back(versions);
  }
  return List::create(
      Named("members") = all,
      Named("joint") = invreg::covariance_to_r(found.arms.covariance));
}

}  // namespace

Rcpp::List invreg::to_r(const Findings& findings, const bool root) {
  const Summary& summary = findings.summary;
  const Remarks& remarks = findings.remarks;
  const Inference& inference = findings.inference.value();
  Vector df(summary.size());
  for (Index j = 0; j < df.size(); ++j) df[j] = summary.laws[j].df;
  // List::create() takes at most 20 elements.
  List result = List::create(
      Named("composite") = to_r(inference.composite),
      Named("adjusted") = to_r(inference.adjusted_composite),
      Named("effects") = to_r(summary.estimates),
      Named("inverse") = to_r(inference.inverse_coefficients),
      Named("covariance") = fit_covariance(findings, root),
      Named("inverse_covariance") = to_r(inference.inverse_covariance),
      Named("effect_df") = to_r(df),
      Named("inverse_df") = to_r(inference.inverse_df),
      Named("residual_df") = inference.residual_df,
      Named("tests") = List::create(to_r(inference.composite_test),
                                    to_r(inference.wald_test),
                                    to_r(inference.hotelling_test)),
      Named("spectrum") = to_r(inference.spectrum),
      Named("reference") = reference_to_r(inference.reference),
      Named("heavy_tails") = inference.heavy_tails,
      Named("kept") = to_r(inference.kept),
      Named("varies") = to_r(summary.varies),
      Named("means") = to_r(summary.means),
      Named("composite_correction") =
          to_r(std::vector{inference.composite_correction}),
      Named("corrections") = to_r(inference.corrections),
      Named("missing_information") = to_r(summary.missing_information),
      Named("groups") =
          NumericVector{real(summary.groups), real(inference.most_outcomes)});
  result["remarks"] = List::create(
      Named("treatment_variance") = remarks.treatment_variance,
      Named("kept_covariates") = to_r(remarks.kept_covariates),
      Named("kept_baselines") = to_r(remarks.kept_baselines),
      Named("kept_confounders") = to_r(remarks.kept_confounders),
      Named("kept_predictors") = to_r(remarks.kept_predictors),
      Named("propensity") = propensity_to_r(remarks),
      Named("counts") = to_r(remarks.counts),
      Named("noisy") = to_r(remarks.noisy),
      Named("explained") = to_r(remarks.explained),
      Named("dominant_rows") = dominant_rows_to_r(remarks.dominant_rows));
  for (const auto& [name, value] : inference.extras) result[name] = value;
  return result;
}

Rcpp::List invreg::analyse_task(const Rcpp::List& task,
                                const Context& context) {
  const std::string inference = task["inference"];
  const bool corrected = inference == "corrected";
  const bool summarized = task.containsElementNamed("summaries");
  const Members members = as_members(task, inference);
  SetFindings found = find_members(
      members, {corrected, true, true, summarized, summarized}, context);
  List out;
  if (summarized) out["summaries"] = summaries_to_r(found);
  std::vector<Findings> concluded;
  List analyses(members.count);
  for (Index m = 0; m < members.count; ++m) {
    concluded.push_back(
        conclude(std::move(found.members[m]), members.versions));
    analyses[m] = to_r(concluded.back(), task.containsElementNamed("root"));
  }
  out["analyses"] = analyses;
  if (members.layout.units.empty()) return out;
  out["joint"] = joint_to_r(
      infer_jointly(std::move(found.estimates), concluded, corrected),
      task["equalities"]);
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_analyse(const Rcpp::List& task, const Rcpp::List& settings) {
  return invreg::guarded(
      [&] { return invreg::analyse_task(task, invreg::as_context(settings)); });
}

// A root of the covariance of each member's composite and effects. `wanted` is
// list(inference, variances), with their own.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_root(const Rcpp::List& members, const Rcpp::List& wanted,
                     const Rcpp::List& settings) {
  const std::string inference = wanted["inference"];
  return invreg::guarded([&] {
    invreg::Joint joint =
        invreg::find_members(invreg::as_members(members, inference),
                             {inference == "corrected", true},
                             invreg::as_context(settings))
            .estimates;
    invreg::Covariance root = composites_first(joint.covariance, joint.starts);
    const invreg::Vector variances = invreg::as_vector(wanted["variances"]);
    invreg::require(variances.size() == root.size());
    root.adopt_variances(variances);
    return List::create(Named("root") = to_r(root.values()));
  });
}

// Each member's versions, for maps. `wanted` is list(inference, arms,
// combinations). With a layout, it also gives the covariance of all the arms'
// means.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_summarize(const Rcpp::List& members, const Rcpp::List& wanted,
                          const Rcpp::List& settings) {
  const std::string inference = wanted["inference"];
  return invreg::guarded([&] {
    return summaries_to_r(
        invreg::find_members(invreg::as_members(members, inference),
                             {inference == "corrected", false, false,
                              wanted["arms"], wanted["combinations"]},
                             invreg::as_context(settings)));
  });
}

// A column for each effect, then one for the composite.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_deletion_changes(const Rcpp::List& study,
                                 const Rcpp::List& settings) {
  return invreg::guarded([&] {
    return List::create(
        Named("changes") = to_r(invreg::as_method(study, "")->deletion_changes(
            invreg::as_study(study), invreg::as_context(settings))));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_residuals(const Rcpp::List& study, const Rcpp::List& settings) {
  return invreg::guarded([&] {
    return List::create(
        Named("residuals") = to_r(invreg::as_method(study, "")->residuals(
            invreg::as_study(study), invreg::as_context(settings))));
  });
}
