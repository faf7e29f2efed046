#include "inference/correction.h"

#include <algorithm>
#include <cmath>

#include "inference/newcombe.h"
#include "numerics/kernels.h"
#include "summary/pooling.h"
#include "tuning.h"

namespace invreg {
namespace {

// From 0 at the threshold to 1 at twice that, so that p-values do not jump.
double ramp(const double value, const double threshold) {
  return std::clamp(std::abs(value) / threshold - 1, 0.0, 1.0);
}

double bounded(const double skewness) {
  return std::clamp(skewness, -kMostSkewness, kMostSkewness);
}

double material_widening(const double shortfall) {
  const double excess = 1 / std::sqrt(shortfall) - 1;
  return 1 + (excess > 0 ? ramp(excess, kLeastWidening) * excess : 0);
}

// Mid-ranks are symmetric but for ties. The skewness that an effect gives their
// residuals is ignored, as it is by Brunner and Munzel's test.
Array skewable(const Array& ties, const Index outcomes) {
  if (ties.size() == 0) return Array::Ones(outcomes);
  return ties.unaryExpr(
      [](const double size) { return ramp(size, kLeastTieSkewness); });
}

// The pooled skewness is right for arms of equal spread. If the larger arm
// holds more of the variance, the smaller may have missed its extremes, which
// adds to the growth. Or the larger varies more, and its skewness has the other
// sign.
Repair unequal_spreads(const double skewness, const double excess) {
  const double same = bounded(std::abs(skewness) * (1 + excess));
  const double opposite = std::abs(skewness) * excess * kOppositeSkewness;
  return skewness > 0 ? Repair{0, 1, opposite, same}
                      : Repair{0, 1, same, opposite};
}

}  // namespace

// A positive t puts the null below the estimate.
double Repair::growth(const double t) const {
  return t > 0 ? std::max(below, -bounded(skewness))
               : std::max(above, bounded(skewness));
}

double Repair::apply(const double t) const {
  const double widened = t / widening;
  return widened / std::sqrt(1 + growth(t) * std::abs(widened));
}

double Repair::invert(const double repaired) const {
  const double x = growth(repaired) * std::abs(repaired) / 2;
  return widening * repaired * (x + std::hypot(1.0, x));
}

double Repair::apply_to_form(const double form) const {
  return square(apply(std::sqrt(form)));
}

double material_growth(const double growth) {
  return ramp(growth, kLeastSkewness) * growth;
}

Repair combined_repair(const Vector& coefficients, const Matrix& covariance,
                       const std::vector<Repair>& repairs) {
  const Vector with_each = product(covariance, coefficients);
  const double variance = coefficients.dot(with_each);
  Repair out;
  for (Index j = 0; j < coefficients.size() && variance > 0; ++j) {
    if (!(covariance(j, j) > 0)) continue;
    const double part = coefficients[j] * square(with_each[j]) /
                        std::sqrt(covariance(j, j)) / std::pow(variance, 1.5);
    const Repair& own = repairs[j];
    out.skewness += part * own.skewness;
    out.below += part * (part > 0 ? own.below : -own.above);
    out.above += part * (part > 0 ? own.above : -own.below);
  }
  return out;
}

Repair mean_repair(const std::vector<Repair>& repairs) {
  const auto mean = [&](const double Repair::*const member) {
    return mean_of(repairs, [&](const Repair& one) { return one.*member; });
  };
  return {mean(&Repair::skewness), mean(&Repair::widening),
          mean(&Repair::below), mean(&Repair::above)};
}

Repairs material_repairs(const Effects& estimates, const Meat& meat) {
  const Profile& profile = meat.profile;
  const Index l = estimates.size();
  const Array allowed = skewable(profile.skewness.ties, l);
  const Array chance = kLeastSkewnessErrors * profile.skewness.noise;
  Repairs result;
  result.effects.resize(l);
  std::vector<Repair> events(l);
  bool all_events = true;
  for (Index j = 0; j < l; ++j) {
    if (!estimates.varies[j]) continue;
    const double g = profile.skewness.values[j];
    const double k =
        bounded(allowed[j] * ramp(g, std::max(kLeastSkewness, chance[j])) * g);
    Repair& repair = result.effects[j];
    if (profile.events[j].exists()) {
      repair = events[j] = difference_of_rates(
          profile.events[j], estimates.effects[j], meat.joint(j, j));
    } else {
      repair = unequal_spreads(k, profile.spread_excess[j]);
      all_events = false;
    }
    repair.skewness = k;
    repair.widening = material_widening(profile.shortfall[j]);
  }

  const double rank = real(estimates.outcomes.rank());
  const auto counted = [&](const double least) {
    const double g = profile.skewness.values[l];
    return bounded(allowed.maxCoeff() * ramp(g, std::max(least, chance[l])) *
                   g);
  };
  const double g = counted(kLeastSkewness);
  // The estimated direction is mostly noise, over which the other growths would
  // add up. One outcome's share of them still tames an arm with no events.
  const Repair of_events =
      combined_repair(profile.direction, meat.effects(), events);
  const Repair spreads =
      unequal_spreads(all_events ? 0 : g, profile.spread_excess[l]);
  const Repair shared{0, material_widening(profile.shortfall[l]),
                      std::max(of_events.below, spreads.below) / rank,
                      std::max(of_events.above, spreads.above) / rank};
  result.composite = result.hotelling = shared;
  // Skewness acts through g t, and the t at which Hotelling's test rejects
  // grows with the root of the number of outcomes.
  result.hotelling.skewness =
      counted(kLeastSkewness * 2 / (1 + std::sqrt(rank)));
  const double others = 1 - 1 / rank;
  result.composite.skewness = g * (1 - (1 - kCompositeSkewness) * others);
  result.composite.below = std::max(
      shared.below, g * kCompositeSkewness * kOppositeSkewness * others);
  // An effect that changes the outcomes' skewness, as one on events does,
  // leaves a cross skew even in equal arms. So it has its own threshold.
  if (profile.cross_skew_noise > 0) {
    result.signal_shift = ramp(profile.cross_skew, profile.cross_skew_noise) *
                          kSignalShift * profile.cross_skew;
  }
  return result;
}

}  // namespace invreg
