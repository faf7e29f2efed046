#include "inference/hypothesis.h"

#include <cmath>

#include "numerics/distributions.h"

namespace invreg {
namespace {

// That the effect is `null` is that the effect less `null` is zero.
TResult two_sided(const Effect& effect, const double null, const double alpha) {
  const auto& [estimate, error, df, correction, fieller, instrument] = effect;
  TResult out{};
  if (instrument) {
    out = complier_inference(instrument->less(null), df, correction, alpha);
  } else if (fieller) {
    out = ratio_inference(estimate - null, error, df, *fieller, correction,
                          alpha);
  } else {
    out = t_inference(estimate - null, error, df, correction, alpha);
  }
  out.interval = {out.interval.lower + null, out.interval.upper + null};
  return out;
}

Tested one_sided(const Effect& effect, const int side, const double null,
                 const double alpha) {
  TResult out = two_sided(effect, null, 2 * alpha);
  if (std::isnan(out.p_value)) return {out, side, null};
  // On the null's side, a correction would lower the p-value.
  if (side * out.statistic < 0) {
    Effect plain = effect;
    plain.correction = {};
    plain.fieller.reset();
    out.statistic = two_sided(plain, null, 2 * alpha).statistic;
  }
  out.p_value = std::exp(t_log_tail(side * out.statistic, effect.df));
  (side > 0 ? out.interval.upper : out.interval.lower) = side * kInfinity;
  return {out, side, null};
}

}  // namespace

Tested test_effect(const Effect& effect, const Hypothesis& hypothesis,
                   const double alpha) {
  const auto [alternative, lower, upper] = hypothesis;
  if (alternative == Alternative::kTwoSided)
    return {two_sided(effect, lower, alpha), 0, lower};
  const Tested greater = one_sided(effect, 1, lower, alpha);
  if (alternative == Alternative::kGreater) return greater;
  const Tested less = one_sided(effect, -1, upper, alpha);
  if (alternative == Alternative::kLess) return less;
  Tested out =
      -less.result.statistic < greater.result.statistic ? less : greater;
  out.result.interval = {greater.result.interval.lower,
                         less.result.interval.upper};
  return out;
}

}  // namespace invreg
