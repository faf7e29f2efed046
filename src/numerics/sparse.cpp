#include "numerics/sparse.h"

#include <algorithm>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"

namespace invreg {

Eigen::SparseMatrix<double> sparse_cross(const Eigen::SparseMatrix<double>& a,
                                         const Eigen::SparseMatrix<double>& b) {
  using Sparse = Eigen::SparseMatrix<double>;
  const Sparse left = a.transpose();
  // Each entry of b meets a row of a, at several times a dense product's cost.
  const Index cost = 4 * (1 + a.nonZeros() / std::max<Index>(a.rows(), 1));
  Sparse result(a.cols(), b.cols());
  for (Index first = 0, end = 0; first < b.cols(); first = end) {
    Index work = 0;
    while (end < b.cols() && work < kWorkPerCheck) {
      work += cost * b.col(end++).nonZeros();
    }
    allow_interrupt(work);
    result.middleCols(first, end - first) =
        left * b.middleCols(first, end - first);
  }
  return result;
}

Matrix times_sparse(const Matrix& a, const Matrix& b) {
  constexpr Index kLeastSparseness = 8;
  if (kLeastSparseness * (b.array() != 0).count() > b.size())
    return product(a, b);
  Matrix result = Matrix::Zero(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index i = 0; i < b.rows(); ++i) {
      if (b(i, j) == 0) continue;
      allow_interrupt(a.rows());
      result.col(j) += b(i, j) * a.col(i);
    }
  }
  return result;
}

Matrix sparse_sandwich(const Matrix& bread, const Matrix& meat) {
  return symmetric(times_sparse(times_sparse(meat, bread).transpose(), bread));
}

}  // namespace invreg
