#include "variance/sensitivity.h"

#include "numerics/kernels.h"

namespace invreg {

void ScoreBlock::read(const Model& model, const Span span) {
  model.assignment.read(span, units);
  model.estimates.read(model.study(), span, frame);
  if (model.study().design.propensity == Propensity::kLogistic) {
    model.assignment.model().read(span, confounders);
  }
}

// Sums G dw/de: against e (1 - e) x for the logistic model (a row for each
// confounder), or within strata for the shares (a column for each stratum).
Sensitivity::Sensitivity(const Model& model, const Index count,
                         const Terms& terms, const Context& context)
    : study_(&model.study()) {
  const Study& study = model.study();
  const bool logistic = study.design.propensity == Propensity::kLogistic;
  if (!logistic && study.design.propensity != Propensity::kShare) return;
  const auto body = [&, terms, block = ScoreBlock(), table = Matrix()](
                        const Span span, Sums& sums) mutable {
    block.read(model, span);
    model.assignment.weight_slope(block.units, block.slope);
    if (logistic) {
      block.slope *= block.units.probability * (1 - block.units.probability);
    }
    table.resize(span.count, count);
    terms(span, block, table);
    if (logistic) {
      add_cross(block.confounders, table, sums[0]);
    } else {
      add_by_group(table, study.stratum, span, sums[0]);
    }
  };
  const Shape shape = logistic ? Shape{width(study.confounders) + 1, count}
                               : Shape{count, study.strata};
  values_ = reduce_to_matrix(context, {study.rows(), count}, shape, body);
  if (logistic) {
    values_ = model.assignment.model().information.solve(values_);
  } else {
    values_.array().rowwise() /= model.assignment.stratum_sizes().transpose();
  }
}

Sensitivity::Sensitivity(const Assignment& assignment, const Matrix& totals)
    : study_(&assignment.study()) {
  // The slopes of log w.
  const double e = assignment.shares()[0];
  const double carried = assignment.carried_shares()[0];
  const Eigen::Vector2d slopes =
      Eigen::Vector2d(carried, carried - 1) / (e * (1 - e));
  values_ = product(totals, slopes) / assignment.stratum_sizes()[0];
}

void Sensitivity::add(const Span span, ScoreBlock& block, View out) const {
  if (empty()) return;
  const Units& units = block.units;
  block.factor = units.sampling * (units.treated - units.probability);
  add(span, block.factor, 0, block, out);
}

void Sensitivity::add_for_contrast(const Span span, const Array& change,
                                   const Index first, ScoreBlock& block,
                                   View out) const {
  if (empty()) return;
  const Units& units = block.units;
  block.factor = units.sampling * (units.treated - units.probability) /
                 (units.weight * (units.treated - 0.5)) * change;
  add(span, block.factor, first, block, out);
}

void Sensitivity::add(const Span span, const Array& factors, const Index first,
                      ScoreBlock& block, View out) const {
  if (study_->design.propensity == Propensity::kLogistic) {
    block.regressors.resize(span.count, block.confounders.cols());
    scale_rows(block.confounders, factors, block.regressors);
    add_product(block.regressors, values_.middleCols(first, out.cols()), out);
    return;
  }
  const auto by_stratum = values_.middleRows(first, out.cols());
  if (study_->strata == 1) {
    add_product(factors.matrix(), by_stratum.transpose(), out);
    return;
  }
  for (Index i = 0; i < span.count; ++i) {
    out.row(i) += factors[i] *
                  by_stratum.col(study_->stratum[span.first + i]).transpose();
  }
}

}  // namespace invreg
