// Outcomes that are events, whose variance follows from their rate.
#ifndef INVREG_OUTCOME_EVENTS_H_
#define INVREG_OUTCOME_EVENTS_H_

#include <vector>

#include "assignment/assignment.h"
#include "summary/law.h"

namespace invreg {

// One for each of these outcomes, which can have gaps.
std::vector<Event> find_events(const Assignment& assignment,
                               const Columns& outcomes, const Context& context);

}  // namespace invreg

#endif  // INVREG_OUTCOME_EVENTS_H_
