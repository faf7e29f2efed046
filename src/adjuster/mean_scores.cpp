#include "adjuster/mean_scores.h"

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/tables.h"

namespace invreg {

MeanScores::MeanScores(const Model& model, const ArmMeans& means,
                       const Context& context)
    : model_(model), means_(means) {
  const Estimates& estimates = model.estimates;
  const Index k = means_.shift.size();
  const Index l = model.outcomes();
  const Vector pull = estimates.covariates.solve(means.shift);
  pull_ = estimates.design.times(pull);
  Matrix coefficients = estimates.adjustment.rightCols(l);
  add_product(estimates.adjustment.col(0), -estimates.effects.transpose(),
              coefficients);
  predictions_ = estimates.design.times(coefficients);
  at_shift_ = cross(means_.shift, coefficients);
  const Matrix centres = estimates.moments.centres.colwise() - means_.centre;
  offsets_ = centres.bottomRows(l);
  add_product(-estimates.effects, centres.row(k), offsets_);
  if (!estimates.moments.by_arm.empty()) {
    sensitivity_ =
        Sensitivity(model.assignment, arm_totals(pull, coefficients));
    return;
  }
  const auto terms = [this](const Span span, ScoreBlock& block, View out) {
    weighted_terms(span, block.slope, block, out);
  };
  sensitivity_ = Sensitivity(model, l, terms, context);
}

Matrix MeanScores::arm_totals(const Vector& pull,
                              const Matrix& coefficients) const {
  const Estimates& estimates = model_.estimates;
  const Index k = pull.size();
  const Index l = estimates.size();
  // From the frame and a one, to the terms' two factors.
  Matrix map = Matrix::Zero(k + l + 2, l + 1);
  if (!model_.study().design.population_is_weighted())
    map.topLeftCorner(k, l) = -coefficients;
  map.row(k).head(l) = -estimates.effects.transpose();
  map.block(k + 1, 0, l, l).setIdentity();
  map.col(l).head(k) = pull;
  map(k + l + 1, l) = 1 / estimates.moments.weight;
  Matrix totals(l, 2);
  for (int arm = 0; arm < 2; ++arm)
    totals.col(arm) = estimates.moments.arm_products(arm, map).col(l).head(l);
  return totals;
}

void MeanScores::weighted_terms(const Span span, const Array& weight,
                                const ScoreBlock& block, View out) const {
  const Study& study = model_.study();
  copy_block(block.frame.rightCols(out.cols()), out);
  add_product(block.frame.col(0), -model_.estimates.effects.transpose(), out);
  Vector pull =
      Vector::Constant(span.count, 1 / model_.estimates.moments.weight);
  for (Index i = 0; study.levels > 0 && i < span.count; ++i) {
    const int level = study.level[span.first + i];
    pull[i] = means_.shares[level] /
              model_.estimates.moments.intercept_weights[level];
  }
  if (!study.covariates.empty()) {
    pull_.add(block.design, pull);
    if (study.design.population_is_weighted())
      predictions_.add(block.design, out);
  }
  if (study.has_intercepts() && study.design.population_is_weighted())
    add_from_groups(offsets_, codes_at(study.intercept(), span), nullptr, out);
  scale_rows(out, weight * pull.array(), out);
}

void MeanScores::read(const Span span, ScoreBlock& block,
                      const ConstView& effects, View out) const {
  const Study& study = model_.study();
  weighted_terms(span, block.units.weight, block, out);
  sensitivity_.add(span, block, out);
  if (width(study.covariates) + study.levels > 0 &&
      !study.design.population_is_weighted()) {
    const Array shares = population_weights(study.design, block.units) /
                         means_.population_weight;
    if (!study.covariates.empty())
      predictions_.add(block.design, shares, 0, out);
    if (study.levels > 0)
      add_from_groups(offsets_, codes_at(study.level, span), shares.data(),
                      out);
    add_product(shares.matrix(), -at_shift_, out);
  }
  out =
      model_.estimates.treatment_squares * out + means_.along_effect * effects;
}

}  // namespace invreg
