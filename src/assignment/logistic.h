// Weighted logistic regression.
#ifndef INVREG_ASSIGNMENT_LOGISTIC_H_
#define INVREG_ASSIGNMENT_LOGISTIC_H_

#include <optional>

#include "data/terms.h"
#include "numerics/linalg.h"

namespace invreg {

// Vectors and matrices have the intercept first, then the centred columns.
struct Logistic {
  Vector centre;  // of the columns after the intercept
  Terms terms;
  Vector coefficients;
  Cholesky information;  // sum of weight p (1 - p) x x'
  Array fitted;
};

// The pivots at which a model's columns count as collinear: relative to their
// spread, and never below the rounding error of their values.
Array pivot_floors(const Matrix& information, const Vector& centre);

// Empty `weights` are all one. The search starts from this `share` of ones.
// Collinear columns get a zero coefficient.
// Returns nothing if the columns separate the responses.
std::optional<Logistic> fit_logistic(const Columns& columns,
                                     const Codes& response,
                                     const Array& weights, double share,
                                     const Context& context);

}  // namespace invreg

#endif  // INVREG_ASSIGNMENT_LOGISTIC_H_
