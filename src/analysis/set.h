// A whole analysis: each member of a set, in each version of its study. A fit
// is a set of one.
#ifndef INVREG_ANALYSIS_SET_H_
#define INVREG_ANALYSIS_SET_H_

#include <functional>
#include <memory>
#include <vector>

#include "analysis/method.h"
#include "data/people.h"
#include "inference/set_tests.h"
#include "variance/stack.h"

namespace invreg {

struct Members {
  std::vector<std::shared_ptr<const Method>> methods;  // each member's
  Index count;
  Versions versions;
  // Gives each study in turn, so that only one version need exist at a time.
  std::function<Counted(Index member, Index version)> study;
  Layout layout;  // empty if they are not to be joined
  // Whether the joint covariance is to be a root. It must be if any is wide.
  bool rooted = false;
};

struct SetFindings {
  std::vector<std::vector<Findings>> members;  // each one's versions
  // Of their GroupTables, as far as those were asked for. Each is pooled, and
  // has yet to adopt the members' own covariances.
  Joint estimates;
  Joint arms;
};

// A Failure says which member it is of.
SetFindings find_members(const Members& members, const Request& request,
                         const Context& context);

// One member's versions, pooled, and with their inference.
Findings conclude(std::vector<Findings> all, Versions versions);

// From the joint estimates, and those conclusions.
SetInference infer_jointly(Joint joint, const std::vector<Findings>& members,
                           bool corrected);

}  // namespace invreg

#endif  // INVREG_ANALYSIS_SET_H_
