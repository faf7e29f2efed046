#include "adjuster/adjuster.h"

#include "adjuster/augmented.h"
#include "adjuster/available.h"
#include "adjuster/regression.h"

namespace invreg {

Remarks remark_on_design(const Model& design, const Context& context) {
  const Study& study = design.study();
  Remarks out;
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

std::unique_ptr<const Estimator> fit_estimator(const Study& study,
                                               const Link link,
                                               const Context& context) {
  if (study.design.augmented)
    return std::make_unique<const Augmented>(study, context);
  if (study.has_gaps())
    return std::make_unique<const AvailableCases>(study, context);
  return std::make_unique<const Regression>(study, link, context);
}

Matrix outcome_residuals(const Study& study, const Context& context) {
  const auto estimator = fit_estimator(study, Link::kIdentity, context);
  const Index l = estimator->estimates().size();
  Matrix residuals(study.rows(), l);
  const auto body = [&, read = estimator->residuals()](const Span span, Sums&) {
    read(span, residuals.middleRows(span.first, span.count));
  };
  reduce_rows(context, {study.rows(), l}, {}, body);
  return residuals.rightCols(l - study.design.leading);
}

}  // namespace invreg
