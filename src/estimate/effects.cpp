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

void Effects::set_sigma(const Matrix& sigma, const Flags& allowed) {
  outcome_products = sigma;
  add_product(effects, effects.transpose(), outcome_products);
  outcome_products *= treatment_squares;
  const Array floors = kRankTolerance * outcome_products.diagonal();
  outcomes = Cholesky(outcome_products, allowed.select(floors, kInfinity));
  inverse_coefficients = outcomes.solve(treatment_squares * effects);
  composite = inverse_coefficients.dot(effects);
  if (!(composite < 1 - kRankTolerance)) throw Failure("outcomes_determine");
}

void Effects::change_inverse(View along_beta,
                             const ConstView& in_effects) const {
  along_beta = (1 - composite) * in_effects - along_beta;
  add_product(product(in_effects, inverse_coefficients), -effects.transpose(),
              along_beta);
}

}  // namespace invreg
