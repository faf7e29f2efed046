// The one reducer: rows become scores, scores add up within groups, and groups
// add their products to a Summary.
#ifndef INVREG_VARIANCE_REDUCER_H_
#define INVREG_VARIANCE_REDUCER_H_

#include "influence/influence.h"
#include "variance/groups.h"

namespace invreg {

// The groups' influences, for joining a fit with others of the same people. A
// survey's have yet to go through its SamplingMap.
struct GroupTable {
  Groups groups;
  // A row for each group. The columns are the arms' means if they are wanted,
  // and otherwise the effects and the composite.
  Matrix influences;
  // When corrected, what degrees of freedom are taken from.
  Codes kinds;
  Array variances;  // under equal noise
  Array inflation;
};

// Leaves out the means, the scales and the outcomes' extremes. Also fills any
// `table`.
Summary reduce(const Influence& influence, const Request& request,
               const Context& context, GroupTable* table = nullptr);

}  // namespace invreg

#endif  // INVREG_VARIANCE_REDUCER_H_
