// What uneven denominators cost a rate's estimated variance.
//
// A rate is a mean of the units' own rates, in which each has the share h of
// its arm's w d. The reducer allows for their shares of w alone. If the units'
// rates vary alike, the sum of squares has 1 - 2 sum h^3 / sum h^2 + sum h^2 of
// the true variance, and an arm has Kish's 1 / sum h^2 units.
#ifndef INVREG_VARIANCE_DENOMINATORS_H_
#define INVREG_VARIANCE_DENOMINATORS_H_

#include <vector>

#include "assignment/assignment.h"
#include "summary/summary.h"

namespace invreg {

// For each of the study's outcomes, which must have no gaps. The units are the
// clusters, or else the rows.
std::vector<Unevenness> measure_denominators(const Assignment& assignment,
                                             const Context& context);

// Gives the composite the mean Unevenness of its outcomes.
void share_unevenness(Summary& summary);

}  // namespace invreg

#endif  // INVREG_VARIANCE_DENOMINATORS_H_
