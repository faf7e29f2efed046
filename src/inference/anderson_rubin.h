// Tests and intervals for an effect on compliers, however weak the uptake.
//
// Anderson and Rubin test a value b through assignment's effect on the outcome
// less b times the treatment received. So zero is tested just as that effect
// is, and every other value with the same correction and degrees of freedom.
#ifndef INVREG_INFERENCE_ANDERSON_RUBIN_H_
#define INVREG_INFERENCE_ANDERSON_RUBIN_H_

#include "inference/intervals.h"

namespace invreg {

// Assignment's effects on the outcome, and on the treatment received.
struct Instrument {
  double effect;
  double uptake;
  double effect_variance;
  double uptake_variance;
  double covariance;

  // For the outcome less this multiple of the treatment received.
  Instrument less(double multiple) const;
};

// If the uptake cannot be told from zero, the values that are not rejected are
// unbounded, and can have a gap. The interval spans a gap unless zero is in it.
// It then ends there, since the far side needs an uptake of the other sign.
TResult complier_inference(const Instrument& instrument, double df,
                           Correction correction, double alpha);

}  // namespace invreg

#endif  // INVREG_INFERENCE_ANDERSON_RUBIN_H_
