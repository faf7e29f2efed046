// The independent pieces of a study, within which scores are added up.
#ifndef INVREG_VARIANCE_GROUPS_H_
#define INVREG_VARIANCE_GROUPS_H_

#include "data/study.h"

namespace invreg {

// Each row's group. Empty codes mean that every row stands alone.
struct Groups {
  Codes codes;
  Index count = 0;

  bool single_rows() const { return codes.size() == 0; }
};

// The clusters, or the rows.
Groups sampling_groups(const Study& study);

// As above, but a stratum with a single unit in an arm becomes one group, as a
// pair does in the paired t test: nothing within it measures that arm's noise.
// A stratum that shares a cluster with another is left as it is.
Groups matched_groups(const Study& study);

}  // namespace invreg

#endif  // INVREG_VARIANCE_GROUPS_H_
