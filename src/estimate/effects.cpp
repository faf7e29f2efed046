#include "estimate/effects.h"

#include "numerics/kernels.h"

namespace invreg {

Matrix Effects::inverse_bread() const {
  // The logistic bread involves the intercept, so its scores carry it already.
  if (logit()) return Matrix::Identity(size(), size());
  return outcomes.inverse();
}

Matrix Effects::sigma() const {
  Matrix result = outcome_products / treatment_squares;
  add_product(effects, -effects.transpose(), result);
  return result;
}

}  // namespace invreg
