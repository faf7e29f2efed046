#include "ridge/nuisance.h"

#include <cmath>
#include <utility>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "numerics/linalg.h"

namespace invreg {

Matrix orthonormal_basis(Matrix columns, const Array& floors) {
  Index rank = 0;
  for (Index j = 0; j < columns.cols(); ++j) {
    auto column = columns.col(j);
    const auto earlier = columns.leftCols(rank);
    // The second pass removes what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass)
      add_product(earlier, -cross(earlier, column), column);
    const double squares = column.squaredNorm();
    if (squares > floors[j]) columns.col(rank++) = column / std::sqrt(squares);
  }
  return columns.leftCols(rank);
}

void project_off(const Matrix& basis, View values) {
  if (basis.cols() > 0) add_product(basis, -cross(basis, values), values);
}

Nuisance::Nuisance(Array roots, const Codes& strata, const Index count,
                   Matrix columns)
    : roots_(std::move(roots)),
      strata_(&strata),
      reciprocals_(Array::Zero(count)) {
  for (Index i = 0; i < roots_.size(); ++i)
    reciprocals_[strata[i]] += square(roots_[i]);
  reciprocals_ = (reciprocals_ > 0).select(reciprocals_.inverse(), 0);
  Array floors(columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    auto column = columns.col(j);
    column = roots_ * column.array();
    const double rounding = square(kRankTolerance) * column.squaredNorm();
    remove_means(column);
    floors[j] = rounding + kRankTolerance * column.squaredNorm();
  }
  basis_ = orthonormal_basis(std::move(columns), floors);
}

void Nuisance::remove_means(Eigen::Ref<Vector> values) const {
  allow_interrupt(10 * values.size());
  if (reciprocals_.size() == 1) {
    values -= roots_.matrix().dot(values) * reciprocals_[0] * roots_.matrix();
    return;
  }
  const Codes& strata = *strata_;
  Array means = Array::Zero(reciprocals_.size());
  for (Index i = 0; i < values.size(); ++i)
    means[strata[i]] += roots_[i] * values[i];
  means *= reciprocals_;
  for (Index i = 0; i < values.size(); ++i)
    values[i] -= roots_[i] * means[strata[i]];
}

void Nuisance::remove(Eigen::Ref<Vector> values) const {
  remove_means(values);
  project_off(basis_, values);
}

}  // namespace invreg
