#include "adjuster/regression.h"

#include <cmath>

#include "numerics/kernels.h"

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

// See ScoreSource::by_arm. In a plain trial an effect's score is w Z R, and w Z
// is the same throughout an arm.
std::vector<Matrix> products_by_arm(const Model& model) {
  const Study& study = model.study();
  const Moments& moments = model.estimates.moments;
  if (!study.is_simple() || moments.by_arm.empty() || study.weighted() ||
      study.slopes.size() > 0)
    return {};
  const Index l = model.outcomes();
  const double share = moments.centres(0, 0);
  std::vector<Matrix> products;
  Array kept = Array::Zero(l);
  Array summed = Array::Zero(l);
  for (int arm = 0; arm < 2; ++arm) {
    const Matrix& sums = moments.by_arm[arm];
    const double weight = sums(l + 1, l + 1);
    const double factor = square(arm - share) * weight /
                          model.assignment.cells(CellRows::kSize)(arm, 0);
    const Vector totals = sums.col(l + 1).segment(1, l);
    products.emplace_back(factor * sums.block(1, 1, l, l));
    summed += products.back().diagonal().array();
    add_product(totals, -factor / weight * totals.transpose(), products.back());
    kept += products.back().diagonal().array();
  }
  // The rows' own residuals are more precise, if the arms are far apart.
  if (!(kept > 1e-3 * summed).all()) return {};
  return products;
}

Findings find(const Model& model, const Correction correction,
              const Context& context, GroupTable* const table) {
  Findings found{model.effects(), Meat(), nullptr};
  ScoreSource source = regression_scores(model, found.estimates, context);
  source.by_arm = products_by_arm(model);
  source.outcomes = model.estimates.scaled.columns;
  found.meat = sum_scores(source, correction, context, table);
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

Remarks Regression::remarks(const Context& context) const {
  return remark_on_design(model(), context);
}

std::vector<DominantRows> Regression::dominant_rows(
    const Meat& meat, const Context& context) const {
  const Effects& effects = model().estimates;
  return find_dominant_rows(regression_scores(model(), effects, context),
                            suspect_outcomes(meat, effects.leading), context);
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
    inverse.emplace(model());
  }
  const Effects effects = estimates();
  return deletion_changes(regression_scores(model(), effects, context), r,
                          context, inverse ? &*inverse : nullptr);
}

}  // namespace invreg
