// In a plain trial, an outcome's own analysis depends only on its moments in
// each arm. So two passes serve all the outcomes, and no rows are listed.
#ifndef INVREG_ADJUSTER_PLAIN_PER_OUTCOME_H_
#define INVREG_ADJUSTER_PLAIN_PER_OUTCOME_H_

#include "adjuster/per_outcome.h"

namespace invreg {

// Returns null for any other design, and for outcomes that are too few or
// nearly constant in an arm: the general fit knows what to say about those.
std::unique_ptr<const PerOutcome> fit_plain_per_outcome(const Study& study,
                                                        const Context& context);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_PLAIN_PER_OUTCOME_H_
