// Degrees of freedom of the estimated variances.
#ifndef INVREG_INFERENCE_FREEDOM_H_
#define INVREG_INFERENCE_FREEDOM_H_

#include "summary/composite.h"

namespace invreg {

// Effective degrees of freedom of the two estimated matrices.
struct Freedom {
  double variance;    // V
  double covariance;  // Sigma
};

Freedom effective_freedom(const Profile& profile);

// The share of each kind's residuals that regression on `others` outcomes uses
// up. It is highest where a few groups hold much of Sigma.
Array outcome_leverage(const Profile& profile, Index others);

// What is left of an estimated variance after regression on other outcomes, as
// a share of its true value. It is the denominator of Hotelling's statistic.
struct ScaledChiSquare {
  double mean;
  double df;
};

// With nu equal weights this is exact: (nu - others) / nu on nu - others.
ScaledChiSquare residual_variance(const Profile& profile, Index others);

}  // namespace invreg

#endif  // INVREG_INFERENCE_FREEDOM_H_
