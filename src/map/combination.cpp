#include "map/combination.h"

#include <cmath>

#include "numerics/kernels.h"

namespace invreg {
namespace {

EstimateLaw averaged_law(const Summary& summary, const Vector& coefficients) {
  const Array parts =
      coefficients.array().abs() * summary.covariance.diagonal().array().sqrt();
  const Array skewed = skewness_parts(coefficients, summary.covariance);
  EstimateLaw out;
  double inverse_df = 0;
  double widening = 0;
  for (Index j = 0; j < parts.size(); ++j) {
    if (coefficients[j] == 0) continue;
    const EstimateLaw& law = summary.laws[j];
    out.kinds = law.kinds;
    out.ties = std::fmax(out.ties, law.ties);
    if (parts[j] == 0) continue;
    const double share = parts[j] / parts.sum();
    inverse_df += share / law.df;
    widening += share / std::sqrt(law.shortfall);
    out.control_share += share * law.control_share;
    out.spread_excess += share * law.spread_excess;
    out.skewness += skewed[j] * law.skewness;
    out.skewness_noise += std::abs(skewed[j]) * law.skewness_noise;
  }
  out.df = 1 / inverse_df;
  if (widening > 0) out.shortfall = 1 / square(widening);
  return out;
}

// A multiple of one event is an event.
Event combined_event(const Summary& summary, const Vector& coefficients) {
  const Array used = summary.varies.select(coefficients.array().abs(), 0);
  if ((used > 0).count() != 1) return {};
  Index j = 0;
  const double size = used.maxCoeff(&j);
  Event event = summary.laws[j].event;
  event.step *= size;
  if (coefficients[j] < 0) event.rates = 1 - event.rates;
  return event;
}

}  // namespace

Summary combination(const Summary& summary, const Vector& coefficients) {
  const Index l = summary.size();
  Summary out;
  out.estimates = cross(coefficients, summary.estimates);
  out.varies.setConstant(1, true);
  out.covariance = sandwich(coefficients, summary.covariance);
  out.corrected = summary.corrected;
  const double terms = square(
      coefficients.cwiseAbs().dot(summary.covariance.diagonal().cwiseSqrt()));
  if (!(out.covariance(0) > kCancellation * terms)) out.covariance.setZero();

  EstimateLaw& law = out.laws.emplace_back(averaged_law(summary, coefficients));
  law.event = combined_event(summary, coefficients);
  const auto& [by_kind, cumulants, clustering] = summary.combinations;
  if (by_kind.size() == 0) return out;
  ByKind parts;
  for (Index k = 0; k < kKinds; ++k) {
    parts[k] = sandwich(coefficients, by_kind.middleCols(k * l, l))(0);
  }
  law.share_out(parts * real(out.covariance(0) > 0));
  law.shortfall = clustering.shortfall(clustering.correlation(coefficients));
  if (cumulants.third.size() == 0) return out;
  law.skewness = cumulants.skewness(coefficients);
  law.skewness_noise = summary.laws[0].skewness_noise;
  return out;
}

}  // namespace invreg
