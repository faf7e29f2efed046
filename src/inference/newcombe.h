// The correction for an event whose rate is near 0 or 1.
//
// Few events, or few exceptions, say little of how much an arm varies. Newcombe
// takes each arm's variance at its own Wilson limit. The correction has the
// growth that reaches his 95% limits, wherever those are wider than the t
// test's.
#ifndef INVREG_INFERENCE_NEWCOMBE_H_
#define INVREG_INFERENCE_NEWCOMBE_H_

#include "inference/correction.h"
#include "summary/law.h"

namespace invreg {

// Each takes the variance of what it compares, in the design at hand.
// The event must exist.
Correction difference_of_rates(Event event, double estimate, double variance);
Correction log_ratio_of_rates(const Event& event, double variance);

}  // namespace invreg

#endif  // INVREG_INFERENCE_NEWCOMBE_H_
