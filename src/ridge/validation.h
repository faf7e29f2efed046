// The ridge regression of the treatment on the outcomes, and how well it
// predicts groups that it has not seen.
#ifndef INVREG_RIDGE_VALIDATION_H_
#define INVREG_RIDGE_VALIDATION_H_

#include "ridge/test.h"

namespace invreg {

struct RidgeFit {
  // One less the held-out groups' squared errors, over those that the
  // adjustment alone leaves when they are held out in the same way.
  double composite = kNaN;
  double penalty = kNaN;
  Vector weights;  // of the outcomes, each over its scale
  Vector scales;   // zero for a constant
};

RidgeFit validate_ridge(const RidgeRows& rows, const Context& context);

}  // namespace invreg

#endif  // INVREG_RIDGE_VALIDATION_H_
