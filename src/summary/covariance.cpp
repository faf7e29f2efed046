#include "summary/covariance.h"

#include <cmath>

#include "numerics/kernels.h"
#include "numerics/linalg.h"

namespace invreg {

Covariance Covariance::from_root(Matrix root) {
  Covariance out(std::move(root));
  out.rooted_ = true;
  return out;
}

const Matrix& Covariance::whole() const {
  if (rooted_) throw Failure("damaged");
  return values_;
}

double Covariance::variance(const Index j) const {
  return rooted_ ? values_.col(j).squaredNorm() : values_(j, j);
}

Vector Covariance::variances() const {
  if (rooted_) return values_.colwise().squaredNorm();
  return values_.diagonal();
}

Vector Covariance::times(const Vector& coefficients) const {
  const Matrix once = product(values_, coefficients);
  return rooted_ ? cross(values_, once) : once;
}

Matrix Covariance::of(const ConstView& combinations) const {
  if (!rooted_) return sandwich(combinations, values_);
  const Matrix root = product(values_, combinations);
  return cross(root, root);
}

Matrix Covariance::among(const std::vector<Index>& places) const {
  const Matrix some = subset(places).values_;
  return rooted_ ? cross(some, some) : some;
}

Covariance Covariance::subset(const std::vector<Index>& places) const {
  if (!rooted_) return submatrix(values_, places);
  Matrix root(values_.rows(), places.size());
  for (Index j = 0; j < root.cols(); ++j) root.col(j) = values_.col(places[j]);
  return from_root(std::move(root));
}

Covariance Covariance::mapped(const Map& map) const {
  if (rooted_) return from_root(map(values_));
  return symmetric(map(map(values_).transpose()));
}

void Covariance::scale(const Vector& factors) {
  for (Index j = 0; j < size(); ++j) {
    if (rooted_) {
      values_.col(j) *= factors[j];
    } else {
      values_.col(j).array() *= factors.array() * factors[j];
    }
  }
}

Vector Covariance::adopt_variances(const Vector& variances) {
  const Array seen = this->variances();
  Vector factors = (seen > 0).select((variances.array() / seen).sqrt(), 0);
  scale(factors);
  if (!rooted_) values_.diagonal() = variances;
  return factors;
}

Covariance pool_roots(const std::vector<const Matrix*>& within,
                      const Matrix& between) {
  Index rows = between.rows();
  for (const Matrix* const one : within) rows += one->rows();
  Matrix root(rows, between.cols());
  Index first = 0;
  for (const Matrix* const one : within) {
    root.middleRows(first, one->rows()) = *one / std::sqrt(real(within.size()));
    first += one->rows();
  }
  root.bottomRows(between.rows()) = between;
  return Covariance::from_root(std::move(root));
}

}  // namespace invreg
