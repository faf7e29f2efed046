#include "variance/level_scores.h"

#include "numerics/kernels.h"

namespace invreg {

LevelScores::LevelScores(const Model& model, const Context& context)
    : model_(model), level_(model, context) {
  const Estimates& estimates = model.estimates;
  const Index k = level_.shift.size();
  const Index l = model.outcomes();
  pull_ = estimates.covariates.solve(level_.shift);
  slopes_ = estimates.adjustment.rightCols(l);
  add_product(estimates.adjustment.col(0), -estimates.effects.transpose(),
              slopes_);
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
  const Index k = pull_.size();
  const auto x = block.frame.leftCols(k);
  out = block.frame.rightCols(out.cols());
  add_product(block.frame.col(k), -model_.estimates.effects.transpose(), out);
  // The overlap population is weighted by w too.
  if (study.design.estimand == Estimand::kOverlap) add_product(x, slopes_, out);
  for (Index i = 0; study.absorbs_strata() && i < span.count; ++i) {
    out.row(i) +=
        stratum_offsets_.col(study.stratum[span.first + i]).transpose();
  }
  scale_rows(out,
             weight * (1 / model_.estimates.moments.weight +
                       product(x, pull_).array()),
             out);
}

void LevelScores::apply(const Span span, ScoreBlock& block,
                        View effects) const {
  const Study& study = model_.study();
  Matrix level(span.count, effects.cols());
  weighted_terms(span, block.units.weight, block, level);
  sensitivity_.add(span, block, level);
  if (study.design.estimand != Estimand::kOverlap) {
    Matrix x =
        block.frame.leftCols(pull_.size()).rowwise() - level_.shift.transpose();
    scale_rows(
        x, population_weights(study.design, block.units) / level_.population,
        x);
    add_product(x, slopes_, level);
  }
  for (Index j = 0; j < effects.cols(); ++j) {
    const double gap = study.slopes(j, 1) - study.slopes(j, 0);
    effects.col(j) *= study.slopes.row(j).mean() + gap * level_.along_effect;
    effects.col(j) += gap * model_.estimates.treatment_squares * level.col(j);
  }
}

}  // namespace invreg
