// The mixed model for repeated measures: effects by the normal likelihood of
// every value that was seen.
//
// Each outcome has a mean for each stratum, an effect, and slopes on the
// covariates and its own baselines. The weights are w, scaled so that each arm
// keeps its sum of f. In a plain trial they are f.
//
// A rate or survival time is made from the rows that have it, and is far from
// normal. So it neither borrows from the others nor lends to them.
#ifndef INVREG_ADJUSTER_LIKELIHOOD_H_
#define INVREG_ADJUSTER_LIKELIHOOD_H_

#include <memory>

#include "adjuster/per_outcome.h"

namespace invreg {

// For the raw scale, with all their rows in memory. The design must
// outlive the result.
std::unique_ptr<const PerOutcome> fit_likelihood(const Model& design,
                                                 const Request& request,
                                                 const Context& context);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_LIKELIHOOD_H_
