// The joint covariance of several fits, which can share rows or clusters.
//
// Groups of different fits that share a unit are merged. Merged groups fall
// into Cells. As with Kinds, the data say how much of a variance a cell holds,
// and the design says how many degrees of freedom it has.
#ifndef INVREG_VARIANCE_STACK_H_
#define INVREG_VARIANCE_STACK_H_

#include <vector>

#include "data/study.h"
#include "summary/joint.h"
#include "variance/group_table.h"

namespace invreg {

// Who is in which fit. On partitions, it is of one partition's rows.
struct Layout {
  std::vector<Codes> units;  // for each fit, its rows' independent units
  Index count = 0;           // of those units
  Sampling sampling;         // of a survey, by unit
};

// Some fits' tables, side by side.
struct Stack {
  std::vector<const GroupTable*> tables;
  // Each fit's first column, and then the number of them all. A table's last
  // influences are the ones that are taken.
  std::vector<Index> starts;
};

// A cell whose degrees of freedom are yet to be set.
struct StackedCell {
  Cell cell;
  Vector key;        // its groups' kind in every fit
  Array inverse_df;  // as each of its fits has them; NaN if it has no noise
};

// Fits of the same layout and design give the same cells.
std::vector<StackedCell> stack_groups(const Stack& stack, const Layout& layout,
                                      const Context& context);

// From a cell of the effects and composites to that of the arms' means, which
// have these starts. The arms must be apart; see GroupTables.
StackedCell cell_of_arms(const StackedCell& effects,
                         const std::vector<Index>& starts);

// A root of the same covariance; see Covariance.
Matrix stack_roots(const Stack& stack, const Layout& layout,
                   const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_STACK_H_
