#include "inference/fieller.h"

#include <algorithm>
#include <cmath>

#include "numerics/distributions.h"

namespace invreg {
namespace {

// Tests that the ratio of one mean to the other is a share of its estimate.
struct Quotient {
  double top;     // the variance of the logarithm of the one,
  double bottom;  // of the other,
  double both;    // and of their ratio

  // It must not fall as the share does, if it is to invert to an interval. So
  // it is at most the t statistic of a share of zero.
  double statistic(const double share) const {
    const double variance = share * both + (1 - share) * (top - share * bottom);
    return std::min((1 - share) / std::sqrt(std::max(variance, 0.0)),
                    1 / std::sqrt(top));
  }

  // The logarithm of the share at which the statistic is t. One less that share
  // solves a quadratic.
  double log_share(const double t) const {
    if (!(t * t * top < 1)) return -kInfinity;
    const double half = t * t * (top - bottom - both) / 2;
    const double root =
        std::sqrt(half * half + (1 - t * t * bottom) * t * t * both);
    return std::log1p(-std::min(t * t * both / (root - half), 1.0));
  }
};

}  // namespace

TResult ratio_inference(const double estimate, const double standard_error,
                        const double df, const Fieller& arms,
                        const Correction correction, const double alpha) {
  TResult out = t_inference(estimate, standard_error, df,
                            {0, correction.widening}, alpha);
  if (std::isnan(out.p_value)) return out;
  const double both = square(standard_error / arms.scale);
  const Quotient down{arms.treated, arms.control, both};
  const Quotient up{arms.control, arms.treated, both};
  // An effect with no variance has no degrees of freedom either.
  const double own_df = std::isnan(arms.df) ? df : arms.df;

  const double t = (estimate > 0 ? down : up)
                       .statistic(std::exp(-std::abs(estimate) / arms.scale));
  const double log_tail = t_log_tail(
      std::abs(correction.apply(std::copysign(t, estimate))), own_df);
  if (2 * std::exp(log_tail) > out.p_value) {
    out.p_value = 2 * std::exp(log_tail);
    out.statistic = std::copysign(t_from_tail(out.p_value / 2, df), estimate);
  }
  const double critical = t_from_tail(alpha / 2, own_df);
  out.interval = {
      std::min(
          out.interval.lower,
          estimate + arms.scale * down.log_share(correction.invert(critical))),
      std::max(
          out.interval.upper,
          estimate - arms.scale * up.log_share(correction.invert(-critical)))};
  return out;
}

}  // namespace invreg
