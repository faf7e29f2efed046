#include "adjuster/mean_scores.h"

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/tables.h"

namespace invreg {

LevelScores::LevelScores(const Model& model, const Context& context)
    : model_(model), level_(model, context) {
  const Estimates& estimates = model.estimates;
  const Index k = level_.shift.size();
  const Index l = model.outcomes();
  pull_ = estimates.design.times(estimates.covariates.solve(level_.shift));
  Matrix slopes = estimates.adjustment.rightCols(l);
  add_product(estimates.adjustment.col(0), -estimates.effects.transpose(),
              slopes);
  slopes_ = estimates.design.times(slopes);
  at_shift_ = cross(level_.shift, slopes);
  const Matrix centres = estimates.moments.centres.colwise() - level_.centre;
  stratum_offsets_ = centres.bottomRows(l);
  add_product(-estimates.effects, centres.row(k), stratum_offsets_);
  const auto terms = [this](const Span span, ScoreBlock& block, View out) {
    weighted_terms(span, block.slope, block, out);
  };
  sensitivity_ = Sensitivity(model, l, terms, context);
}

void LevelScores::weighted_terms(const Span span, const Array& weight,
                                 const ScoreBlock& block, View out) const {
  const Study& study = model_.study();
  out = block.frame.rightCols(out.cols());
  add_product(block.frame.col(0), -model_.estimates.effects.transpose(), out);
  Vector pull =
      Vector::Constant(span.count, 1 / model_.estimates.moments.weight);
  if (!study.covariates.empty()) {
    pull_.add(block.design, pull);
    // The overlap population is weighted by w too.
    if (study.design.estimand == Estimand::kOverlap)
      slopes_.add(block.design, out);
  }
  if (study.absorbs_strata())
    add_from_groups(stratum_offsets_, codes_at(study.stratum, span), nullptr,
                    out);
  scale_rows(out, weight * pull.array(), out);
}

void LevelScores::apply(const Span span, ScoreBlock& block,
                        View effects) const {
  const Study& study = model_.study();
  Matrix level(span.count, effects.cols());
  weighted_terms(span, block.units.weight, block, level);
  sensitivity_.add(span, block, level);
  if (!study.covariates.empty() &&
      study.design.estimand != Estimand::kOverlap) {
    const Array shares =
        population_weights(study.design, block.units) / level_.population;
    slopes_.add(block.design, shares, 0, level);
    add_product(shares.matrix(), -at_shift_, level);
  }
  for (Index j = 0; j < effects.cols(); ++j) {
    const double gap = study.slopes(j, 1) - study.slopes(j, 0);
    effects.col(j) *= study.slopes.row(j).mean() + gap * level_.along_effect;
    effects.col(j) += gap * model_.estimates.treatment_squares * level.col(j);
  }
}

}  // namespace invreg
