// The joint covariance of several fits, which can share rows or clusters.
//
// Groups of different fits that share a unit are merged. Merged groups fall
// into cells, by the fits that they enter and their kind in each: the controls
// that two arms share, say, or the treated who came to every visit. As in
// Profile, the data say how much of a variance a cell holds, and the design
// says how many degrees of freedom it has.
#ifndef INVREG_VARIANCE_STACK_H_
#define INVREG_VARIANCE_STACK_H_

#include <vector>

#include "variance/reducer.h"

namespace invreg {

// Who is in which fit.
struct Layout {
  std::vector<Codes> units;  // for each fit, its rows' independent units
  Index count = 0;           // of those units
  Sampling sampling;         // of a survey, by unit
};

struct Cell {
  std::vector<Index> fits;
  std::vector<Index> columns;  // those fits' places among all the estimates
  Matrix products;             // its part of their covariance
  double groups;
  double df;
};

// `starts` gives each fit's first column, and then the number of them all.
// Fits of the same layout and design give the same cells.
std::vector<Cell> stack_groups(const std::vector<GroupTable>& tables,
                               const Layout& layout,
                               const std::vector<Index>& starts);

// The cells' products, added up.
Matrix sum_cells(const std::vector<Cell>& cells, Index size);

}  // namespace invreg

#endif  // INVREG_VARIANCE_STACK_H_
