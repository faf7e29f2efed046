#include "map/compliers.h"

#include "numerics/linalg.h"

namespace invreg {

Compliers effects_on_compliers(const Vector& estimates,
                               const Covariance& covariance,
                               const Codes& effects, const Codes& uptakes) {
  const Index count = effects.size();
  Compliers out{Vector(count), Covariance()};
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
  out.covariance = covariance.mapped([&](const Matrix& columns) {
    Matrix mapped(columns.rows(), count);
    for (Index j = 0; j < count; ++j) {
      mapped.col(j) = by_effect[j] * columns.col(effects[j]) +
                      by_uptake[j] * columns.col(below[j]);
    }
    return mapped;
  });
  // An outcome that is a multiple of the uptake leaves only rounding.
  Vector variances = out.covariance.variances();
  for (Index j = 0; j < count; ++j) {
    const double own = square(by_effect[j]) * covariance.variance(effects[j]);
    if (variances[j] < kCancellation * own) variances[j] = 0;
  }
  out.covariance.adopt_variances(variances);
  return out;
}

}  // namespace invreg
