#include "map/combination.h"

#include <cmath>

#include "numerics/kernels.h"

namespace invreg {
namespace {

EstimateLaw averaged_law(const Summary& summary, const Vector& coefficients) {
  const Array parts = coefficients.array().abs() *
                      summary.covariance.variances().array().sqrt();
  const Array skewed = skewness_parts(coefficients, summary.covariance);
  const double total = parts.sum();
  EstimateLaw out;
  double inverse_df = 0;
  double widening = 0;
  for (Index j = 0; j < parts.size(); ++j) {
    if (coefficients[j] == 0) continue;
    const EstimateLaw& law = summary.laws[j];
    out.kinds = law.kinds;
    out.ties = std::fmax(out.ties, law.ties);
    if (parts[j] == 0) continue;
    const double share = parts[j] / total;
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

// Events that move as one add up to an event.
Event combined_event(const Summary& summary, const Vector& coefficients) {
  Event sum{0};
  for (Index j = 0; j < summary.size(); ++j) {
    if (coefficients[j] == 0 || !summary.varies[j]) continue;
    const Event& event = summary.laws[j].event;
    sum = {sum.step + std::abs(coefficients[j]) * event.step,
           event.is_exact() ? kNaN : event.base,
           coefficients[j] > 0 ? event.rates : (1 - event.rates).eval(),
           event.sizes};
  }
  return sum;
}

}  // namespace

Summary combination(const Summary& summary, const Vector& coefficients) {
  const Index l = summary.size();
  Summary out;
  out.estimates = cross(coefficients, summary.estimates);
  const double found = summary.covariance.of(coefficients)(0);
  out.corrected = summary.corrected;
  const double terms = square(
      coefficients.cwiseAbs().dot(summary.covariance.variances().cwiseSqrt()));
  out.varies.setConstant(1, found >= kRankTolerance * terms);
  const double variance = out.varies[0] ? found : 0;
  out.covariance = Matrix(Matrix::Constant(1, 1, variance));

  EstimateLaw& law = out.laws.emplace_back(averaged_law(summary, coefficients));
  if (variance > (1 - kRankTolerance) * terms)
    law.event = combined_event(summary, coefficients);
  const auto& [by_kind, cumulants, clustering] = summary.combinations;
  if (by_kind.size() == 0) return out;
  ByKind parts;
  for (Index k = 0; k < kKinds; ++k) {
    parts[k] = sandwich(coefficients, by_kind.middleCols(k * l, l))(0);
  }
  law.share_out(parts * real(variance > 0));
  law.shortfall = clustering.shortfall(clustering.correlation(coefficients));
  if (cumulants.third.size() == 0) return out;
  law.skewness = cumulants.skewness(coefficients);
  law.skewness_noise = summary.laws[0].skewness_noise;
  return out;
}

}  // namespace invreg
