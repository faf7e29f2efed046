// The bootstrap, with the null hypothesis imposed.
#ifndef INVREG_RESAMPLE_BOOTSTRAP_H_
#define INVREG_RESAMPLE_BOOTSTRAP_H_

#include "resample/replicates.h"

namespace invreg {

Vector bootstrap(const Study& study, const Batch& batch,
                 const Context& context);

}  // namespace invreg

#endif  // INVREG_RESAMPLE_BOOTSTRAP_H_
