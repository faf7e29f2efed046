#include "variance/scores.h"

#include <utility>

#include "numerics/kernels.h"

namespace invreg {

Vector Model::inverse_coefficients() const {
  if (logit == nullptr) return estimates.inverse_coefficients;
  return logit->coefficients.tail(outcomes());
}

Matrix Model::inverse_bread() const {
  // The logistic bread involves the intercept, so its scores carry it already.
  if (logit != nullptr) return Matrix::Identity(outcomes(), outcomes());
  return estimates.outcomes.inverse();
}

Scores::Scores(const Model& model, Vector direction, const Context& context)
    : model_(model),
      at_(model.outcomes()),
      direction_(std::move(direction)),
      negated_effects_(-model.estimates.effects.transpose()) {
  if (model.logit != nullptr) {
    logit_bread_ =
        model.logit->information.inverse().rightCols(model.outcomes());
  }
  const Assignment& assignment = model.assignment;
  if (model.study().design.propensity == Propensity::kLogistic) {
    sensitivity_ =
        assignment.model().information.solve(sum_sensitivities(context));
  } else if (model.study().design.propensity == Propensity::kShare) {
    sensitivity_ = sum_sensitivities(context);
    sensitivity_.array().rowwise() /= assignment.stratum_sizes().transpose();
  }
}

void Scores::read_ingredients(const Span span, ScoreBlock& block) const {
  const Index l = model_.outcomes();
  model_.assignment.read(span, block.units);
  model_.estimates.read(model_.study(), span, block.frame);
  if (model_.study().design.propensity == Propensity::kLogistic) {
    model_.assignment.model().read(span, block.confounders);
  }
  if (model_.logit != nullptr) {
    model_.logit->read(span, block.regressors);
    block.residual = block.units.treated -
                     model_.logit->fitted.segment(span.first, span.count);
  } else {
    block.residual = -block.frame.col(block.frame.cols() - l - 1);
    add_product(block.frame.rightCols(l), model_.estimates.inverse_coefficients,
                block.residual);
    block.residual = -block.residual;
  }
}

void Scores::weighted_terms(const Array& weight, ScoreBlock& block,
                            View out) const {
  const Index l = model_.outcomes();
  const Vector& effects = model_.estimates.effects;
  const auto y = block.frame.rightCols(l);
  const auto z = block.frame.col(block.frame.cols() - l - 1).array();

  block.factor = weight * block.residual.array();
  if (model_.logit != nullptr) {
    out.leftCols(l).setZero();
    add_product(block.regressors, logit_bread_, out.leftCols(l));
    scale_rows(out.leftCols(l), block.factor, out.leftCols(l));
  } else {
    scale_rows(y, block.factor, out.leftCols(l));
  }

  block.factor = weight * z;
  out.col(at_.size) = block.factor * z;
  scale_rows(y, block.factor, out.middleCols(at_.effects, l));
  add_product(out.col(at_.size), negated_effects_,
              out.middleCols(at_.effects, l));

  auto spread = out.col(at_.spread);
  spread = -direction_.dot(effects) * z;
  add_product(y, direction_, spread);
  spread = weight * (spread.array().square() - z.square());
}

// Sums G dw/de: against e (1 - e) x for the logistic model (a row for each
// confounder), or within strata for the shares (a column for each stratum).
Matrix Scores::sum_sensitivities(const Context& context) const {
  const Study& study = model_.study();
  const bool logistic = study.design.propensity == Propensity::kLogistic;
  const auto body = [&, block = ScoreBlock(), terms = Matrix()](
                        const Span span, Sums& sums) mutable {
    read_ingredients(span, block);
    model_.assignment.weight_slope(block.units, block.slope);
    if (logistic) {
      block.slope *= block.units.probability * (1 - block.units.probability);
    }
    terms.resize(span.count, at_.count);
    weighted_terms(block.slope, block, terms);
    if (logistic) {
      add_cross(block.confounders, terms, sums[0]);
    } else {
      add_by_group(terms, study.stratum, span, sums[0]);
    }
  };
  const Index rows = logistic ? width(study.confounders) + 1 : at_.count;
  const Index columns = logistic ? at_.count : study.strata;
  return reduce_to_matrix(context, {study.rows(), at_.count}, {rows, columns},
                          body);
}

void Scores::add_estimation_term(const Span span, ScoreBlock& block,
                                 View out) const {
  const Study& study = model_.study();
  const Units& units = block.units;
  block.factor = units.sampling * (units.treated - units.probability);
  if (study.design.propensity == Propensity::kLogistic) {
    block.regressors.resize(span.count, block.confounders.cols());
    scale_rows(block.confounders, block.factor, block.regressors);
    add_product(block.regressors, sensitivity_, out);
  } else if (study.strata == 1) {
    add_product(block.factor.matrix(), sensitivity_.transpose(), out);
  } else {
    for (Index i = 0; i < span.count; ++i) {
      out.row(i) += block.factor[i] *
                    sensitivity_.col(study.stratum[span.first + i]).transpose();
    }
  }
}

void Scores::read(const Span span, ScoreBlock& block, View out) const {
  read_ingredients(span, block);
  weighted_terms(block.units.weight, block, out);
  if (sensitivity_.size() > 0) add_estimation_term(span, block, out);
}

}  // namespace invreg
