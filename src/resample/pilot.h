// Trials that are simulated from a pilot's rows.
#ifndef INVREG_RESAMPLE_PILOT_H_
#define INVREG_RESAMPLE_PILOT_H_

#include "inference/power_goal.h"
#include "resample/replicates.h"

namespace invreg {

// The p-values of the corrected composite test, in trials of about this many
// rows. The pilot's effects are scaled to this standardized difference. A trial
// that cannot be analysed has NaN.
Vector simulate_from_pilot(const Study& pilot, const Batch& batch, double rows,
                           double difference, const Context& context);

// The same with the pilot's own effects, giving 1 for a trial that meets the
// goal and 0 for one that does not.
Vector simulate_goal(const Study& pilot, const Batch& batch, double rows,
                     const Goal& goal, double alpha, const Context& context);

}  // namespace invreg

#endif  // INVREG_RESAMPLE_PILOT_H_
