#include "influence/influence.h"

#include "numerics/kernels.h"

namespace invreg {

SigmaDirection::SigmaDirection(const Inverse& inverse, const Vector& direction)
    : inverse_(&inverse) {
  const Vector& beta = inverse.inverse_coefficients;
  const double overlap = beta.dot(direction);
  along_beta_ = overlap != 0 || direction.isZero(0);
  vector_ = along_beta_ ? beta : direction;
  to_spread_ =
      direction * (overlap != 0 ? direction.squaredNorm() / overlap : 1);
}

void SigmaDirection::complete(View scores) const {
  const Index l = inverse_->size();
  auto inverse = scores.leftCols(l);
  scores.col(2 * l).setZero();
  add_product(inverse, to_spread_, scores.col(2 * l));
  if (!along_beta_) inverse.setZero();
  inverse_->change_inverse(inverse, scores.middleCols(l, l));
}

}  // namespace invreg
