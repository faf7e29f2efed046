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
              const Context& context) {
  Findings found{model.effects(), Meat(), nullptr};
  const auto scores = [&](const Vector& direction,
                          const Array* const contrast) -> ScoreReader {
    const auto shared =
        std::make_shared<const Scores>(model, direction, context, contrast);
    return [shared](const Span span, ScoreBlock& block, View out) {
      shared->read(span, block, out);
    };
  };
  found.meat = sum_scores({model, found.estimates,
                           model.estimates.residuals(model.study()), scores},
                          correction, context);
  if (correction == Correction::kLeverage && model.estimates.scaled.ranks) {
    found.meat.profile.skewness.ties =
        tie_skewness(*model.estimates.scaled.ranks);
  }
  return found;
}

}  // namespace

Findings Regression::findings(const Correction correction,
                              const Context& context) const {
  const Model fitted = model();
  Findings found = find(fitted, correction, context);
  if (fitted.logit != nullptr && correction == Correction::kLeverage) {
    found.linear = std::make_shared<const Findings>(find(
        {fitted.assignment, fitted.estimates, nullptr}, correction, context));
  }
  return found;
}

Remarks Regression::remarks(const Meat& meat, const Context& context) const {
  Remarks out = remark_on_design(model(), context);
  std::vector<Index> suspects;
  for (Index j = model().estimates.leading; j < model().outcomes(); ++j) {
    if (may_be_dominated(meat, j)) suspects.push_back(j);
  }
  out.dominant_rows = find_dominant_rows(model(), suspects, context);
  return out;
}

ResidualReader Regression::residuals() const {
  return model().estimates.residuals(model().study());
}

Matrix Regression::row_influences(const double r,
                                  const Context& context) const {
  return deletion_changes(model(), r, context);
}

}  // namespace invreg
