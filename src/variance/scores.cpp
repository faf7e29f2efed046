#include "variance/scores.h"

#include <utility>

#include "numerics/kernels.h"

namespace invreg {

SigmaDirection::SigmaDirection(const Effects& estimates,
                               const Vector& direction)
    : estimates_(&estimates) {
  const Vector& beta = estimates.inverse_coefficients;
  const double overlap = beta.dot(direction);
  along_beta_ = overlap != 0 || direction.isZero(0);
  vector_ = along_beta_ ? beta : direction;
  to_spread_ =
      direction * (overlap != 0 ? direction.squaredNorm() / overlap : 1);
}

void SigmaDirection::complete(View scores) const {
  const Index l = estimates_->size();
  const ScoreColumns at(l);
  auto inverse = scores.middleCols(at.inverse, l);
  scores.rightCols(2).setZero();
  add_product(inverse, to_spread_, scores.col(at.spread));
  if (!along_beta_) inverse.setZero();
  estimates_->change_inverse(inverse, scores.middleCols(at.effects, l));
}

Scores::Scores(const Model& model, Vector direction, const Context& context,
               const Array* const contrast)
    : model_(model),
      at_(model.outcomes()),
      direction_(std::move(direction)),
      contrast_(contrast),
      negated_effects_(-model.estimates.effects.transpose()) {
  if (model.logit != nullptr) {
    logit_bread_ =
        model.logit->information.inverse().rightCols(model.outcomes());
  }
  if (model.estimates.scaled.ranks) rank_terms_ = sum_rank_terms(context);
  sensitivity_ = sum_sensitivities(context);
  if (model.study().slopes.size() > 0) level_.emplace(model, context);
}

void Scores::read_residual(const Span span, ScoreBlock& block) const {
  const Index l = model_.outcomes();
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

void Scores::read_multipliers(const ScoreBlock& block, View out) const {
  if (model_.logit == nullptr) {
    out = block.frame.rightCols(model_.outcomes());
    return;
  }
  out.setZero();
  add_product(block.regressors, logit_bread_, out);
}

void Scores::read_along(const ScoreBlock& block, View out) const {
  const Index l = model_.outcomes();
  out = -direction_.dot(model_.estimates.effects) *
        block.frame.col(block.frame.cols() - l - 1);
  add_product(block.frame.rightCols(l), direction_, out);
}

// By the chain rule, through each outcome's mid-ranks in turn. The derivatives
// of every G in an outcome are combinations of a few quantities.
Matrix Scores::sum_rank_terms(const Context& context) const {
  const Index l = model_.outcomes();
  const Index rows = model_.study().rows();
  enum : Index { kResidual, kTreatment, kAlong, kMultipliers };
  Matrix quantities(kMultipliers + l, rows);
  const auto body = [&, block = ScoreBlock(), part = Matrix()](
                        const Span span, Sums& /*sums*/) mutable {
    block.read(model_, span);
    read_residual(span, block);
    part.resize(span.count, kMultipliers + l);
    part.col(kResidual) = block.residual;
    part.col(kTreatment) = block.frame.col(block.frame.cols() - l - 1);
    read_along(block, part.col(kAlong));
    read_multipliers(block, part.rightCols(l));
    if (model_.logit != nullptr) {
      const auto p = model_.logit->fitted.segment(span.first, span.count);
      scale_rows(part.rightCols(l), p * (1 - p), part.rightCols(l));
    }
    scale_rows(part, block.units.weight / model_.estimates.moments.weight,
               part);
    quantities.middleCols(span.first, span.count) = part.transpose();
  };
  reduce_rows(context, {rows, l}, {}, body);

  const Ranks& ranks = *model_.estimates.scaled.ranks;
  Matrix terms = Matrix::Zero(at_.count, rows);
  const Vector weights = model_.effects().weights();
  Matrix changes;
  for (Index m = 0; m < ranks.loadings().rows(); ++m) {
    if (rows > kBlockRows) context.poll();
    const Vector loadings = ranks.loadings().row(m).transpose();
    const Vector multipliers =
        model_.logit == nullptr
            ? loadings
            : Vector(cross(logit_bread_.bottomRows(l), loadings));
    const double coefficient = loadings.dot(weights);
    const double along = 2 * loadings.dot(direction_);
    changes = quantities;
    ranks.rankings()[m].differentiate(changes);
    for (Index i = 0; i < rows; ++i) {
      terms.col(i).head(l) += changes(kResidual, i) * multipliers -
                              coefficient * changes.col(i).tail(l);
      terms.col(i).segment(at_.effects, l) += changes(kTreatment, i) * loadings;
      terms(at_.spread, i) += changes(kAlong, i) * along;
    }
  }
  return terms;
}

void Scores::weighted_terms(const Span span, const Array& weight,
                            ScoreBlock& block, View out) const {
  const Index l = model_.outcomes();
  const auto y = block.frame.rightCols(l);
  const auto z = block.frame.col(block.frame.cols() - l - 1).array();

  block.factor = weight * block.residual.array();
  if (model_.logit != nullptr) {
    read_multipliers(block, out.leftCols(l));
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
  read_along(block, spread);
  spread = weight * (spread.array().square() - z.square());

  if (rank_terms_.size() == 0) return;
  out += weight.matrix().asDiagonal() *
         rank_terms_.middleCols(span.first, span.count).transpose();
}

void Scores::add_residuals(const Array& factors, const ScoreBlock& block,
                           View out) const {
  const Index l = model_.outcomes();
  const auto z = block.frame.col(block.frame.cols() - l - 1);
  out += factors.matrix().asDiagonal() * block.frame.rightCols(l);
  add_product(factors.matrix().cwiseProduct(z), negated_effects_, out);
}

Sensitivity Scores::sum_sensitivities(const Context& context) const {
  const auto terms = [this](const Span span, ScoreBlock& block, View out) {
    read_residual(span, block);
    weighted_terms(span, block.slope, block, out);
    if (!is_least_squares()) return;
    const Index l = model_.outcomes();
    const auto z = block.frame.col(block.frame.cols() - l - 1).array();
    add_residuals(block.slope * (block.units.treated - 0.5 - z), block,
                  out.middleCols(at_.effects, l));
  };
  return {model_, at_.count, terms, context};
}

// Where the strata's means cannot reach an effect, estimated shares only say
// which mean to take from R. With covariates they add a little more, which
// least squares leaves out by holding its weights fixed. CR2 does the same.
bool Scores::is_least_squares() const {
  const Study& study = model_.study();
  return contrast_ != nullptr &&
         study.design.propensity == Propensity::kShare &&
         (study.strata == 1 || study.absorbs_strata());
}

void Scores::replace_contrast(const Span span, ScoreBlock& block,
                              View out) const {
  const Units& units = block.units;
  const Index l = model_.outcomes();
  const auto wanted = contrast_->segment(span.first, span.count);
  const Array change =
      wanted -
      units.weight * block.frame.col(block.frame.cols() - l - 1).array();
  add_residuals(change, block, out);
  sensitivity_.add_for_contrast(
      span,
      is_least_squares() ? Array(wanted - units.weight * (units.treated - 0.5))
                         : change,
      at_.effects, block, out);
}

void Scores::read(const Span span, ScoreBlock& block, View out) const {
  block.read(model_, span);
  read_residual(span, block);
  weighted_terms(span, block.units.weight, block, out);
  sensitivity_.add(span, block, out);
  const auto effects = out.middleCols(at_.effects, model_.outcomes());
  if (contrast_ != nullptr) replace_contrast(span, block, effects);
  if (level_) level_->apply(span, block, effects);
}

}  // namespace invreg
