// The small-sample law of the composite, at any true value.
//
// Let theta = t / (1 - t) be the odds of the composite t. Their estimate is
// tau' Sigma^-1 tau, which behaves as (noise + signal) / denominator:
//   noise        a weighted sum of chi-squares, from the error in tau;
//   signal       a noncentral chi-square on no degrees of freedom;
//   denominator  a scaled chi-square, from the error in Sigma.
// With normal outcomes of equal covariance this is the exact noncentral F, and
// with one outcome its null is Welch's. The estimate is first corrected as a t
// statistic is, where that matters.
#ifndef INVREG_INFERENCE_REFERENCE_H_
#define INVREG_INFERENCE_REFERENCE_H_

#include "inference/correction.h"

namespace invreg {

// Fits store these fields, so their meaning must not change.
struct Reference {
  double odds = kNaN;  // the estimate of theta
  Vector spectrum;     // the noise's weights
  // Of each of its chi-squares, scaled to mean one. Saved fits can have more.
  double noise_df = 1;
  double denominator_mean = kNaN;
  double null_df = kNaN;    // the denominator's, when noise dominates
  double signal_df = kNaN;  // and when the signal does
  // The signal's mean is signal_scale * (theta - signal_shift * sqrt(theta)).
  double signal_scale = kNaN;
  // The signal's weight is signal_weight - signal_skew * sqrt(its mean).
  double signal_weight = kNaN;
  double signal_skew = kNaN;
  double signal_shift = 0;
  // Of the root of the odds. Its widening is in the fields above.
  Correction correction{};
  double standard_error = 1;

  // The signal's mean that the estimate suggests. It can be negative.
  double observed_signal() const {
    return odds * denominator_mean - spectrum.sum();
  }
};

Reference composite_reference(const Summary& summary,
                              const GlobalCorrections& corrections);

// Whether the interval's width rests on a kurtosis that the sample cannot pin
// down. Its coverage can then fall short.
bool depends_on_unseen_tails(const Profile& profile,
                             const Reference& reference);

// The composite less its expected bias, in the manner of adjusted R-squared.
double adjusted_composite(const Inverse& inverse, const Reference& reference);

// log P(estimate >= the one observed), when the true odds are these.
double log_exceedance(const Reference& reference, double true_odds);

}  // namespace invreg

#endif  // INVREG_INFERENCE_REFERENCE_H_
