// Two repairs that bring a t statistic back to its t law.
//
// A variance that is too small on average is widened. And if an estimate has
// skewness g, its standard error grows with its error, so t is skewed the other
// way. Hall's t + g t^2 / 3 + g^2 t^3 / 27 + g / 6 is then nearly symmetric. It
// increases with t, so a test inverts to an interval.
#ifndef INVREG_INFERENCE_REPAIR_H_
#define INVREG_INFERENCE_REPAIR_H_

#include <vector>

#include "variance/meat.h"

namespace invreg {

// The defaults change nothing. They are used wherever a repair would not
// matter, which leaves Welch's test and its relatives as they are.
struct Repair {
  double skewness = 0;
  double widening = 1;  // of the standard error

  double apply(double t) const;
  double invert(double repaired) const;
  // Changes a quadratic form as it changes the square of the t statistic along
  // the estimated effect.
  double apply_to_form(double form, double t) const;
};

struct Repairs {
  std::vector<Repair> effects;
  // For the global tests, along the estimated effect.
  Repair composite;
  Repair hotelling;
  double signal_shift = 0;  // see Reference
};

Repairs material_repairs(const Effects& estimates, const Profile& profile);

// A skewness that is known without noise, or 0 if it is too small to matter.
double material_skewness(double skewness);

// The skewness of a combination of estimates, from theirs. It is exact if they
// are independent, or identical.
double combined_skewness(const Vector& coefficients, const Matrix& covariance,
                         const std::vector<Repair>& repairs);

}  // namespace invreg

#endif  // INVREG_INFERENCE_REPAIR_H_
