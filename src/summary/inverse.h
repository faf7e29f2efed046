// The effects tau, and the inverse regression that they make with the
// covariance Sigma of the outcomes within the arms. The composite's odds are
// tau' Sigma^-1 tau.
#ifndef INVREG_SUMMARY_INVERSE_H_
#define INVREG_SUMMARY_INVERSE_H_

#include "numerics/linalg.h"
#include "numerics/types.h"

namespace invreg {

// Z and Y are the treatment and outcomes, less their weighted regressions on
// the adjustment columns.
struct Effects {
  Vector effects;                // tau
  Flags varies;                  // whether anything of each Y is left
  double treatment_squares = 0;  // phi, the sum of w Z^2
  Array outcome_squares;         // of w Y^2, which rounding is judged by

  Index size() const { return effects.size(); }
};

// Dropped outcomes have zero coefficients.
struct Inverse : Effects {
  Matrix outcome_products;      // Phi = phi (Sigma + tau tau')
  Cholesky outcomes;            // its factor
  Vector inverse_coefficients;  // beta
  double composite = 0;         // beta' tau
  // How many of the last outcomes are kept out of it, whatever they hold.
  Index auxiliary = 0;
  Index rows = 0;
  // The number of adjustment columns, with the intercept or absorbed strata.
  Index adjustment_rank = 0;

  Matrix sigma() const;
  // Once tau and phi are set, this sets the rest. Only the outcomes that are
  // `allowed` can enter the composite.
  void set_sigma(const Matrix& sigma, const Flags& allowed);
  // Sets beta and the composite, once Phi has been factored.
  void solve();
  // Takes rows of changes in Sigma beta, and the same rows of changes in tau.
  // Replaces the first by the changes in beta, times Phi / phi.
  void change_inverse(View along_beta, const ConstView& in_effects) const;
  // From those two side by side, to the change in the composite.
  Vector gradient() const;
};

// Coordinates in which Sigma is the identity.
struct Whitening {
  Matrix whitener;
  // The combination of outcomes along the effect, with unit variance.
  Vector direction;
  Array precisions;  // one over the diagonal of Sigma
};

Whitening whiten(const Inverse& inverse);

}  // namespace invreg

#endif  // INVREG_SUMMARY_INVERSE_H_
