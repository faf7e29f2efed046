// Tests that are made from other tests: Simes's rule, and resampling.
#ifndef INVREG_INFERENCE_ADAPTIVE_H_
#define INVREG_INFERENCE_ADAPTIVE_H_

#include "numerics/types.h"

namespace invreg {

struct Simes {
  double smallest = kNaN;
  Index tests = 0;
  double p_value = kNaN;
};

// A test that has no p-value is left out.
Simes simes(const Vector& p_values);

struct Resampled {
  Vector parts;  // each statistic's own p-value
  Simes test;
  Index degenerate = 0;  // replicates that lack a statistic, and are left out
  double error = 0;      // of Monte Carlo, in the p-value
};

// Takes a row for each replicate, and a column for each statistic. Those with
// no observed value are left out. Several are joined by Simes's rule, which is
// referred to its own values in the replicates. If those are `complete`, the
// observed study is among them.
Resampled resampled_test(const Vector& observed, const Matrix& replicates,
                         bool complete);

}  // namespace invreg

#endif  // INVREG_INFERENCE_ADAPTIVE_H_
