#include "adjuster/regression_scores.h"

#include <utility>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"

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
      combinations_(model.outcomes() + 1, 2) {
  combinations_.row(0) << 1, -direction_.dot(model.estimates.effects);
  combinations_.bottomRows(model.outcomes())
      << -model.estimates.inverse_coefficients,
      direction_;
  if (model.logit != nullptr) {
    logit_bread_ =
        model.logit->information.inverse().rightCols(model.outcomes());
    logit_multipliers_ = model.logit->terms.times(logit_bread_);
  }
  if (model.estimates.scaled.ranks) rank_terms_ = sum_rank_terms(context);
  sensitivity_ = sum_sensitivities(context);
  if (model.study().slopes.size() > 0) level_.emplace(model, context);
}

void Scores::read_residual(const Span span, ScoreBlock& block) const {
  block.combined.setZero(span.count, 2);
  add_product(block.frame, combinations_, block.combined);
  if (model_.logit == nullptr) return;
  model_.logit->terms.read(span, block.regressors);
  block.combined.col(0) = block.units.treated -
                          model_.logit->fitted.segment(span.first, span.count);
}

void Scores::read_multipliers(const ScoreBlock& block, View out) const {
  if (model_.logit == nullptr) {
    out = block.frame.rightCols(model_.outcomes());
    return;
  }
  out.setZero();
  logit_multipliers_.add(block.regressors, out);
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
    part.col(kResidual) = block.residual();
    part.col(kTreatment) = block.frame.col(0);
    part.col(kAlong) = block.along();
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
                            ScoreBlock& block, View out,
                            const double* const shifts) const {
  const Index l = model_.outcomes();
  auto inverse = out.middleCols(at_.inverse, l);
  if (model_.logit != nullptr) read_multipliers(block, inverse);
  const double* const w = weight.data();
  const double* const z = block.frame.data();
  const double* const u = shifts != nullptr ? block.factor.data() : w;
  const auto shift = [&](const Index column) {
    return shifts != nullptr ? shifts[column] : 0;
  };
  each_in_columns(span.count, l, [&](const Index j) {
    const double* const y = block.frame.col(j + 1).data();
    double* const first = inverse.col(j).data();
    return [w, z, u, y, first, second = out.col(at_.effects + j).data(),
            multiplier = model_.logit != nullptr ? first : y,
            eps = block.residual().data(), contrast = block.contrast.data(),
            effect = model_.estimates.effects[j], a = shift(at_.inverse + j),
            b = shift(at_.effects + j)](const Index i) {
      const double product = w[i] * eps[i] * multiplier[i] + a * u[i];
      second[i] = contrast[i] * (y[i] - effect * z[i]) + b * u[i];
      first[i] = product;
    };
  });
  each_index(span.count,
             [=, along = block.along().data(), size = out.col(at_.size).data(),
              spread = out.col(at_.spread).data(), a = shift(at_.size),
              b = shift(at_.spread)](const Index i) {
               size[i] = w[i] * z[i] * z[i] + a * u[i];
               spread[i] =
                   w[i] * (along[i] * along[i] - z[i] * z[i]) + b * u[i];
             });
  if (rank_terms_.size() == 0) return;
  out += weight.matrix().asDiagonal() *
         rank_terms_.middleCols(span.first, span.count).transpose();
}

Matrix Scores::arm_totals() const {
  const Index l = model_.outcomes();
  const Vector& effects = model_.estimates.effects;
  Matrix totals(at_.count, 2);
  for (int arm = 0; arm < 2; ++arm) {
    const Matrix all = model_.estimates.arm_products(arm);
    const auto products = all.topLeftCorner(l + 1, l + 1);
    const Matrix combined = product(products, combinations_);
    // Least squares has z - 1/2 in the place of Z.
    const Vector contrast =
        is_least_squares() ? Vector((arm - 0.5) * all.col(l + 1).head(l + 1))
                           : products.col(0);
    totals.col(arm) << combined.col(0).tail(l),
        contrast.tail(l) - contrast[0] * effects, products(0, 0),
        combined.col(1).dot(combinations_.col(1)) - products(0, 0);
  }
  return totals;
}

Sensitivity Scores::sum_sensitivities(const Context& context) const {
  if (!model_.estimates.moments.by_arm.empty() && model_.logit == nullptr &&
      rank_terms_.size() == 0) {
    return {model_.assignment, arm_totals()};
  }
  const auto terms = [this](const Span span, ScoreBlock& block, View out) {
    read_residual(span, block);
    if (is_least_squares()) {
      block.contrast = block.slope * (block.units.treated - 0.5);
    } else {
      block.contrast = block.slope * block.frame.col(0).array();
    }
    weighted_terms(span, block.slope, block, out);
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

void Scores::correct_contrast(const Span span, ScoreBlock& block,
                              View out) const {
  const Units& units = block.units;
  Array change = contrast_->segment(span.first, span.count);
  if (is_least_squares())
    change +=
        units.weight * (block.frame.col(0).array() - (units.treated - 0.5));
  sensitivity_.add_for_contrast(span, change, at_.effects, block, out);
}

void Scores::read(const Span span, ScoreBlock& block, View out) const {
  block.read(model_, span);
  read_residual(span, block);
  block.contrast = block.units.weight * block.frame.col(0).array();
  if (contrast_ != nullptr)
    block.contrast += contrast_->segment(span.first, span.count);
  const double* const shifts = sensitivity_.shifts(block);
  weighted_terms(span, block.units.weight, block, out, shifts);
  if (shifts == nullptr) sensitivity_.add(span, block, out);
  const auto effects = out.middleCols(at_.effects, model_.outcomes());
  if (contrast_ != nullptr) correct_contrast(span, block, effects);
  if (level_) level_->apply(span, block, effects);
}

}  // namespace invreg
