// Outcomes that are events, whose variance follows from their rate.
//
// An event takes at most two values in each arm, the same distance apart. The
// arms need not share those values, so that an effect which leaves the
// residuals as they are leaves an event an event.
#ifndef INVREG_OUTCOME_EVENTS_H_
#define INVREG_OUTCOME_EVENTS_H_

#include <vector>

#include "assignment/assignment.h"

namespace invreg {

// Pairs are by arm, control first.
struct Event {
  double step = kNaN;  // between its values; NaN if the outcome is no event
  double base = kNaN;  // the larger size of the arms' lower values
  // Of the higher value, under the regression weights. An arm with one value
  // has a rate of 1 if that is above the other arm's mean, and otherwise of 0.
  Eigen::Array2d rates = Eigen::Array2d::Zero();
  Eigen::Array2d sizes = Eigen::Array2d::Zero();  // Kish's effective rows

  bool exists() const { return step > 0; }
};

// One for each of these outcomes, which can have gaps.
std::vector<Event> find_events(const Assignment& assignment,
                               const Columns& outcomes, const Context& context);

}  // namespace invreg

#endif  // INVREG_OUTCOME_EVENTS_H_
