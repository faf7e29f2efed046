// Adjustments that need only the p-values.
#ifndef INVREG_INFERENCE_MULTIPLICITY_H_
#define INVREG_INFERENCE_MULTIPLICITY_H_

#include "numerics/types.h"

namespace invreg {

// Serial gatekeeping, with Holm's method at each gate. The gates count from
// zero. A p-value that is NaN stays so, and keeps the later gates shut.
Vector gatekeeping(const Vector& p_values, const Codes& gates);

// The least false discovery rate at which Benjamini, Krieger and Yekutieli's
// two-stage method rejects each. It takes Benjamini and Hochberg's adjusted
// p-values, none of them NaN.
Vector sharpened(const Vector& adjusted);

}  // namespace invreg

#endif  // INVREG_INFERENCE_MULTIPLICITY_H_
