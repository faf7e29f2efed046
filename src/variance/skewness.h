// The skewness of the estimated effects.
//
// An effect is a sum of contrasts c times outcomes, so its third cumulant is
// the outcomes' times the sum of c^3. That vanishes when the arms are alike.
// The outcomes' cumulants are pooled over the arms in each stratum: the smaller
// arm's own skewness is lowest just when the t statistic is most extreme. A
// row's residual counts by its presence, so a light row's counts for little.
//
// The units are the clusters if each lies in one arm, and otherwise the rows.
#ifndef INVREG_VARIANCE_SKEWNESS_H_
#define INVREG_VARIANCE_SKEWNESS_H_

#include "assignment/assignment.h"
#include "summary/combinations.h"
#include "summary/law.h"

namespace invreg {

struct Skewness {
  // Of each outcome's effect, then of the effect on a combination of them.
  Vector values;
  double noise = 0;       // their standard error, for normal outcomes
  Cumulants cumulants{};  // if they are wanted, and matter
};

Skewness effect_skewness(const Assignment& assignment,
                         const ResidualReader& residuals,
                         const Vector& direction, bool cumulants,
                         const Context& context);

// The same in a plain trial whose arms have these sizes, from the sums of an
// outcome's squared and cubed residuals.
void set_plain_skewness(const Eigen::Array2d& sizes, double squares,
                        double cubes, EstimateLaw& law);

}  // namespace invreg

#endif  // INVREG_VARIANCE_SKEWNESS_H_
