// The power of the corrected composite test, in a trial that is being planned.
//
// Its statistic follows a noncentral F. The denominator has the degrees of
// freedom that the test would give it, if the arms had the same covariance.
#ifndef INVREG_INFERENCE_POWER_H_
#define INVREG_INFERENCE_POWER_H_

#include <functional>

#include "inference/freedom.h"
#include "numerics/types.h"

namespace invreg {

struct Plan {
  double rows;        // enrolled, in both arms
  double difference;  // standardized
  double alpha;
  double power;
  double outcomes;
  double share;  // treated
  double dropout;
  double covariates;  // their number
  double explained;   // the share of the variance that they explain
  double cluster_size;
  double cluster_spread;  // the sizes' squared coefficient of variation
  double icc;             // of what the covariates leave
  bool paired;            // whether each cluster holds both arms
  double design_effect;   // of anything else
};

struct Precision {
  // One over the variance of a standardized effect. It is NaN if the trial is
  // too small to be analysed.
  double information;
  Freedom df;
  double left;  // the share of those that the covariates leave
};

Precision precision_of(const Plan& plan);

// Whichever of the first four is NaN. It is infinite if no size is enough, and
// NaN if the trial is too small to be analysed.
double solve_plan(const Plan& plan);

// The same for another test. A guess that is not NaN must be close, and the
// search then takes few steps.
using PowerOf = std::function<double(const Plan&)>;
double search_plan(const Plan& plan, const PowerOf& power_of, double guess);

// Of a pilot, from the noise's spectrum in its Reference.
double design_effect(const Vector& spectrum, double rows, double share);
// Each outcome's, from the variance of its standardized effect.
Vector design_effects(const Vector& variances, double rows, double share,
                      double covariates);

// sqrt(effects' correlation^-1 effects). It is NaN unless the matrix is
// positive definite.
double standardized_difference(const Vector& effects,
                               const Matrix& correlation);

}  // namespace invreg

#endif  // INVREG_INFERENCE_POWER_H_
