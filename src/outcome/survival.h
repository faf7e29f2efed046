// A survival time's restricted mean: the area under an arm's weighted
// Kaplan-Meier curve, up to a horizon.
//
// Its column is that mean plus each row's influence on it. With no censoring
// before the horizon, that is the lesser of the time and the horizon.
#ifndef INVREG_OUTCOME_SURVIVAL_H_
#define INVREG_OUTCOME_SURVIVAL_H_

#include "assignment/assignment.h"

namespace invreg {

// Fails if an arm's follow-up ends before the horizon, unless nobody in it was
// censored. In a replicate, the curve is then continued level.
void linearize_survival(const Assignment& assignment, Index outcome,
                        Eigen::Ref<Vector> out);

}  // namespace invreg

#endif  // INVREG_OUTCOME_SURVIVAL_H_
