// Descriptions of the two arms. Matrices have a column for each: control first.
#ifndef INVREG_ASSIGNMENT_ARMS_H_
#define INVREG_ASSIGNMENT_ARMS_H_

#include "assignment/assignment.h"

namespace invreg {

struct ArmMoments {
  Matrix means;           // under the sampling weights
  Matrix variances;       // likewise; var() when the weights are equal
  Matrix weighted_means;  // under the regression weights
  Matrix weighted_variances;
  Vector sizes;     // Kish's effective size under the sampling weights
  Matrix skewness;  // under the sampling weights, or 0 for a constant
};

ArmMoments arm_moments(const Columns& columns, const Assignment& assignment,
                       const Context& context);

// The differences between the arms' means in `before`, then between these
// `after`. The unit is the standard deviation before weighting: the arms'
// pooled, or that of the one whose effect is wanted.
Matrix standardized_differences(const ArmMoments& before, const Matrix& after,
                                const Design& design);

// A fitted probability is extreme if it gives the weights a divisor below this.
constexpr double kExtremeProbability = 0.01;

struct Diagnostics {
  Matrix range;  // of the fitted probabilities
  Vector extreme_counts;
  Vector effective_sizes;  // Kish's, under the regression weights
  Matrix balance;          // the confounders' standardized differences
  double clipped = 0;      // rows
  double explained = 0;    // the probabilities' R-squared for the treatment
};

Diagnostics diagnose_propensity(const Assignment& assignment,
                                const Context& context);

}  // namespace invreg

#endif  // INVREG_ASSIGNMENT_ARMS_H_
