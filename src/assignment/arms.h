// Descriptions of the two arms. Matrices have a column for each: control first.
#ifndef INVREG_ASSIGNMENT_ARMS_H_
#define INVREG_ASSIGNMENT_ARMS_H_

#include "assignment/assignment.h"

namespace invreg {

struct ArmMoments {
  Matrix means;           // under the sampling weights
  Matrix variances;       // likewise; var() when the weights are equal
  Matrix weighted_means;  // under the regression weights
  Vector sizes;           // Kish's effective size under the sampling weights
};

ArmMoments arm_moments(const Columns& columns, const Assignment& assignment,
                       const Context& context);

// Fitted probabilities this close to 0 or 1 count as extreme.
constexpr double kExtremeProbability = 0.01;

struct Diagnostics {
  Matrix range;  // of the fitted probabilities
  Vector extreme_counts;
  Vector effective_sizes;  // Kish's, under the regression weights
  // Differences in the confounders' means over their pooled unweighted
  // standard deviation: columns before and after weighting.
  Matrix balance;
};

Diagnostics diagnose_propensity(const Assignment& assignment,
                                const Context& context);

}  // namespace invreg

#endif  // INVREG_ASSIGNMENT_ARMS_H_
