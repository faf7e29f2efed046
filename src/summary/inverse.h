// What every estimator estimates: the effects tau, and the covariance Sigma of
// the outcomes within the arms. The composite's odds are tau' Sigma^-1 tau.
#ifndef INVREG_SUMMARY_INVERSE_H_
#define INVREG_SUMMARY_INVERSE_H_

#include <functional>

#include "numerics/linalg.h"
#include "numerics/parallel.h"

namespace invreg {

// Z and Y are the treatment and outcomes, less their weighted regressions on
// the adjustment columns. Dropped outcomes have zero coefficients.
struct Effects {
  Vector effects;                // tau
  double treatment_squares = 0;  // phi, the sum of w Z^2
  Matrix outcome_products;       // Phi = phi (Sigma + tau tau')
  Cholesky outcomes;             // its factor
  Vector inverse_coefficients;   // beta
  double composite = 0;          // beta' tau
  Vector logit_coefficients;     // gamma; empty under the identity link
  Flags varies;                  // whether anything of each Y is left
  Index rows = 0;
  // The number of adjustment columns, with the intercept or absorbed strata.
  Index adjustment_rank = 0;
  Index leading = 0;  // see Design, for this and r
  double r = 0;

  Index size() const { return effects.size(); }
  bool logit() const { return logit_coefficients.size() > 0; }
  // The outcomes' weights in the composite.
  const Vector& weights() const {
    return logit() ? logit_coefficients : inverse_coefficients;
  }
  // The matrix that turns the inverse scores into influences.
  Matrix inverse_bread() const;
  Matrix sigma() const;

  // Once tau and phi are set, this sets Phi, beta and the composite. Only the
  // outcomes that are `allowed` can enter it.
  void set_sigma(const Matrix& sigma, const Flags& allowed);
  // Takes rows of changes in Sigma beta, and the same rows of changes in tau.
  // Replaces the first by the changes in beta, times Phi / phi.
  void change_inverse(View along_beta, const ConstView& in_effects) const;
};

// out = these rows of R = Y - tau Z. Each thread uses its own copy.
using ResidualReader = std::function<void(Span, View)>;

}  // namespace invreg

#endif  // INVREG_SUMMARY_INVERSE_H_
