// The one reducer: rows become scores, scores add up within groups, and groups
// add their products to a Summary.
#ifndef INVREG_VARIANCE_REDUCER_H_
#define INVREG_VARIANCE_REDUCER_H_

#include "influence/influence.h"
#include "variance/group_table.h"

namespace invreg {

// Leaves out the means, the scales and the outcomes' extremes. Also fills any
// `tables`, which the influence's adjuster must last as long as.
Summary reduce(const Influence& influence, const Request& request,
               const Context& context, GroupTables* tables = nullptr);

}  // namespace invreg

#endif  // INVREG_VARIANCE_REDUCER_H_
