// The weighted cross-products from which every point estimate follows.
#ifndef INVREG_REGRESSION_MOMENTS_H_
#define INVREG_REGRESSION_MOMENTS_H_

#include <vector>

#include "assignment/assignment.h"

namespace invreg {

// The frame is (covariates, treatment, outcomes), centred at its w-weighted
// means: within the strata or levels that are absorbed, else overall.
struct Moments {
  Columns frame;
  Matrix centres;   // a column for each of the study's intercepts
  Matrix products;  // sum of w v v' over the centred frame
  Array rounding;   // the sum of squares that rounding alone could give
  double weight = 0;
  Array intercept_weights;  // their parts of that, if they are absorbed

  // With one estimated share, and no large factor: each arm's sums of w v v',
  // for a v that ends in a one and is the centred frame plus `shift`.
  std::vector<Matrix> by_arm;
  Vector shift;

  // Those sums for v = map' (the centred frame, 1).
  Matrix arm_products(int arm, Matrix map) const;
};

Moments weighted_moments(const Assignment& assignment, const Columns& outcomes,
                         const Context& context);

}  // namespace invreg

#endif  // INVREG_REGRESSION_MOMENTS_H_
