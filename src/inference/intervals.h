// Confidence intervals for the composite and for single effects.
#ifndef INVREG_INFERENCE_INTERVALS_H_
#define INVREG_INFERENCE_INTERVALS_H_

#include "inference/reference.h"
#include "numerics/wchisq.h"

namespace invreg {

struct Interval {
  double lower;
  double upper;
};

struct TResult {
  double statistic;
  double p_value;
  Interval interval;
};

// Two-sided. Without a positive standard error, everything is NaN.
TResult t_inference(double estimate, double standard_error, double df,
                    Correction correction, double alpha);

// The true value at which the small-sample law has the estimate as its median,
// or zero if the estimate is below the null's median.
double median_unbiased_composite(const Reference& reference);

// The true values that the small-sample law does not reject.
Interval inversion_interval(const Reference& reference, double level);

enum class AsymptoticMethod { kNormal, kChiSquare, kUnion, kTwoStep };

struct AsymptoticLaw {
  double estimate;
  double standard_error;
  Vector spectrum;
  double wald_p_value;
};

// The paper's intervals (Section S2.1), before any clipping.
Interval asymptotic_interval(const AsymptoticLaw& law, AsymptoticMethod method,
                             double level);

// The sum of weights times chi-squares on one degree of freedom.
WeightedChiSquare spectrum_law(const Vector& spectrum);

}  // namespace invreg

#endif  // INVREG_INFERENCE_INTERVALS_H_
