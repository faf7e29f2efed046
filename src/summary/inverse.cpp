#include "summary/inverse.h"

#include "numerics/kernels.h"
#include "numerics/simd.h"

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
  const Vector moved = product(in_effects, inverse_coefficients);
  each_in_columns(moved.size(), size(), [&](const Index j) {
    return [rest = 1 - composite, effect = effects[j], moved = moved.data(),
            change = in_effects.col(j).data(),
            out = along_beta.col(j).data()](const Index i) {
      out[i] = rest * change[i] - out[i] - effect * moved[i];
    };
  });
}

}  // namespace invreg
