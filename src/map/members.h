// Combinations of a set's members, one outcome at a time.
//
// A combination gives each arm's mean a coefficient, and those add up to zero:
// the controls' cancels when one arm is compared with another. So it compares
// two pools of arms, and gets the law that a trial of those pools would have.
#ifndef INVREG_MAP_MEMBERS_H_
#define INVREG_MAP_MEMBERS_H_

#include <vector>

#include "summary/joint.h"

namespace invreg {

// What is known of one effect's two arms, control first.
struct ArmPair {
  int level;  // the effects of a level share their controls
  // Under the sampling weights; see Scales.
  Eigen::Array2d sizes;
  Eigen::Array2d variances;
  Eigen::Array2d skewness;
};

struct MemberWeights {
  std::vector<Index> effects;  // their places
  Vector weights;              // none is zero
};

struct Combined {
  // Of the combinations divided by their `scales`, which gives each pool a
  // weight of one. The pool with the negative sign stands for the controls.
  SetEffects effects;
  Vector scales;
};

// A combination has no variance if at some level none of its effects has any:
// an event that a subgroup never saw is no proof of no effect there.
Combined combine_members(const SetEffects& set, Versions versions,
                         const std::vector<ArmPair>& arms,
                         const std::vector<MemberWeights>& combinations);

}  // namespace invreg

#endif  // INVREG_MAP_MEMBERS_H_
