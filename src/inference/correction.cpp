#include "inference/correction.h"

#include <algorithm>
#include <cmath>

#include "inference/newcombe.h"
#include "tuning.h"

namespace invreg {
namespace {

// From 0 at the threshold to 1 at twice that, so that p-values do not jump.
double ramp(const double value, const double threshold) {
  return std::clamp(std::abs(value) / threshold - 1, 0.0, 1.0);
}

double ramp_between(const double value, const double from, const double to) {
  return std::clamp((value - from) / (to - from), 0.0, 1.0);
}

double bounded(const double skewness) {
  return std::clamp(skewness, -kMostSkewness, kMostSkewness);
}

// How far a growth counts as that of unseen events.
double unseen_share(const double growth) {
  return ramp_between(growth, kMostSkewness, kUnseenGrowth);
}

double material_widening(const double shortfall) {
  const double excess = 1 / std::sqrt(shortfall) - 1;
  return 1 + (excess > 0 ? ramp(excess, kLeastWidening) * excess : 0);
}

// Mid-ranks are symmetric but for ties. The skewness that an effect gives their
// residuals is ignored, as it is by Brunner and Munzel's test.
double skewable(const double ties) {
  return std::isnan(ties) ? 1 : ramp(ties, kLeastTieSkewness);
}

// What counts of a skewness, from this threshold on.
double material_skewness(const EstimateLaw& law, const double ties,
                         const double least) {
  const double chance = kLeastSkewnessErrors * law.skewness_noise;
  return bounded(skewable(ties) * ramp(law.skewness, std::max(least, chance)) *
                 law.skewness);
}

// The pooled skewness is right for arms of equal spread. If the larger arm
// holds more of the variance, the smaller may have missed its extremes, which
// adds to the growth. Or the larger varies more, and its skewness has the other
// sign.
Correction unequal_spreads(const double skewness, const EstimateLaw& law) {
  const double excess = law.spread_excess;
  double same = bounded(std::abs(skewness) * (1 + excess));
  // A smaller arm that holds next to none has met none of a rare count's
  // events. Its skewness is per standard error of equal spreads, which is far
  // larger than the one at hand.
  if (excess > kEmptyArmStart) {
    const double larger_share = law.kinds.shares.head(2).minCoeff();
    same = std::max(same, ramp_between(excess, kEmptyArmStart, kEmptyArmEnd) *
                              std::abs(skewness) / std::sqrt(larger_share));
  }
  const double opposite = std::abs(skewness) * excess * kOppositeSkewness;
  return skewness > 0 ? Correction{0, 1, opposite, same}
                      : Correction{0, 1, same, opposite};
}

}  // namespace

// A positive t puts the null below the estimate.
double Correction::growth(const double t) const {
  return t > 0 ? std::max(below, -bounded(skewness))
               : std::max(above, bounded(skewness));
}

double Correction::apply(const double t) const {
  const double widened = t / widening;
  return widened / std::sqrt(1 + growth(t) * std::abs(widened));
}

double Correction::invert(const double corrected) const {
  const double x = growth(corrected) * std::abs(corrected) / 2;
  return widening * corrected * (x + std::hypot(1.0, x));
}

double Correction::apply_to_form(const double form) const {
  return square(apply(std::sqrt(form)));
}

double material_growth(const double growth) {
  return ramp(growth, kLeastSkewness) * growth;
}

Matrix unseen_covariance(const Vector& distances, const Matrix& covariance,
                         const std::vector<Correction>& corrections) {
  // The variance that each one's own test adds, as a share of its estimate's.
  Vector added = Vector::Zero(distances.size());
  for (Index j = 0; j < added.size(); ++j) {
    if (!(covariance(j, j) > 0)) continue;
    const Correction& own = corrections[j];
    const double t = distances[j] / std::sqrt(covariance(j, j)) / own.widening;
    const double growth = own.growth(t);
    added[j] = unseen_share(growth) * growth * std::abs(t);
  }
  if (added.isZero(0)) return {};
  // The unseen events may be as correlated as those that were seen, or not at
  // all, as in two arms that share their controls. Half of each covers both.
  const Vector roots = added.cwiseSqrt();
  Matrix out = roots.asDiagonal() * covariance * roots.asDiagonal() / 2;
  out.diagonal() *= 2;
  return out;
}

Correction combined_correction(const Vector& coefficients,
                               const Covariance& covariance,
                               const std::vector<Correction>& corrections) {
  const Array parts = skewness_parts(coefficients, covariance);
  Correction out;
  for (Index j = 0; j < parts.size(); ++j) {
    const double part = parts[j];
    if (part == 0) continue;
    const Correction& own = corrections[j];
    out.skewness += part * own.skewness;
    out.below += part * (part > 0 ? own.below : -own.above);
    out.above += part * (part > 0 ? own.above : -own.below);
  }
  return out;
}

std::vector<Correction> estimate_corrections(const Summary& summary) {
  std::vector<Correction> all(summary.size());
  for (Index j = 0; j < summary.size(); ++j) {
    if (!summary.varies[j]) continue;
    const EstimateLaw& law = summary.laws[j];
    const double skewness = material_skewness(law, law.ties, kLeastSkewness);
    if (!law.event.is_exact()) all[j] = unequal_spreads(skewness, law);
    if (law.event.exists()) {
      const Correction of_event = difference_of_rates(
          law.event, summary.estimates[j], summary.covariance.variance(j));
      all[j].below = std::max(all[j].below, of_event.below);
      all[j].above = std::max(all[j].above, of_event.above);
    }
    all[j].skewness = skewness;
    all[j].widening = material_widening(law.shortfall);
  }
  return all;
}

std::optional<Correction> log_ratio_correction(const EstimateLaw& law,
                                               const double variance,
                                               const bool odds) {
  if (!(law.event.exists() && law.event.base == 0)) return std::nullopt;
  Correction out =
      odds ? Correction() : log_ratio_of_rates(law.event, variance);
  out.widening = material_widening(law.shortfall);
  return out;
}

GlobalCorrections global_corrections(const Summary& summary) {
  const Composite& composite = *summary.composite;
  const Profile& profile = composite.profile;
  const EstimateLaw& along = composite.along;
  std::vector<Correction> events = estimate_corrections(summary);
  bool all_events = true;
  double ties = kNaN;
  double all_unseen = 1;
  for (Index j = 0; j < summary.size() - composite.inverse.auxiliary; ++j) {
    ties = std::fmax(ties, summary.laws[j].ties);
    const Event& event = summary.laws[j].event;
    if (!summary.varies[j]) continue;
    all_unseen = std::min(
        all_unseen, unseen_share(std::max(events[j].below, events[j].above)));
    if (event.is_exact()) continue;
    events[j] = event.exists()
                    ? difference_of_rates(event, summary.estimates[j],
                                          summary.covariance.variance(j))
                    : Correction();
    all_events = false;
  }
  const double rank = real(composite.inverse.outcomes.rank());
  const double g = material_skewness(along, ties, kLeastSkewness);
  GlobalCorrections result;
  // The estimated direction is mostly noise, over which the other growths would
  // add up. One outcome's share of them still tames an arm with no events,
  // unless that is so in every outcome, when the direction is no accident.
  const double sharing = rank / (1 + all_unseen * (rank - 1));
  const Correction of_events = combined_correction(
      composite.whitening.direction, summary.covariance, events);
  const Correction spreads = unequal_spreads(all_events ? 0 : g, along);
  const Correction shared{0, material_widening(along.shortfall),
                          std::max(of_events.below, spreads.below) / sharing,
                          std::max(of_events.above, spreads.above) / sharing};
  result.composite = result.hotelling = shared;
  // Skewness acts through g t, and the t at which Hotelling's test rejects
  // grows with the root of the number of outcomes.
  result.hotelling.skewness = material_skewness(
      along, ties, kLeastSkewness * 2 / (1 + std::sqrt(rank)));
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
