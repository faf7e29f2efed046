#include "adjuster/remarks.h"

#include <algorithm>

#include "summary/pooling.h"

namespace invreg {

Remarks remark_on_design(const Model& design, const Context& context) {
  const Study& study = design.study();
  Remarks out;
  out.treatment_variance =
      design.estimates.treatment_squares / design.estimates.moments.weight;
  out.kept_covariates = design.estimates.covariates.kept();
  if (!study.design.fits_propensity()) return out;
  const Index confounders = width(study.confounders);
  out.kept_confounders.setConstant(confounders, true);
  if (study.design.propensity == Propensity::kLogistic) {
    out.kept_confounders =
        design.assignment.model().information.kept().tail(confounders);
  }
  out.fitted_propensity = design.assignment.fitted();
  out.diagnostics = diagnose_propensity(design.assignment, context);
  return out;
}

Remarks joint_remarks(const std::vector<Remarks>& versions) {
  Remarks pooled = versions[0];
  pooled.treatment_variance = mean_of(versions, &Remarks::treatment_variance);
  pooled.explained = mean_of(versions, &Remarks::explained);
  if (!pooled.diagnostics) return pooled;
  Diagnostics& diagnostics = *pooled.diagnostics;
  pooled.fitted_propensity = mean_of(versions, &Remarks::fitted_propensity);
  diagnostics.effective_sizes = mean_of(versions, [](const Remarks& one) {
    return one.diagnostics->effective_sizes;
  });
  diagnostics.balance = mean_of(
      versions, [](const Remarks& one) { return one.diagnostics->balance; });
  diagnostics.explained = mean_of(
      versions, [](const Remarks& one) { return one.diagnostics->explained; });
  for (const Remarks& one : versions) {
    const Diagnostics& other = *one.diagnostics;
    diagnostics.clipped = std::max(diagnostics.clipped, other.clipped);
    diagnostics.range.row(0) =
        diagnostics.range.row(0).cwiseMin(other.range.row(0));
    diagnostics.range.row(1) =
        diagnostics.range.row(1).cwiseMax(other.range.row(1));
    diagnostics.extreme_counts =
        diagnostics.extreme_counts.cwiseMax(other.extreme_counts);
  }
  return pooled;
}

}  // namespace invreg
