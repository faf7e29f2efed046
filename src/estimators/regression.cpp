#include "estimators/regression.h"

#include <cmath>

namespace invreg {
namespace {

// For each column, the most that any of its rankings has.
Array tie_skewness(const Ranks& ranks) {
  Array most = Array::Zero(ranks.loadings().cols());
  for (Index m = 0; m < ranks.loadings().rows(); ++m) {
    const double size = std::abs(ranks.rankings()[m].skewness());
    const Flags uses = ranks.loadings().row(m).transpose().array() != 0;
    most = uses.select(most.max(size), most);
  }
  return most;
}

Findings find(const Model& model, const Correction correction,
              const Context& context, GroupTable* const table) {
  Findings found{model.effects(), Meat(), nullptr};
  found.meat = sum_scores(regression_scores(model, found.estimates, context),
                          correction, context, table);
  if (correction == Correction::kLeverage && model.estimates.scaled.ranks) {
    found.meat.profile.skewness.ties =
        tie_skewness(*model.estimates.scaled.ranks);
  }
  return found;
}

}  // namespace

ScoreSource regression_scores(const Model& model, const Effects& estimates,
                              const Context& context) {
  const auto scores = [model, &context](
                          const Vector& direction,
                          const Array* const contrast) -> ScoreReader {
    const auto shared =
        std::make_shared<const Scores>(model, direction, context, contrast);
    return [shared](const Span span, ScoreBlock& block, View out) {
      shared->read(span, block, out);
    };
  };
  return {model, estimates, model.estimates.residuals(model.study()), scores};
}

Matrix Regression::means(const Context& context) const {
  return means_about(Level(model(), context).values, model().estimates.effects);
}

Findings Regression::findings(const Correction correction,
                              const Context& context,
                              GroupTable* const table) const {
  const Model fitted = model();
  Findings found = find(fitted, correction, context, table);
  if (fitted.logit != nullptr && correction == Correction::kLeverage) {
    found.linear = std::make_shared<const Findings>(
        find({fitted.assignment, fitted.estimates, nullptr}, correction,
             context, nullptr));
  }
  return found;
}

Remarks Regression::remarks(const Meat& meat, const Context& context) const {
  Remarks out = remark_on_design(model(), context);
  const Effects& effects = model().estimates;
  out.dominant_rows =
      find_dominant_rows(regression_scores(model(), effects, context),
                         suspect_outcomes(meat, effects.leading), context);
  return out;
}

ResidualReader Regression::residuals() const {
  return model().estimates.residuals(model().study());
}

Matrix Regression::row_influences(const double r,
                                  const Context& context) const {
  const Design& design = model().study().design;
  std::optional<InverseLeverage> inverse;
  if (model().logit == nullptr && design.leading == 0 &&
      design.scale == Scale::kRaw) {
    inverse.emplace(model(), context);
  }
  const Effects effects = estimates();
  return deletion_changes(regression_scores(model(), effects, context), r,
                          context, inverse ? &*inverse : nullptr);
}

}  // namespace invreg
