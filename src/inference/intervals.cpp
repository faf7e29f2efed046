#include "inference/intervals.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/distributions.h"
#include "numerics/roots.h"

namespace invreg {
namespace {

// Between these noncentralities, the share of the error spent on estimates
// that are too small rises from none to half. None at zero makes the interval
// agree with the one-sided test. None up to kRampStart keeps a tiny estimate
// from giving an interval that is narrower than the noise allows.
constexpr double kRampStart = 2;
constexpr double kRampEnd = 4;

// Normal scores are nearly linear in the root of the odds, so few steps are
// needed. The limits keep them finite.
double normal_score(const double log_tail) {
  return normal_from_log_tail(std::clamp(log_tail, -700.0, -1e-300));
}

Interval normal_interval(const AsymptoticLaw& law, const double alpha) {
  const double margin =
      normal_from_log_tail(std::log(alpha / 2)) * law.standard_error;
  return {law.estimate - margin, law.estimate + margin};
}

Interval chi_square_interval(const AsymptoticLaw& law, const double alpha) {
  const WeightedChiSquare null = spectrum_law(law.spectrum);
  const double log_tail = std::log(alpha / 2);
  return {law.estimate - null.quantile(log_tail, Tail::kUpper).value,
          law.estimate - null.quantile(log_tail, Tail::kLower).value};
}

}  // namespace

WeightedChiSquare spectrum_law(const Vector& spectrum) {
  std::vector<Term> terms(spectrum.size());
  for (Index j = 0; j < spectrum.size(); ++j) terms[j] = {spectrum[j], 1, 0};
  return WeightedChiSquare(terms);
}

TResult t_inference(const double estimate, const double standard_error,
                    const double df, const double alpha) {
  if (!(standard_error > 0)) return {kNaN, kNaN, {kNaN, kNaN}};
  const double t = estimate / standard_error;
  const double margin = t_from_tail(alpha / 2, df) * standard_error;
  return {t,
          2 * std::exp(t_log_tail(std::abs(t), df)),
          {estimate - margin, estimate + margin}};
}

Interval inversion_interval(const Reference& reference, const double level) {
  if (reference.spectrum.size() == 0) return {kNaN, kNaN};
  const double alpha = 1 - level;
  // The search is over x, the root of the noncentrality.
  const double unit = reference.spectrum.mean() / reference.signal_scale;
  const auto small_side = [&](const double x) {
    return alpha / 2 *
           std::clamp((x * x - kRampStart) / (kRampEnd - kRampStart), 0.0, 1.0);
  };
  const auto log_tail = [&](const double x) {
    return log_exceedance(reference, unit * x * x);
  };
  const auto above_lower = [&](const double x) {
    return normal_score(std::log(alpha - small_side(x))) -
           normal_score(log_tail(x));
  };
  const auto above_upper = [&](const double x) {
    return normal_score(std::log1p(-small_side(x))) - normal_score(log_tail(x));
  };

  const double excess =
      reference.odds * reference.denominator_mean - reference.spectrum.sum();
  const double centre =
      std::sqrt(std::max(excess / reference.spectrum.mean(), 0.0));
  const double reach =
      normal_score(std::log(alpha / 2)) *
      std::sqrt(1 + centre * centre / (2 * reference.signal_df));
  const double tolerance = 1e-8;
  const double farthest = std::sqrt(1 / (kEpsilon * unit));
  const double floor = std::sqrt(kRampStart);

  double lower = 0;
  if (std::exp(log_tail(0)) < alpha) {
    lower = increasing_root(above_lower,
                            {centre - reach, 0.5, 0, farthest, tolerance});
    lower = std::max(lower, tolerance);
  }
  const double upper = increasing_root(
      above_upper,
      {centre + reach, 0.5, std::max(floor, lower), farthest, tolerance});
  const auto composite = [&](const double x) {
    return unit * x * x / (1 + unit * x * x);
  };
  return {composite(lower), composite(upper)};
}

Interval asymptotic_interval(const AsymptoticLaw& law,
                             const AsymptoticMethod method,
                             const double level) {
  const double alpha = 1 - level;
  if (method == AsymptoticMethod::kNormal) return normal_interval(law, alpha);
  if (method == AsymptoticMethod::kChiSquare)
    return chi_square_interval(law, alpha);
  if (method == AsymptoticMethod::kUnion) {
    const Interval normal = normal_interval(law, alpha);
    const Interval chi_square = chi_square_interval(law, alpha);
    return {std::min(normal.lower, chi_square.lower),
            std::max(normal.upper, chi_square.upper)};
  }
  // Half of the error goes to the Wald test, and half to the interval it picks.
  if (std::isnan(law.wald_p_value)) return {kNaN, kNaN};
  return law.wald_p_value < alpha / 2 ? normal_interval(law, alpha / 2)
                                      : chi_square_interval(law, alpha / 2);
}

}  // namespace invreg
