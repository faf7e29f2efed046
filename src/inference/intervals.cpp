#include "inference/intervals.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "numerics/distributions.h"
#include "numerics/roots.h"
#include "tuning.h"

namespace invreg {
namespace {

// Normal scores are nearly linear in the root of the odds, so few steps are
// needed. The limits keep them finite.
double normal_score(const double log_tail) {
  return normal_from_log_tail(std::clamp(log_tail, -700.0, -1e-300));
}

// Searches the true values by x, the root of the noncentrality.
class Inversion {
 public:
  static constexpr double kTolerance = 1e-8;

  explicit Inversion(const Reference& reference)
      : reference_(reference),
        unit_(reference.spectrum.mean() / reference.signal_scale) {}

  double centre() const {
    return std::sqrt(std::max(
        reference_.observed_signal() / reference_.spectrum.mean(), 0.0));
  }
  double log_tail(const double x) const {
    return log_exceedance(reference_, unit_ * x * x);
  }
  // The x, from `lowest` on, at which the log of the upper tail is `wanted(x)`.
  double solve(const std::function<double(double)>& wanted, const double start,
               const double lowest) const {
    const auto above = [&](const double x) {
      return normal_score(wanted(x)) - normal_score(log_tail(x));
    };
    const double farthest = std::sqrt(1 / (kEpsilon * unit_));
    return increasing_root(above, {start, 0.5, lowest, farthest, kTolerance});
  }
  double composite(const double x) const {
    return unit_ * x * x / (1 + unit_ * x * x);
  }

 private:
  const Reference& reference_;
  double unit_;
};

Interval normal_interval(const AsymptoticLaw& law, const double alpha) {
  const double reach =
      normal_from_log_tail(std::log(alpha / 2)) * law.standard_error;
  return {law.estimate - reach, law.estimate + reach};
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
                    const double df, const Correction correction,
                    const double alpha) {
  if (!(standard_error > 0)) return {kNaN, kNaN, {kNaN, kNaN}};
  const double t = correction.apply(estimate / standard_error);
  const double critical = t_from_tail(alpha / 2, df);
  return {t,
          2 * std::exp(t_log_tail(std::abs(t), df)),
          {estimate - correction.invert(critical) * standard_error,
           estimate - correction.invert(-critical) * standard_error}};
}

double median_unbiased_composite(const Reference& reference) {
  if (reference.spectrum.size() == 0) return kNaN;
  const Inversion inversion(reference);
  const double half = std::log(0.5);
  if (inversion.log_tail(0) >= half) return 0;
  return inversion.composite(inversion.solve([&](double /*x*/) { return half; },
                                             inversion.centre(), 0));
}

Interval inversion_interval(const Reference& reference, const double level) {
  if (reference.spectrum.size() == 0) return {kNaN, kNaN};
  const Inversion inversion(reference);
  const double alpha = 1 - level;
  const auto small_side = [&](const double x) {
    return alpha / 2 *
           std::clamp((x * x - kRampStart) / (kRampEnd - kRampStart), 0.0, 1.0);
  };
  const double centre = inversion.centre();
  const double reach =
      normal_score(std::log(alpha / 2)) *
      std::sqrt(1 + centre * centre / (2 * reference.signal_df));

  double lower = 0;
  if (std::exp(inversion.log_tail(0)) < alpha) {
    lower = inversion.solve(
        [&](const double x) { return std::log(alpha - small_side(x)); },
        centre - reach, 0);
    lower = std::max(lower, Inversion::kTolerance);
  }
  const double upper = inversion.solve(
      [&](const double x) { return std::log1p(-small_side(x)); },
      centre + reach, std::max(std::sqrt(kRampStart), lower));
  // At this level the lower limit can be the median, but for the search's
  // error.
  const double most =
      level == 0.5 ? median_unbiased_composite(reference) : kInfinity;
  return {std::min(inversion.composite(lower), most),
          inversion.composite(upper)};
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
