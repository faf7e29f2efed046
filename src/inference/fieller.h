// Tests and intervals for the logarithm of a ratio of amounts.
//
// The delta method fails when a few large values make much of a mean. Fieller
// tests a ratio r through the difference m1 - r m0, and so tests a ratio of 1
// just as the effect is tested. The more careful of the two results is kept.
#ifndef INVREG_INFERENCE_FIELLER_H_
#define INVREG_INFERENCE_FIELLER_H_

#include "inference/intervals.h"

namespace invreg {

struct Fieller {
  // The variances of the logarithms of the arms' means.
  double control = kNaN;
  double treated = kNaN;
  double df = kNaN;  // of the effect
  // The estimate is this multiple of the ratio's logarithm.
  double scale = 1;
};

// As t_inference(), with the effect's correction. The interval can be
// unbounded. The statistic is the one that gives the p-value on `df`.
TResult ratio_inference(double estimate, double standard_error, double df,
                        const Fieller& arms, Correction correction,
                        double alpha);

}  // namespace invreg

#endif  // INVREG_INFERENCE_FIELLER_H_
