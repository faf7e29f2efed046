// A whole analysis, from a study to the numbers that are reported.
#ifndef INVREG_INFERENCE_ANALYSIS_H_
#define INVREG_INFERENCE_ANALYSIS_H_

#include <optional>

#include "assignment/arms.h"
#include "inference/reference.h"

namespace invreg {

// A test that cannot be made has a NaN p-value: its statistic is NaN too if a
// covariance is singular, and otherwise it ran out of degrees of freedom.
struct Test {
  double statistic = kNaN;
  double df = kNaN;
  double denominator_df = kInfinity;
  double p_value = kNaN;
};

// Vectors over the outcomes leave out the three-step adjustment's covariates,
// except `kept`.
struct Analysis {
  double composite = kNaN;
  double adjusted_composite = kNaN;
  Vector effects;
  Vector inverse_coefficients;
  Matrix covariance;  // of the composite, then the effects
  Matrix inverse_covariance;
  Vector effect_df;
  Vector control_shares;  // of each effect's variance, when corrected
  double inverse_df = kInfinity;
  double residual_df = kNaN;
  double r = 0;

  Test composite_test;
  Test wald_test;
  Test hotelling_test;
  Vector spectrum;      // when asymptotic
  Reference reference;  // when corrected
  bool heavy_tails = false;

  Flags kept;
  Flags varies;
  Flags kept_covariates;
  Flags kept_confounders;
  Array fitted_propensity;
  std::optional<Diagnostics> diagnostics;
};

Analysis analyse(const Study& study, Correction correction,
                 const Context& context);

}  // namespace invreg

#endif  // INVREG_INFERENCE_ANALYSIS_H_
