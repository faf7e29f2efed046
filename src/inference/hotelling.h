// Hotelling's test that some contrasts of the estimates are zero.
#ifndef INVREG_INFERENCE_HOTELLING_H_
#define INVREG_INFERENCE_HOTELLING_H_

#include <optional>

#include "inference/correction.h"
#include "inference/freedom.h"

namespace invreg {

// A test cannot be made when its covariance is singular, and is then NaN.
struct Test {
  double statistic = kNaN;
  double df = kNaN;
  double denominator_df = kInfinity;
  double p_value = kNaN;
};

// x' V^-1 x. The part of V between imputations has too few degrees of freedom
// to invert. As in Li, Raghunathan and Rubin's D1, it is taken to raise the
// rest by the same factor all round.
struct QuadraticForm {
  double value = kNaN;
  Index rank = 0;
  double increase = 0;  // that factor, less one
};

// From the factor of the rest of V. `between` can be empty.
QuadraticForm quadratic_form(const Vector& x, const Cholesky& within,
                             const Matrix& between);

// The form in the outcomes that `outcomes` kept. It is NaN if V is singular,
// which is judged against the outcomes' own covariance, whatever their units
// and correlation.
QuadraticForm outcome_form(const Vector& x, const Matrix& covariance,
                           const Matrix& between, const Cholesky& outcomes);

// The degrees of freedom of a covariance's scale, if this share of it, over
// this many directions, lies between imputations.
double scale_df(double between_df, double share, double directions);

struct SmallSample {
  Correction correction;  // along the estimate
  ScaledChiSquare denominator;
  // The form with any unseen_covariance(). It corrects the same fault another
  // way, so the test takes the smaller of the two.
  double null_form = kInfinity;
};

// It is an F test, unless it has neither a small sample nor imputations.
Test hotelling_test(const QuadraticForm& form, double between_df,
                    const std::optional<SmallSample>& small = std::nullopt);

}  // namespace invreg

#endif  // INVREG_INFERENCE_HOTELLING_H_
