#include "numerics/linalg.h"

#include <Eigen/Eigenvalues>
#include <cmath>

#include "numerics/kernels.h"

namespace invreg {

Cholesky::Cholesky(const ConstView& matrix, const Array& floors)
    : upper_(matrix),
      reciprocal_(Array::Zero(matrix.cols())),
      kept_(matrix.cols()) {
  const Index size = matrix.cols();
  for (Index i = 0; i < size; ++i) {
    const auto above = upper_.col(i).head(i);
    const double pivot = upper_(i, i) - above.squaredNorm();
    kept_[i] = pivot > floors[i] && pivot > 0;
    if (kept_[i]) reciprocal_[i] = 1 / std::sqrt(pivot);
    for (Index j = i + 1; j < size; ++j) {
      upper_(i, j) =
          (upper_(i, j) - above.dot(upper_.col(j).head(i))) * reciprocal_[i];
    }
  }
}

Cholesky::Cholesky(const ConstView& matrix)
    : Cholesky(matrix, kRankTolerance * matrix.diagonal().array()) {}

void Cholesky::forward(Eigen::Ref<Vector> x) const {
  for (Index i = 0; i < x.size(); ++i) {
    x[i] = (x[i] - upper_.col(i).head(i).dot(x.head(i))) * reciprocal_[i];
  }
}

void Cholesky::backward(Eigen::Ref<Vector> x) const {
  for (Index i = x.size() - 1; i >= 0; --i) {
    x[i] *= reciprocal_[i];
    x.head(i) -= x[i] * upper_.col(i).head(i);
  }
}

Matrix Cholesky::solve(const ConstView& right) const {
  Matrix solution = right;
  if (solution.rows() == 0) return solution;
  for (Index j = 0; j < solution.cols(); ++j) {
    forward(solution.col(j));
    backward(solution.col(j));
  }
  return solution;
}

Matrix Cholesky::whitener() const {
  Matrix result = Matrix::Identity(upper_.rows(), upper_.cols());
  for (Index j = 0; j < result.cols(); ++j) backward(result.col(j).head(j + 1));
  return result;
}

Matrix Cholesky::inverse() const {
  const Matrix lower = whitener().transpose();
  return cross(lower, lower);
}

Matrix Cholesky::root() const {
  Matrix result = upper_.triangularView<Eigen::StrictlyUpper>();
  result.diagonal() = kept_.select(reciprocal_.inverse(), 0);
  return result;
}

double Cholesky::log_determinant() const {
  return -2 * kept_.select(reciprocal_.log(), 0).sum();
}

Vector select(const Vector& vector, const Flags& kept) {
  Vector result(kept.count());
  for (Index i = 0, next = 0; i < kept.size(); ++i) {
    if (kept[i]) result[next++] = vector[i];
  }
  return result;
}

Matrix select_square(const Matrix& matrix, const Flags& kept) {
  Matrix result(kept.count(), kept.count());
  for (Index j = 0, next = 0; j < kept.size(); ++j) {
    if (kept[j]) result.col(next++) = select(matrix.col(j), kept);
  }
  return result;
}

Matrix submatrix(const Matrix& matrix, const std::vector<Index>& places) {
  Matrix part(places.size(), places.size());
  for (Index j = 0; j < part.cols(); ++j) {
    for (Index i = 0; i < part.rows(); ++i) {
      part(i, j) = matrix(places[i], places[j]);
    }
  }
  return part;
}

Vector eigenvalues(const Matrix& matrix) {
  return Eigen::SelfAdjointEigenSolver<Matrix>(matrix, Eigen::EigenvaluesOnly)
      .eigenvalues();
}

Eigensystem tridiagonal_eigensystem(const Vector& diagonal,
                                    const Vector& beside) {
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(diagonal, beside);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix square_root(const Matrix& matrix) {
  // The symmetric root does not depend on the signs of the eigenvectors.
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  const Vector roots = solver.eigenvalues().cwiseMax(0).cwiseSqrt();
  const Matrix rotation = solver.eigenvectors().transpose();
  return cross(rotation, Matrix(roots.asDiagonal() * rotation));
}

}  // namespace invreg
