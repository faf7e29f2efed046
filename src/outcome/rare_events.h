// Rates and survival times that rest on few events, whose variance follows from
// their mean much as an event's does.
//
// Each row has an amount x, from an exposure d. A rate's is what it has above
// its arm's lowest rate, so that an effect which leaves the residuals as they
// are leaves x too. A survival time's is the time that its event loses.
#ifndef INVREG_OUTCOME_RARE_EVENTS_H_
#define INVREG_OUTCOME_RARE_EVENTS_H_

#include <vector>

#include "assignment/assignment.h"
#include "summary/law.h"

namespace invreg {

// For each outcome, the approximate Event that has those amounts' mean and
// variance. There is none for a mean, or if it would be common in both arms.
std::vector<Event> find_rare_events(const Assignment& assignment,
                                    const Context& context);

}  // namespace invreg

#endif  // INVREG_OUTCOME_RARE_EVENTS_H_
