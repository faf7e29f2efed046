#include "regression/estimates.h"

#include <utility>

#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

Estimates regress(const Assignment& assignment, ScaledOutcomes scaled,
                  const Context& context) {
  const Index k = width(assignment.study().covariates);
  Estimates result;
  result.scaled = std::move(scaled);
  const Index l = width(result.scaled.columns);
  result.moments = weighted_moments(assignment, result.scaled.columns, context);
  const Matrix& products = result.moments.products;
  const Array floors =
      kRankTolerance * products.diagonal().array() + result.moments.rounding;

  result.covariates = Cholesky(products.topLeftCorner(k, k), floors.head(k));
  result.adjustment =
      result.covariates.solve(products.topRightCorner(k, l + 1));
  result.design = Terms(
      {result.moments.frame.begin(), result.moments.frame.begin() + k + 1},
      result.moments.centres.topRows(k + 1), &assignment.study().stratum);
  result.responses.assign(result.moments.frame.begin() + k,
                          result.moments.frame.end());
  result.adjust = result.design.times(-result.adjustment);
  Matrix adjusted = products.bottomRightCorner(l + 1, l + 1);
  add_product(products.bottomLeftCorner(l + 1, k), -result.adjustment,
              adjusted);

  result.rows = assignment.study().all_rows();
  result.adjustment_rank =
      result.moments.centres.cols() + result.covariates.rank();
  result.leading = assignment.study().design.leading;
  result.r = assignment.study().design.r;
  result.treatment_squares = adjusted(0, 0);
  if (!(result.treatment_squares > floors[k])) {
    throw Failure("covariates_determine");
  }
  if (l == 0) return result;
  result.outcome_products = adjusted.bottomRightCorner(l, l);
  result.outcomes = Cholesky(result.outcome_products, floors.tail(l));
  if (!result.outcomes.kept().tail(l - result.leading).any()) {
    throw Failure("constant_outcomes");
  }
  result.varies = result.outcome_products.diagonal().array() > floors.tail(l);
  const Vector with_treatment =  // g
      result.varies.select(adjusted.col(0).tail(l).array(), 0);
  result.effects = with_treatment / result.treatment_squares;
  result.inverse_coefficients = result.outcomes.solve(with_treatment);
  result.composite = result.inverse_coefficients.dot(result.effects);
  if (!(result.composite < 1 - kRankTolerance)) {
    throw Failure("outcomes_determine");
  }
  return result;
}

}  // namespace

void Estimates::read(const Study& study, const Span span, TermBlock& terms,
                     Matrix& frame) const {
  frame.resize(span.count, width(responses));
  read_block(responses, span, moments.centres.bottomRows(frame.cols()),
             study.absorbs_strata() ? codes_at(study.stratum, span) : nullptr,
             frame);
  if (adjustment.rows() == 0) return;
  design.read(span, terms);
  adjust.add(terms, frame);
}

Matrix Estimates::arm_products(const int arm) const {
  const Index k = adjustment.rows();
  const Index count = adjustment.cols();
  Matrix map = Matrix::Zero(k + count + 1, count + 1);
  map.topLeftCorner(k, count) = -adjustment;
  map.bottomRows(count + 1).setIdentity();
  map.bottomRows(1) -= cross(moments.shift, map.topRows(k + count));
  return sandwich(map, moments.by_arm[arm]);
}

ResidualReader Estimates::residuals(const Study& study) const {
  return [this, &study, terms = TermBlock(), frame = Matrix()](
             const Span span, View out) mutable {
    read(study, span, terms, frame);
    for (Index j = 0; j < size(); ++j) {
      each_index(span.count,
                 [z = frame.data(), y = frame.col(j + 1).data(),
                  r = out.col(j).data(), effect = effects[j]](const Index i) {
                   r[i] = y[i] - effect * z[i];
                 });
    }
  };
}

ScaledOutcomes scale_outcomes(const Assignment& assignment,
                              const Context& context) {
  const Study& study = assignment.study();
  if (study.design.scale == Scale::kRaw) return {study.outcomes, nullptr};
  const auto ranks = std::make_shared<const Ranks>(assignment, context);
  return {ranks->columns(), ranks};
}

Estimates estimate(const Assignment& assignment, const Context& context) {
  return regress(assignment, scale_outcomes(assignment, context), context);
}

Estimates estimate_design(const Assignment& assignment,
                          const Context& context) {
  return regress(assignment, ScaledOutcomes(), context);
}

Logistic inverse_logistic(const Assignment& assignment,
                          const Estimates& estimates, const Context& context) {
  const Study& study = assignment.study();
  const auto weights = assignment.cells(CellRows::kWeight);
  const double share = weights.row(1).sum() / weights.sum();
  std::optional<Logistic> model =
      fit_logistic(join(study.covariates, estimates.scaled.columns),
                   study.treated, assignment.all_weights(), share, context);
  if (!model) throw Failure("outcome_separation");
  const Flags kept = model->information.kept().tail(width(study.outcomes));
  if ((kept != estimates.outcomes.kept()).any())
    throw Failure("nearly_collinear");
  return std::move(*model);
}

}  // namespace invreg
