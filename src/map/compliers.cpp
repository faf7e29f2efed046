#include "map/compliers.h"

#include "numerics/linalg.h"

namespace invreg {

Compliers effects_on_compliers(const Vector& estimates,
                               const Matrix& covariance, const Codes& effects,
                               const Codes& uptakes) {
  const Index count = effects.size();
  Compliers out{Vector(count), Matrix(count, count)};
  // The Jacobian has two entries in a row: one for each of these places.
  const Codes below = (uptakes < 0).select(effects, uptakes);
  Vector by_effect = Vector::Ones(count);
  Vector by_uptake = Vector::Zero(count);
  for (Index j = 0; j < count; ++j) {
    if (uptakes[j] >= 0) {
      const double uptake = estimates[below[j]];
      if (uptake == 0) throw Failure("no_compliers", j);
      by_effect[j] = 1 / uptake;
      by_uptake[j] = -estimates[effects[j]] / (uptake * uptake);
    }
    out.estimates[j] = estimates[effects[j]] * by_effect[j];
  }
  const auto with = [&](const Index j, const Index place) {
    return by_effect[j] * covariance(effects[j], place) +
           by_uptake[j] * covariance(below[j], place);
  };
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k <= j; ++k) {
      out.covariance(j, k) = out.covariance(k, j) =
          by_effect[k] * with(j, effects[k]) + by_uptake[k] * with(j, below[k]);
    }
    // An outcome that is a multiple of the uptake leaves only rounding.
    const double own =
        by_effect[j] * by_effect[j] * covariance(effects[j], effects[j]);
    if (out.covariance(j, j) < kCancellation * own) out.covariance(j, j) = 0;
  }
  return out;
}

}  // namespace invreg
