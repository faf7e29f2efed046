#include "summary/summary.h"

#include <algorithm>

namespace invreg {

Matrix Summary::joint_covariance() const {
  const Index l = size();
  const Vector& last = composite->covariances;
  Matrix joint(l + 1, l + 1);
  joint << covariance.whole(), last.head(l), last.transpose();
  joint(l, l) = std::max(joint(l, l), 0.0);
  return joint;
}

void Summary::adopt_variances(const Vector& variances) {
  const Vector factors = covariance.adopt_variances(variances);
  if (composite) composite->covariances.head(size()).array() *= factors.array();
}

}  // namespace invreg
