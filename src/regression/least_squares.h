// The linear learner: weighted least squares, and predictions for fresh rows.
#ifndef INVREG_REGRESSION_LEAST_SQUARES_H_
#define INVREG_REGRESSION_LEAST_SQUARES_H_

#include "data/columns.h"
#include "numerics/linalg.h"

namespace invreg {

// The intercept comes first. Collinear columns get a zero coefficient.
struct LeastSquares {
  Cholesky information;  // sum of weight x x'
  Matrix coefficients;   // a column for each response
};

// A weight can be zero.
LeastSquares fit_least_squares(const Centred& x, const Centred& y,
                               const Array& weights, const Context& context);

// Fit one column `y`, and give the predictions for the rows of `fresh`.
Vector predict_linear(const Matrix& x, const Matrix& y, const Array& weights,
                      const Matrix& fresh, const Context& context);
Vector predict_logistic(const Matrix& x, const Matrix& y, const Array& weights,
                        const Matrix& fresh, const Context& context);

}  // namespace invreg

#endif  // INVREG_REGRESSION_LEAST_SQUARES_H_
