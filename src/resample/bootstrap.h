// The bootstrap, with the null hypothesis imposed.
#ifndef INVREG_RESAMPLE_BOOTSTRAP_H_
#define INVREG_RESAMPLE_BOOTSTRAP_H_

#include "resample/replicates.h"

namespace invreg {

// What is drawn with replacement. Units are rows, or else clusters.
enum class Draw { kUnits, kUnitsWithinStrata, kStrata };

// Units are drawn within their strata, unless a cluster spans strata, or the
// strata are small: then they are drawn whole, since resampling
// within a small stratum loses much of its variance.
Draw bootstrap_scheme(const Study& study);

Vector bootstrap(const Study& study, const Batch& batch,
                 const Context& context);

}  // namespace invreg

#endif  // INVREG_RESAMPLE_BOOTSTRAP_H_
