#include "summary/inverse.h"

#include <algorithm>

#include "numerics/kernels.h"
#include "numerics/simd.h"

namespace invreg {

Matrix Inverse::sigma() const {
  Matrix result = outcome_products / treatment_squares;
  add_product(effects, -effects.transpose(), result);
  return result;
}

void Inverse::set_sigma(const Matrix& sigma, const Flags& allowed) {
  outcome_products = sigma;
  add_product(effects, effects.transpose(), outcome_products);
  outcome_products *= treatment_squares;
  Array floors = kRankTolerance * outcome_products.diagonal();
  floors.tail(auxiliary) = kInfinity;
  outcomes = Cholesky(outcome_products, allowed.select(floors, kInfinity));
  solve();
}

void Inverse::solve() {
  outcome_squares = outcome_products.diagonal();
  inverse_coefficients = outcomes.solve(treatment_squares * effects);
  composite = std::max(inverse_coefficients.dot(effects), 0.0);
  if (!(composite < 1 - kRankTolerance)) throw Failure("outcomes_determine");
}

void Inverse::change_inverse(View along_beta,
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

Vector Inverse::gradient() const {
  return inverse_coefficients.replicate(2, 1);
}

Whitening whiten(const Inverse& inverse) {
  const Matrix sigma = inverse.sigma();
  const Array floors =
      inverse.outcomes.kept().select(Array::Zero(inverse.size()), kInfinity);
  const Cholesky factor(sigma, floors);
  if (factor.rank() < inverse.outcomes.rank())
    throw Failure("outcomes_determine");
  const Matrix whitener = factor.whitener();

  Vector along = cross(whitener, inverse.effects);
  // With no effect at all, any direction will do.
  if (along.norm() == 0) along = factor.kept().cast<double>();
  return {whitener, product(whitener, along.normalized()),
          factor.kept().select(sigma.diagonal().array().inverse(), 0)};
}

}  // namespace invreg
