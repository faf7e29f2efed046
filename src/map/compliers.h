// The effect on compliers: assignment's effect on an outcome, over its effect
// on the treatment received, which is the uptake.
#ifndef INVREG_MAP_COMPLIERS_H_
#define INVREG_MAP_COMPLIERS_H_

#include "summary/covariance.h"

namespace invreg {

struct Compliers {
  Vector estimates;
  Covariance covariance;  // by the delta method
};

// Gives one result for each place in `effects`, among the estimates. Where its
// place in `uptakes` is -1, the estimate stays as it is. Fails if an uptake is
// zero.
Compliers effects_on_compliers(const Vector& estimates,
                               const Covariance& covariance,
                               const Codes& effects, const Codes& uptakes);

}  // namespace invreg

#endif  // INVREG_MAP_COMPLIERS_H_
