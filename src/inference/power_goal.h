// The power of a trial in which every outcome's own test must succeed, or at
// least one after adjustment.
#ifndef INVREG_INFERENCE_POWER_GOAL_H_
#define INVREG_INFERENCE_POWER_GOAL_H_

#include <vector>

#include "inference/hypothesis.h"
#include "inference/power.h"
#include "numerics/parallel.h"

namespace invreg {

// "Any" is the first step of an adjustment, in which Holm's is Bonferroni's.
enum class Success { kAll, kAnyByRomanoWolf, kAnyByBonferroni };

struct Goal {
  Success success;
  std::vector<Hypothesis> hypotheses;
};

// In the outcomes' standard deviations, as the margins then are.
struct Expected {
  Vector effects;
  Matrix correlation;
  Vector design_effects;
};

struct Solution {
  double value;  // as from solve_plan()
  Vector effects;
  double each_alpha;
  Vector each_power;  // at that level
};

// If the plan's `difference` is NaN, the effects are sought that all lie the
// same distance beyond their margins. Otherwise it is not used.
Solution solve_goal(const Plan& plan, const Goal& goal,
                    const Expected& expected, const Context& context);

// The power at each of these numbers of rows, less exactly.
Vector goal_curve(const Plan& plan, const Goal& goal, const Expected& expected,
                  const Vector& rows, const Context& context);

// Whether a trial with this corrected summary succeeds.
bool meets_goal(const Summary& summary, const Goal& goal, double alpha,
                const Context& context);

}  // namespace invreg

#endif  // INVREG_INFERENCE_POWER_GOAL_H_
