#include "adjuster/separate.h"

#include <cmath>

#include "adjuster/regression.h"
#include "data/outcome_study.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// The scores give the effects' correlations. Each effect keeps the variance and
// the law of its own analysis, whose leverages and groups can be others.
void adopt_laws(const std::vector<OwnLaw>& laws, Summary& summary) {
  const Index l = summary.size();
  Vector variances = summary.covariance.variances();
  Matrix& arms = summary.arms.by_kind;
  for (Index j = 0; j < l; ++j) {
    summary.laws[j] = laws[j].law;
    if (std::isnan(laws[j].variance)) continue;
    variances[j] = laws[j].variance;
    for (Index k = 0; k * l < arms.cols(); ++k)
      arms.col(k * l + j) = laws[j].arms.col(k);
  }
  summary.adopt_variances(variances);
}

}  // namespace

SeparateEffects::SeparateEffects(const Study& study, const Request& request,
                                 const Context& context)
    : Adjuster(request), study_(study) {
  const auto fit_design = [&] {
    design_ = estimate_design(assignment_.emplace(study, context), context);
  };
  const auto fit_outcomes = [&] {
    per_outcome_ = fit_per_outcome(study, nullptr, request, context);
  };
  if (study.design.cases == Cases::kAvailable) {
    independently(context, {fit_outcomes, fit_design});
  } else {
    fit_design();
    const Model shared = design();
    per_outcome_ = fit_per_outcome(study, &shared, request, context);
  }
  const Effects& own = per_outcome_->estimates;
  estimates_ = design_;
  estimates_.effects = own.effects;
  estimates_.varies = own.varies;
  estimates_.outcome_squares = design_.treatment_squares * own.outcome_squares;
  estimates_.auxiliary = study.auxiliary;
  estimates_.adjustment_rank += per_outcome_->own_terms;
}

Summary SeparateEffects::summary(const Context& context,
                                 GroupTables* const tables) const {
  Summary out;
  std::vector<OwnLaw> laws;
  independently(context, {[&] { out = joint_summary(context, tables); },
                          [&] {
                            if (request().corrected)
                              laws = per_outcome_->laws(context);
                          }});
  if (!request().corrected) return out;
  adopt_laws(laws, out);
  out.combinations = {};
  return out;
}

Remarks SeparateEffects::remarks(const Context& context) const {
  Remarks out = remark_on_design(design(), context);
  out.counts = per_outcome_->counts;
  out.kept_baselines = per_outcome_->kept_baselines;
  return out;
}

std::vector<DominantRows> SeparateEffects::dominant_rows(
    const std::vector<Index>& suspects, const Context& context) const {
  if (!per_outcome_->stand_alone())
    return Adjuster::dominant_rows(suspects, context);
  std::vector<DominantRows> all;
  independently(
      context, static_cast<Index>(suspects.size()), [&](const Index k) {
        const OutcomeStudy rows(study_, suspects[k], context);
        for (DominantRows found : Regression(rows.study(), Request(), context)
                                      .dominant_rows({0}, context)) {
          found.outcome = suspects[k];
          all.push_back(found);
        }
      });
  return all;
}

Matrix SeparateEffects::deletion_changes(const Context& context) const {
  const Index l = estimates_.size();
  Matrix changes = Adjuster::deletion_changes(context);
  if (!per_outcome_->stand_alone()) return changes;
  changes.leftCols(l).setZero();
  for (Index j = 0; j < l; ++j) {
    if (!estimates_.varies[j]) continue;
    const OutcomeStudy rows(study_, j, context);
    const Matrix own = Regression(rows.study(), {false, true}, context)
                           .deletion_changes(context);
    for (Index i = 0; i < own.rows(); ++i)
      changes(rows.place(i), j) = own(i, 0);
  }
  return changes;
}

}  // namespace invreg
