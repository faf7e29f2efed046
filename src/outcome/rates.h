// A rate is an arm's total of an outcome y, over its total of a denominator d.
//
// With R that rate, the column R + (y - R d) / mean(d) has R as its mean, and
// each row's influence on R as its deviation. A row with d = 0 stays in.
#ifndef INVREG_OUTCOME_RATES_H_
#define INVREG_OUTCOME_RATES_H_

#include <vector>

#include "assignment/assignment.h"

namespace invreg {

// Fills a column of `out` for each of the outcomes at these places. Returns a
// centre for each, which all partitions share.
Vector linearize_rates(const Assignment& assignment,
                       const std::vector<Index>& places, View out,
                       const Context& context);

}  // namespace invreg

#endif  // INVREG_OUTCOME_RATES_H_
