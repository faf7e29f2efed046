// In a plain trial with complete rows, an outcome's regression on one baseline
// has a closed form. So the same few passes serve all the outcomes.
//
// With b the baseline less its arm's mean, S the sum of w b^2, and D the arms'
// difference in it, a row's contrast is c = +-1 / (its arm's rows) - D w b / S.
#ifndef INVREG_ADJUSTER_PLAIN_BASELINES_H_
#define INVREG_ADJUSTER_PLAIN_BASELINES_H_

#include "adjuster/per_outcome.h"

namespace invreg {

// Returns null for any other design, for the arms' scores, and for columns that
// are nearly constant or collinear: the general fit has the same results, and
// knows what to say about those.
std::unique_ptr<const PerOutcome> fit_plain_baselines(const Model& design,
                                                      const Request& request,
                                                      const Context& context);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_PLAIN_BASELINES_H_
