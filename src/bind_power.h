// The binding of trials that are simulated from a pilot.
#ifndef INVREG_BIND_POWER_H_
#define INVREG_BIND_POWER_H_

#include "resample/replicates.h"
// R's headers come last.
#include "bind.h"

namespace invreg {

// By simulate_goal() if the job has a `goal`, and else simulate_from_pilot().
Vector simulate_job(const Study& pilot, const Batch& batch,
                    const Rcpp::List& job, const Context& context);

}  // namespace invreg

#endif  // INVREG_BIND_POWER_H_
