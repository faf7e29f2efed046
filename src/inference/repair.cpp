#include "inference/repair.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "tuning.h"

namespace invreg {
namespace {

// From 0 at the threshold to 1 at twice that, so that p-values do not jump.
double ramp(const double value, const double threshold) {
  return std::clamp(std::abs(value) / threshold - 1, 0.0, 1.0);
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

}  // namespace

double Repair::apply(const double t) const {
  const double x = skewness * t / widening;
  return t / widening * (1 + x / 3 + x * x / 27) + skewness / 6;
}

double Repair::invert(const double repaired) const {
  // (1 + g t / 3)^3 = 1 + g shifted, solved without dividing by g.
  const double shifted = repaired - skewness / 6;
  const double root = std::cbrt(1 + skewness * shifted);
  return widening * 3 * shifted / (1 + root + root * root);
}

double Repair::apply_to_form(const double form, const double t) const {
  return t > 0 ? square(apply(t) / t) * form : form + square(apply(0));
}

double material_skewness(const double skewness) {
  return ramp(skewness, kLeastSkewness) * skewness;
}

double combined_skewness(const Vector& coefficients, const Matrix& covariance,
                         const std::vector<Repair>& repairs) {
  const Vector with_each = product(covariance, coefficients);
  const double variance = coefficients.dot(with_each);
  double cumulant = 0;
  for (Index j = 0; j < coefficients.size(); ++j) {
    if (!(covariance(j, j) > 0)) continue;
    cumulant += repairs[j].skewness * coefficients[j] * square(with_each[j]) /
                std::sqrt(covariance(j, j));
  }
  return variance > 0 ? cumulant / std::pow(variance, 1.5) : 0;
}

Repairs material_repairs(const Effects& estimates, const Profile& profile) {
  const Index l = estimates.size();
  const Array allowed = skewable(profile.skewness.ties, l);
  const Array chance = kLeastSkewnessErrors * profile.skewness.noise;
  Repairs result;
  for (Index j = 0; j < l; ++j) {
    const double g = estimates.varies[j] ? profile.skewness.values[j] : 0;
    result.effects.push_back(
        {allowed[j] * ramp(g, std::max(kLeastSkewness, chance[j])) * g,
         estimates.varies[j] ? material_widening(profile.shortfall[j]) : 1});
  }

  // Skewness acts through g t, and the t at which a global test rejects grows
  // with the root of the number of outcomes.
  const double rank = real(estimates.outcomes.rank());
  const double least = kLeastSkewness * 2 / (1 + std::sqrt(rank));
  const double g = profile.skewness.values[l];
  const double counted =
      allowed.maxCoeff() * ramp(g, std::max(least, chance[l]));
  const auto global = [&](const double share) -> Repair {
    return {counted * g * (share + (1 - share) / rank),
            material_widening(profile.shortfall[l])};
  };
  result.composite = global(kCompositeSkewness);
  result.hotelling = global(kHotellingSkewness);
  // An effect that changes the outcomes' skewness, as one on events does,
  // leaves a cross skew even in equal arms. So it has its own threshold.
  if (profile.cross_skew_noise > 0) {
    result.signal_shift = ramp(profile.cross_skew, profile.cross_skew_noise) *
                          kSignalShift * profile.cross_skew;
  }
  return result;
}

}  // namespace invreg
