// Tests of a quadratic form in some estimates, against their covariance.
#ifndef INVREG_INFERENCE_FORM_TESTS_H_
#define INVREG_INFERENCE_FORM_TESTS_H_

#include "inference/freedom.h"
#include "inference/statistics.h"

namespace invreg {

// A test cannot be made when its covariance is singular, and is then NaN.
struct Test {
  double statistic = kNaN;
  double df = kNaN;
  double denominator_df = kInfinity;
  double p_value = kNaN;
};

// The degrees of freedom of a covariance's scale, if this share of it, over
// this many directions, is added meat.
double scale_df(double added_df, double share, double directions);

// With added meat it is an F test.
Test chi_square_test(const QuadraticForm& form, double added_df);

// Hotelling's F test.
Test f_test(const QuadraticForm& form, ScaledChiSquare denominator,
            double added_df);

}  // namespace invreg

#endif  // INVREG_INFERENCE_FORM_TESTS_H_
