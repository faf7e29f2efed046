// The randomization test: treatment is dealt again as it was assigned, to
// units (rows, or else clusters) within strata.
#ifndef INVREG_RESAMPLE_RANDOMIZATION_H_
#define INVREG_RESAMPLE_RANDOMIZATION_H_

#include "resample/replicates.h"

namespace invreg {

// The number of possible assignments, which may be infinite. Fails if the
// design was not a permutation of units within strata.
double count_assignments(const Study& study);

// With `enumerate`, replicate k is the kth of all the assignments.
Vector randomize(const Study& study, const Batch& batch, bool enumerate,
                 const Context& context);

}  // namespace invreg

#endif  // INVREG_RESAMPLE_RANDOMIZATION_H_
