#include "summary/combinations.h"

#include <cmath>

#include "numerics/kernels.h"

namespace invreg {
namespace {

double share_between(const double between, const double within) {
  return between > 0 ? between / (between + std::fmax(within, 0)) : 0;
}

}  // namespace

double Cumulants::skewness(const Vector& coefficients) const {
  double cumulant = 0;
  const double* next = third.data();
  for (Index left = coefficients.size(); left > 0;
       next += left * left, --left) {
    const Eigen::Map<const Matrix> own(next, left, left);
    const Vector c = coefficients.tail(left);
    const Vector with_each = product(own, c);
    // A product has three orders, but fewer where it repeats this outcome.
    cumulant += c[0] * (3 * (c.dot(with_each) - c[0] * with_each[0]) +
                        square(c[0]) * own(0, 0));
  }
  const double variance = sandwich(coefficients, second)(0);
  return variance > 0 ? cumulant / std::pow(variance, 1.5) : 0;
}

double Clustering::correlation(const Matrix& combinations) const {
  if (within.size() == 0) return 0;
  return share_between(sandwich(combinations, between).trace(),
                       sandwich(combinations, within).trace());
}

double Clustering::correlation(const Index outcome) const {
  if (within.size() == 0) return 0;
  return share_between(between(outcome, outcome), within(outcome, outcome));
}

double Clustering::shortfall(const double correlation) const {
  if (variances.size() == 0) return 1;
  const Vector mixed =
      (1 - correlation) * variances.col(0) + correlation * variances.col(1);
  return mixed[0] / mixed[1];
}

Array skewness_parts(const Vector& coefficients, const Covariance& covariance) {
  const Array with_each = covariance.times(coefficients);
  const double variance = (coefficients.array() * with_each).sum();
  const Array variances = covariance.variances();
  if (!(variance > 0)) return Array::Zero(variances.size());
  return (variances > 0)
      .select(coefficients.array() * with_each.square() / variances.sqrt() /
                  std::pow(variance, 1.5),
              0);
}

}  // namespace invreg
