#include "adjuster/regression_scores.h"

#include <utility>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {

Matrix through_ranks(const Model& model, const Sensitivity::Reader& quantities,
                     const Shape shape,
                     const std::function<void(Index, Matrix&)>& map,
                     const Context& context) {
  const Index rows = model.study().rows();
  const Index count = shape.columns;
  const std::vector<Ranking>& rankings =
      model.estimates.scaled.ranks->rankings();
  const auto ranked = static_cast<Index>(rankings.size());
  Matrix all(count, rows);
  Matrix out(shape.rows, rows);
  ask_for_large_pages(all);
  ask_for_large_pages(out);
  const auto body = [&, quantities, block = ScoreBlock(), part = Matrix(),
                     ranks = Matrix()](const Span span, Sums& sums) mutable {
    block.read(model, span);
    block.slope = block.units.weight / model.estimates.moments.weight;
    part.resize(span.count, count);
    quantities(span, block, part);
    all.middleCols(span.first, span.count) = part.transpose();
    out.middleCols(span.first, span.count).setZero();
    ranks.setOnes(span.count, ranked + 1);
    for (Index k = 0; k < ranked; ++k)
      ranks.col(k) = rankings[k].of_rows().segment(span.first, span.count);
    add_cross(part, ranks, sums[0]);
  };
  const Matrix sums =
      reduce_to_matrix(context, {rows, count}, {count, ranked + 1}, body);
  const Context threads = rows > kBlockRows ? context : Context{};
  Matrix totals(count, 2);
  Matrix own;
  for (Index k = 0; k < ranked; ++k) {
    threads.poll();
    totals << sums.col(ranked), sums.col(k);
    own.setZero(shape.rows, count);
    map(model.outcomes() - ranked + k, own);
    rankings[k].differentiate(all, totals, own, out, threads);
  }
  return out;
}

RegressionScores::RegressionScores(const Model& model, ScoreRequest request,
                                   const Context& context)
    : model_(model),
      at_(request.at),
      direction_(std::move(request.direction)),
      contrast_(request.contrast),
      combinations_(model.outcomes() + 1, 2) {
  combinations_.row(0) << 1, -direction_.dot(model.estimates.effects);
  combinations_.bottomRows(model.outcomes())
      << -model.estimates.inverse_coefficients,
      direction_;
  if (model.estimates.scaled.ranks) rank_terms_ = sum_rank_terms(context);
  sensitivity_ = sum_sensitivities(context);
}

void RegressionScores::read_residual(ScoreBlock& block) const {
  if (!at_.composite) return;
  block.combined.setZero(block.frame.rows(), 2);
  add_product(block.frame, combinations_, block.combined);
}

// By the chain rule. The derivatives of every G in an outcome are combinations
// of Z, and for the composite of Y, eps and direction' R.
Matrix RegressionScores::sum_rank_terms(const Context& context) const {
  const Index l = at_.outcomes;
  const auto quantities = [this](Span /*span*/, ScoreBlock& block, View out) {
    read_residual(block);
    if (at_.composite) {
      out << block.frame, block.combined;
    } else {
      out = block.frame.col(0);
    }
    scale_rows(out, block.slope, out);
  };
  const auto map = [&](const Index j, Matrix& out) {
    out(at_.effects + j, 0) = 1;
    if (!at_.composite) return;
    out.block(0, 1, l, l)
        .diagonal()
        .setConstant(-model_.estimates.inverse_coefficients[j]);
    out(j, l + 1) = 1;
    out(at_.spread, l + 2) = 2 * direction_[j];
  };
  return through_ranks(model_, quantities, {count(), at_.composite ? l + 3 : 1},
                       map, context);
}

void RegressionScores::weighted_terms(const Span span, const Array& weight,
                                      ScoreBlock& block, View out,
                                      const double* const shifts) const {
  const double* const w = weight.data();
  const double* const z = block.frame.data();
  const double* const u = shifts != nullptr ? block.factor.data() : w;
  const auto shift = [&](const Index column) {
    return shifts != nullptr ? shifts[column] : 0;
  };
  const auto effect_of = [&](const Index j) {
    return
        [z, u, y = block.frame.col(j + 1).data(),
         score = out.col(at_.effects + j).data(),
         contrast = block.contrast.data(), effect = model_.estimates.effects[j],
         b = shift(at_.effects + j)](const Index i) {
          score[i] = contrast[i] * (y[i] - effect * z[i]) + b * u[i];
        };
  };
  if (at_.composite) {
    each_in_columns(span.count, at_.outcomes, [&](const Index j) {
      return [w, u, effect = effect_of(j), y = block.frame.col(j + 1).data(),
              score = out.col(j).data(), eps = block.residual().data(),
              a = shift(j)](const Index i) {
        const double product = w[i] * eps[i] * y[i] + a * u[i];
        effect(i);
        score[i] = product;
      };
    });
    each_index(span.count, [=, along = block.along().data(),
                            spread = out.col(at_.spread).data(),
                            b = shift(at_.spread)](const Index i) {
      spread[i] = w[i] * (along[i] * along[i] - z[i] * z[i]) + b * u[i];
    });
  } else {
    each_in_columns(span.count, at_.outcomes, effect_of);
  }
  if (rank_terms_.size() == 0) return;
  add_from_groups(
      rank_terms_.middleCols(span.first, span.count),
      Codes(Codes::LinSpaced(span.count, 0, static_cast<int>(span.count) - 1))
          .data(),
      w, out);
}

Matrix RegressionScores::arm_totals() const {
  const Index l = model_.outcomes();
  const Vector& effects = model_.estimates.effects;
  Matrix totals(2 * l + 1, 2);
  for (int arm = 0; arm < 2; ++arm) {
    const Matrix all = model_.estimates.arm_products(arm);
    const auto products = all.topLeftCorner(l + 1, l + 1);
    const Matrix combined = product(products, combinations_);
    // Least squares has z - 1/2 in the place of Z.
    const Vector contrast =
        is_least_squares() ? Vector((arm - 0.5) * all.col(l + 1).head(l + 1))
                           : products.col(0);
    totals.col(arm) << combined.col(0).tail(l),
        contrast.tail(l) - contrast[0] * effects,
        combined.col(1).dot(combinations_.col(1)) - products(0, 0);
  }
  return at_.composite ? totals : totals.middleRows(l, l);
}

Sensitivity RegressionScores::sum_sensitivities(const Context& context) const {
  if (!model_.estimates.moments.by_arm.empty() && rank_terms_.size() == 0) {
    return {model_.assignment, arm_totals()};
  }
  const auto terms = [this](const Span span, ScoreBlock& block, View out) {
    read_residual(block);
    if (is_least_squares()) {
      block.contrast = block.slope * (block.units.treated - 0.5);
    } else {
      block.contrast = block.slope * block.frame.col(0).array();
    }
    weighted_terms(span, block.slope, block, out);
  };
  return {model_, count(), terms, context};
}

// Where the strata's means cannot reach an effect, estimated shares only say
// which mean to take from R. With covariates they add a little more, which
// least squares leaves out by holding its weights fixed. CR2 does the same.
bool RegressionScores::is_least_squares() const {
  const Study& study = model_.study();
  return contrast_ != nullptr &&
         study.design.propensity == Propensity::kShare &&
         (study.strata == 1 || study.absorbs_strata());
}

void RegressionScores::correct_contrast(const Span span, ScoreBlock& block,
                                        View out) const {
  const Units& units = block.units;
  Array change = contrast_->segment(span.first, span.count);
  if (is_least_squares())
    change +=
        units.weight * (block.frame.col(0).array() - (units.treated - 0.5));
  sensitivity_.add_for_contrast(span, change, at_.effects, block, out);
}

void RegressionScores::read(const Span span, ScoreBlock& block,
                            View out) const {
  block.read(model_, span);
  read_residual(block);
  block.contrast = block.units.weight * block.frame.col(0).array();
  if (contrast_ != nullptr)
    block.contrast += contrast_->segment(span.first, span.count);
  const double* const shifts = sensitivity_.shifts(block);
  const auto own = out.leftCols(count());
  weighted_terms(span, block.units.weight, block, own, shifts);
  if (shifts == nullptr) sensitivity_.add(span, block, own);
  if (contrast_ != nullptr)
    correct_contrast(span, block, out.middleCols(at_.effects, at_.outcomes));
}

}  // namespace invreg
