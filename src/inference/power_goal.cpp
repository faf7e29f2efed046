#include "inference/power_goal.h"

#include <algorithm>
#include <cmath>

#include "inference/max_t.h"
#include "inference/power_joint.h"
#include "numerics/distributions.h"
#include "numerics/linalg.h"

namespace invreg {
namespace {

double effect_beyond(const Hypothesis& hypothesis, const double distance) {
  const auto [alternative, lower, upper] = hypothesis;
  if (alternative == Alternative::kEquivalent)
    return std::max(upper - distance, (lower + upper) / 2);
  return alternative == Alternative::kLess ? upper - distance
                                           : lower + distance;
}

// An equivalence test rests on the margin that is nearer its effect.
int planned_side(const Hypothesis& hypothesis, const double effect) {
  const auto [alternative, lower, upper] = hypothesis;
  if (alternative == Alternative::kEquivalent)
    return effect - lower < upper - effect ? 1 : -1;
  if (alternative == Alternative::kTwoSided) return 0;
  return alternative == Alternative::kGreater ? 1 : -1;
}

// The tests of a goal, in trials whose plans have each test's own level.
class GoalTests {
 public:
  GoalTests(const Plan& plan, const Goal& goal, const Expected& expected,
            const Context& context)
      : goal_(goal),
        expected_(expected),
        context_(context),
        size_(expected.correlation.rows()),
        seeks_effects_(std::isnan(plan.difference)),
        scores_{expected.correlation, Codes(size_)},
        joint_(expected.correlation, context) {
    const Vector some = effects(0);
    for (Index j = 0; j < size_; ++j)
      scores_.sides[j] = planned_side(goal.hypotheses[j], some[j]);
  }

  Vector effects(const double distance) const {
    if (!seeks_effects_) return expected_.effects;
    return Vector::NullaryExpr(size_, [&](const Index j) {
      return effect_beyond(goal_.hypotheses[j], distance);
    });
  }

  double each_alpha(const double alpha) const {
    if (!any() || size_ == 1) return alpha;
    if (goal_.success == Success::kAnyByBonferroni) return alpha / real(size_);
    return simultaneous_alpha(alpha, scores_, context_);
  }

  double family_alpha(const double each) const {
    if (!any()) return each;
    if (goal_.success == Success::kAnyByBonferroni) return each * real(size_);
    return step_down_p_values(Vector::Constant(size_, each), scores_, 1,
                              context_)[0];
  }

  Vector each_power(const Plan& plan) const {
    const Array own = chances(regions(plan), ErrorLaw(df_of(plan)));
    return any() ? 1 - own : own;
  }

  double power(const Plan& plan) const {
    context_.poll();
    if (std::isnan(df_of(plan))) return kNaN;
    const ErrorLaw law(df_of(plan));
    const std::vector<Region> wanted = regions(plan);
    // Frechet's bounds are exact, and meet if only one test is in doubt.
    const Array own = chances(wanted, law);
    const double least = std::max(1 - (1 - own).sum(), 0.0);
    const double most = own.minCoeff();
    const double chance =
        most - least < 1e-9
            ? most
            : std::clamp(joint_.chance(wanted, law), least, most);
    return any() ? 1 - chance : chance;
  }

  void sharpen(const Plan& plan) {
    joint_.sharpen(regions(plan), ErrorLaw(df_of(plan)));
  }

 private:
  bool any() const { return goal_.success != Success::kAll; }

  static double df_of(const Plan& plan) {
    const Precision precision = precision_of(plan);
    return precision.left * precision.df.variance;
  }

  Array chances(const std::vector<Region>& wanted, const ErrorLaw& law) const {
    return Array::NullaryExpr(
        size_, [&](const Index j) { return law.chance(wanted[j]); });
  }

  // Where each test succeeds. But at least one does unless all fail, so for
  // that goal it is where each fails.
  std::vector<Region> regions(const Plan& plan) const {
    const double one_sided = t_from_tail(plan.alpha, df_of(plan));
    const double two_sided = t_from_tail(plan.alpha / 2, df_of(plan));
    const double information = precision_of(plan).information;
    const Vector truth = effects(plan.difference);
    std::vector<Region> out;
    for (Index j = 0; j < size_; ++j) {
      const auto [alternative, lower, upper] = goal_.hypotheses[j];
      const double scale = std::sqrt(information / expected_.design_effects[j]);
      // A level of 0 or 1 must not meet an infinite end.
      Region region{(lower - truth[j]) * scale, (upper - truth[j]) * scale,
                    std::clamp(one_sided, -1e100, 1e100), !any()};
      if (alternative == Alternative::kGreater) region.upper = kInfinity;
      if (alternative == Alternative::kLess) region.lower = -kInfinity;
      if (alternative == Alternative::kTwoSided)
        region = {region.lower, region.upper, -two_sided, any()};
      out.push_back(region);
    }
    return out;
  }

  const Goal& goal_;
  const Expected& expected_;
  const Context& context_;
  Index size_;
  bool seeks_effects_;
  Scores scores_;
  JointTests joint_;
};

Plan completed(Plan plan, const double value) {
  for (double* const number : {&plan.rows, &plan.difference, &plan.alpha}) {
    if (std::isnan(*number)) *number = value;
  }
  return plan;
}

}  // namespace

Solution solve_goal(const Plan& plan, const Goal& goal,
                    const Expected& expected, const Context& context) {
  GoalTests tests(plan, goal, expected, context);
  Plan each = plan;
  if (!std::isnan(plan.alpha)) each.alpha = tests.each_alpha(plan.alpha);
  const auto power = [&](const Plan& trial) { return tests.power(trial); };
  double value = search_plan(each, power, kNaN);
  if (std::isfinite(value)) {
    tests.sharpen(completed(each, value));
    value = search_plan(each, power, value);
  }
  if (!std::isfinite(value)) return {value, {}, kNaN, {}};
  each = completed(each, value);
  if (std::isnan(plan.alpha)) {
    value = tests.family_alpha(value);
    if (value >= 1) value = kInfinity;
  }
  return {value, tests.effects(each.difference), each.alpha,
          tests.each_power(each)};
}

Vector goal_curve(const Plan& plan, const Goal& goal, const Expected& expected,
                  const Vector& rows, const Context& context) {
  const GoalTests tests(plan, goal, expected, context);
  Plan each = plan;
  each.alpha = tests.each_alpha(plan.alpha);
  return rows.unaryExpr([&](const double count) {
    each.rows = count;
    return tests.power(each);
  });
}

bool meets_goal(const Summary& summary, const Goal& goal, const double alpha,
                const Context& context) {
  const std::vector<Correction> corrections = estimate_corrections(summary);
  // As in a fit, an outcome with no variance has no test.
  const Flags tested = summary.covariance.variances().array() > 0;
  Vector p_values(tested.count());
  Codes sides(tested.count());
  for (Index j = 0, k = 0; j < summary.size(); ++j) {
    if (!tested[j]) continue;
    const Tested test = test_effect(
        {summary.estimates[j], std::sqrt(summary.covariance.variance(j)),
         summary.laws[j].df, corrections[j]},
        goal.hypotheses[j], 0.05);
    p_values[k] = test.result.p_value;
    sides[k++] = test.side;
  }
  const Index passed = (p_values.array() < alpha).count();
  if (goal.success == Success::kAll) return passed == summary.size();
  if (passed == 0) return false;
  Index best = 0;
  if (p_values.minCoeff(&best) * real(p_values.size()) < alpha) return true;
  return goal.success == Success::kAnyByRomanoWolf &&
         step_down_p_values(
             p_values,
             {select_square(summary.covariance.whole(), tested), sides}, 1,
             context)[best] < alpha;
}

}  // namespace invreg
