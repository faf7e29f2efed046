#include "regression/least_squares.h"

#include "assignment/logistic.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

Array linear_predictor(const Matrix& x, const Vector& centre,
                       const Vector& coefficients) {
  const Matrix centred = x.rowwise() - centre.transpose();
  return product(centred, coefficients.tail(x.cols())).array() +
         coefficients[0];
}

}  // namespace

LeastSquares fit_least_squares(const Centred& x, const Centred& y,
                               const Array& weights, const Context& context) {
  const Index p = x.size() + 1;
  const auto body = [&, block = Matrix(), roots = Array()](const Span span,
                                                           Sums& sums) mutable {
    block.resize(span.count, p + y.size());
    x.read_with_intercept(span, block.leftCols(p));
    y.read(span, block.rightCols(y.size()));
    roots = weights.segment(span.first, span.count).sqrt();
    scale_rows(block, roots, block);
    add_gram(block.leftCols(p), sums[0]);
    add_cross(block.leftCols(p), block.rightCols(y.size()), sums[1]);
  };
  const Sums sums = reduce_rows(context, {weights.size(), p + y.size()},
                                {{p, p}, {p, y.size()}}, body);
  const Matrix products = symmetric(sums[0]);
  if (!products.allFinite()) throw Failure("magnitude");
  const Cholesky information(products, pivot_floors(products, x.centre));
  return {information, information.solve(sums[1])};
}

Vector predict_linear(const Matrix& x, const Matrix& y, const Array& weights,
                      const Matrix& fresh, const Context& context) {
  const Centred terms(columns_of(x), x.rows());
  const Centred response(columns_of(y), y.rows());
  const LeastSquares fit = fit_least_squares(terms, response, weights, context);
  return linear_predictor(fresh, terms.centre, fit.coefficients) +
         response.centre[0];
}

Vector predict_logistic(const Matrix& x, const Matrix& y, const Array& weights,
                        const Matrix& fresh, const Context& context) {
  const std::optional<Logistic> fit =
      fit_logistic(columns_of(x), y.col(0).cast<int>(), weights,
                   (weights * y.col(0).array()).sum() / weights.sum(), context);
  if (!fit) throw Failure("propensity_separation");
  const Array eta = linear_predictor(fresh, fit->centre, fit->coefficients);
  return (1 + (-eta).exp()).inverse();
}

}  // namespace invreg
