#include "adjuster/regression.h"

#include <cmath>

#include "adjuster/mean_scores.h"
#include "adjuster/regression_scores.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

Array tie_skewness(const Ranks& ranks, const Index outcomes) {
  Array ties = Array::Zero(outcomes);
  Index j = outcomes - static_cast<Index>(ranks.rankings().size());
  for (const Ranking& ranking : ranks.rankings())
    ties[j++] = std::abs(ranking.skewness());
  return ties;
}

// See Influence::by_arm. In a plain trial an effect's score is w Z R, and w Z
// is the same throughout an arm.
std::vector<Matrix> products_by_arm(const Model& model) {
  const Study& study = model.study();
  const Moments& moments = model.estimates.moments;
  if (!study.is_simple() || moments.by_arm.empty() || study.weighted())
    return {};
  const Index l = model.outcomes();
  const double share = moments.centres(0, 0);
  std::vector<Matrix> products;

  for (int arm = 0; arm < 2; ++arm) {
    const Matrix& sums = moments.by_arm[arm];
    const double weight = sums(l + 1, l + 1);
    const double factor = square(arm - share) * weight /
                          model.assignment.cells(CellRows::kSize)(arm, 0);
    const Vector totals = sums.col(l + 1).segment(1, l);
    products.emplace_back(factor * sums.block(1, 1, l, l));
    const Array summed = products.back().diagonal();
    add_product(totals, -factor / weight * totals.transpose(), products.back());
    // The rows' own residuals are more precise, if the arms are far apart.
    if (!(products.back().diagonal().array() >= 1e-3 * summed).all()) return {};
  }
  return products;
}

}  // namespace

Influence regression_influence(const Model& model,
                               const ArmMeans* const means) {
  const auto scores = [model, means](const ScoreRequest& request,
                                     const Context& context) -> ScoreReader {
    std::shared_ptr<const RegressionScores> own;
    std::shared_ptr<const MeanScores> controls;
    independently(context, {[&] {
                              own = std::make_shared<const RegressionScores>(
                                  model, request, context);
                            },
                            [&] {
                              if (request.at.arms)
                                controls = std::make_shared<const MeanScores>(
                                    model, *means, context);
                            }});
    return [own, controls, at = request.at](const Span span, ScoreBlock& block,
                                            View out) {
      own->read(span, block, out);
      if (!controls) return;
      controls->read(span, block, out.middleCols(at.effects, at.outcomes),
                     out.rightCols(at.outcomes));
    };
  };
  const Estimates& estimates = model.estimates;
  Influence out{model, estimates, scores, estimates.residuals(model.study())};
  out.outcomes = estimates.scaled.columns;
  out.by_arm = products_by_arm(model);
  if (estimates.scaled.ranks)
    out.ties = tie_skewness(*estimates.scaled.ranks, estimates.size());
  return out;
}

Regression::Regression(const Study& study, const Request& request,
                       const Context& context)
    : Adjuster(request), assignment_(study, context) {
  fit(context);
}

Regression::Regression(const Study& study, const Assignment& shared,
                       const Request& request, const Context& context)
    : Adjuster(request), assignment_(study, shared) {
  fit(context);
}

void Regression::fit(const Context& context) {
  PopulationMeans population;
  independently(context, {[&] { estimates_ = estimate(assignment_, context); },
                          [&] {
                            if (request().means())
                              population = {assignment_, context};
                          }});
  if (request().means()) means_.emplace(model(), population, context);
}

Influence Regression::influence() const {
  Influence out = regression_influence(model(), means_ ? &*means_ : nullptr);
  if (request().composite) out.add_composite(estimates_);
  return out;
}

Matrix Regression::deletion_changes(const Context& context) const {
  if (estimates_.scaled.ranks) return Adjuster::deletion_changes(context);
  const InverseLeverage leverage(model());
  return changes_without_rows(influence(), context, &leverage);
}

}  // namespace invreg
