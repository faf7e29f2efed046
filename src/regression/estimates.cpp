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
  Array floors =
      kRankTolerance * products.diagonal().array() + result.moments.rounding;

  result.covariates = Cholesky(products.topLeftCorner(k, k), floors.head(k));
  result.adjustment =
      result.covariates.solve(products.topRightCorner(k, l + 1));
  result.design = Terms(
      {result.moments.frame.begin(), result.moments.frame.begin() + k + 1},
      result.moments.centres.topRows(k + 1), &assignment.study().intercept());
  result.responses.assign(result.moments.frame.begin() + k,
                          result.moments.frame.end());
  result.adjust = result.design.times(-result.adjustment);
  Matrix adjusted = products.bottomRightCorner(l + 1, l + 1);
  add_product(products.bottomLeftCorner(l + 1, k), -result.adjustment,
              adjusted);

  result.rows = assignment.study().all_rows();
  result.adjustment_rank =
      result.moments.centres.cols() + result.covariates.rank();
  result.treatment_squares = adjusted(0, 0);
  if (!(result.treatment_squares > floors[k])) {
    throw Failure("covariates_determine");
  }
  if (l == 0) return result;
  result.outcome_products = adjusted.bottomRightCorner(l, l);
  result.varies = result.outcome_products.diagonal().array() > floors.tail(l);
  const bool wide = assignment.study().wide;
  const Index auxiliary = result.auxiliary =
      wide ? l : assignment.study().auxiliary;
  if (!wide && !result.varies.head(auxiliary < l ? l - auxiliary : l).any())
    throw Failure("constant_outcomes");
  floors.tail(auxiliary) = kInfinity;
  result.outcomes = Cholesky(result.outcome_products, floors.tail(l));
  const Vector with_treatment =  // g
      result.varies.select(adjusted.col(0).tail(l).array(), 0);
  result.effects = with_treatment / result.treatment_squares;
  result.solve();
  return result;
}

}  // namespace

void Estimates::read(const Study& study, const Span span, TermBlock& terms,
                     Matrix& frame) const {
  frame.resize(span.count, width(responses));
  read_block(responses, span, moments.centres.bottomRows(frame.cols()),
             codes_at(study.intercept(), span), frame);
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
  return moments.arm_products(arm, map);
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

Estimates estimate(const Assignment& assignment, const Context& context) {
  return regress(assignment, scale_outcomes(assignment, context), context);
}

Estimates estimate_design(const Assignment& assignment,
                          const Context& context) {
  return regress(assignment, ScaledOutcomes(), context);
}

}  // namespace invreg
