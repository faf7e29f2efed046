// The independent pieces of a study, within which scores are added up.
#ifndef INVREG_VARIANCE_GROUPS_H_
#define INVREG_VARIANCE_GROUPS_H_

#include "assignment/assignment.h"

namespace invreg {

// Each row's group, unless every row stands alone.
struct Groups {
  Codes codes;
  Index count = 0;  // in this partition
  bool grouped = false;
  // From matched_groups(): the strata that lie within one group. It can be
  // empty if none does.
  Flags enclosed{};
  bool matched = false;  // whether some group is a stratum

  bool single_rows() const { return !grouped; }
};

// The clusters, or the rows.
Groups sampling_groups(const Study& study);

// As above, but a stratum with a single unit in an arm becomes one group, as a
// pair does in the paired t test: nothing within it measures that arm's noise.
// A stratum that shares a cluster with another is left as it is, and so is
// every one under least squares, whose errors are then HC2. Fails if such a
// group lies in several partitions.
Groups matched_groups(const Assignment& assignment, const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_GROUPS_H_
