// Two corrections that bring a t statistic back to its t law. Neither can raise
// it.
//
// A variance that is too small on average is widened. And where the variance
// moves with the estimate, as it does for skewed outcomes and for events, the
// test takes the one that its null hypothesis implies, if that is larger. So t
// becomes t / sqrt(1 + g |t|), for the variance's growth g towards the null.
// That increases with t, so a test inverts to an interval.
#ifndef INVREG_INFERENCE_CORRECTION_H_
#define INVREG_INFERENCE_CORRECTION_H_

#include <optional>
#include <vector>

#include "summary/summary.h"

namespace invreg {

// The defaults change nothing. They are used wherever a correction would not
// matter, which leaves Welch's test and its relatives as they are.
struct Correction {
  // Of the estimate. It is the growth on the side of the longer tail.
  double skewness = 0;
  double widening = 1;  // of the standard error
  // The least growth, for each standard error that the null lies below or above
  // the estimate. Events set these, and so do arms of unequal spread.
  double below = 0;
  double above = 0;

  double apply(double t) const;
  double invert(double corrected) const;
  // A quadratic form is the square of the t statistic along the estimate.
  double apply_to_form(double form) const;
  double growth(double t) const;  // towards the null
};

// Of each estimate's t statistic.
std::vector<Correction> estimate_corrections(const Summary& summary);

// The same for log ratios. For events, the logarithm takes out the skewness,
// and a little more, so only a risk near 1 needs a correction, which odds do
// not. Amounts can have far more skewness: they get nothing here, and are left
// to Fieller's method.
std::optional<Correction> log_ratio_correction(const EstimateLaw& law,
                                               double variance, bool odds);

// Along the estimated effect.
struct GlobalCorrections {
  Correction composite;
  Correction hotelling;
  double signal_shift = 0;  // see Reference
};

GlobalCorrections global_corrections(const Summary& summary);

// What the null adds to the covariance of estimates that lie these `distances`
// above it, where an arm has almost no events. Their variances can be a small
// part of the truth, which no one correction of a quadratic form can mend. It
// is empty if there are none.
Matrix unseen_covariance(const Vector& distances, const Matrix& covariance,
                         const std::vector<Correction>& corrections);

// A growth that is known without noise, or 0 if it is too small to matter.
double material_growth(double growth);

// The correction of a combination of estimates, from theirs, but with no
// widening. It is exact if they are independent, or identical.
Correction combined_correction(const Vector& coefficients,
                               const Covariance& covariance,
                               const std::vector<Correction>& corrections);

}  // namespace invreg

#endif  // INVREG_INFERENCE_CORRECTION_H_
