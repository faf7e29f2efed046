// The estimates' covariance and the global statistics.
#ifndef INVREG_INFERENCE_STATISTICS_H_
#define INVREG_INFERENCE_STATISTICS_H_

#include "variance/reducer.h"

namespace invreg {

// The three-step coefficient r: as given, or the one of least variance.
double three_step_coefficient(const Effects& estimates, const Meat& meat);

// coefficients' D tau, where D is -r for leading covariates and 1 for outcomes.
double composite_effect(const Effects& estimates, double r);

// Of the composite, then the effects of the outcomes proper.
Matrix joint_covariance(const Effects& estimates, const Meat& meat, double r);

// Of the outcomes' inverse coefficients.
Matrix inverse_covariance(const Effects& estimates, const Meat& meat);

// A quadratic form is NaN when its covariance is singular. Added meat has too
// few degrees of freedom to invert. As in Li, Raghunathan and Rubin's D1, it is
// taken to raise the rest of the covariance by the same factor all round.
struct QuadraticForm {
  double value;
  Index rank;
  double increase = 0;  // that factor, less one
};

QuadraticForm wald_statistic(const Effects& estimates, const Meat& meat);
QuadraticForm hotelling_statistic(const Effects& estimates, const Meat& meat);

// In absolute value, among the effects that have a variance; NaN if none has.
double largest_t(const Effects& estimates, const Meat& meat);

// The weights of the chi-squares whose sum the composite follows under the
// null, asymptotically.
Vector null_spectrum(const Effects& estimates, const Meat& meat, double r);

}  // namespace invreg

#endif  // INVREG_INFERENCE_STATISTICS_H_
