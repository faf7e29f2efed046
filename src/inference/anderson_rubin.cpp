#include "inference/anderson_rubin.h"

#include <algorithm>
#include <cmath>

#include "numerics/distributions.h"

namespace invreg {

Instrument Instrument::less(const double multiple) const {
  const double left = covariance - multiple * uptake_variance;
  return {effect - multiple * uptake, uptake,
          effect_variance - multiple * (covariance + left), uptake_variance,
          left};
}

TResult complier_inference(const Instrument& instrument, const double df,
                           const Correction correction, const double alpha) {
  const double effect = instrument.effect;
  const double uptake = instrument.uptake;
  const double uptake_variance = instrument.uptake_variance;
  TResult out = t_inference(effect, std::sqrt(instrument.effect_variance), df,
                            correction, alpha);
  if (std::isnan(out.p_value)) return out;
  const double estimate = effect / uptake;
  const double sign = std::copysign(1.0, uptake);
  // At a distance x above the estimate, the variance is
  // least - 2 x slope + x^2 uptake_variance.
  const double slope = instrument.covariance - estimate * uptake_variance;
  const double least = std::max(
      instrument.effect_variance - estimate * (instrument.covariance + slope),
      0.0);
  const double critical = t_from_tail(alpha / 2, df);

  const auto reach = [&](const double side) {
    const double bound = square(correction.invert(-side * sign * critical));
    const double strength = square(uptake) - bound * uptake_variance;
    const bool excludes_zero = out.p_value < alpha && side * estimate < 0;
    if (!(strength > 0) && !excludes_zero) return kInfinity;
    const double half = side * bound * slope;
    const double root =
        std::sqrt(std::max(square(half) + strength * bound * least, 0.0));
    return half > 0 ? bound * least / (half + root) : (root - half) / strength;
  };
  out.interval = {estimate - reach(-1), estimate + reach(1)};
  out.statistic *= sign;
  return out;
}

}  // namespace invreg
