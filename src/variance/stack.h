// The joint covariance of several fits, which can share rows or clusters.
//
// Groups of different fits that share a unit are merged. Merged groups fall
// into Cells. As with Kinds, the data say how much of a variance a cell holds,
// and the design says how many degrees of freedom it has.
#ifndef INVREG_VARIANCE_STACK_H_
#define INVREG_VARIANCE_STACK_H_

#include <vector>

#include "summary/joint.h"
#include "variance/reducer.h"

namespace invreg {

// Who is in which fit.
struct Layout {
  std::vector<Codes> units;  // for each fit, its rows' independent units
  Index count = 0;           // of those units
  Sampling sampling;         // of a survey, by unit
};

// `starts` gives each fit's first column, and then the number of them all.
// Fits of the same layout and design give the same cells.
std::vector<Cell> stack_groups(const std::vector<GroupTable>& tables,
                               const Layout& layout,
                               const std::vector<Index>& starts);

// A root of the same covariance; see Covariance.
Matrix stack_roots(const std::vector<GroupTable>& tables, const Layout& layout,
                   const std::vector<Index>& starts);

}  // namespace invreg

#endif  // INVREG_VARIANCE_STACK_H_
