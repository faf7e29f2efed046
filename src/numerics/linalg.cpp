#include "numerics/linalg.h"

#include <Eigen/Householder>
#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// Eigen's solver cannot be interrupted, and is no quicker. These are the same
// steps (Golub and Van Loan, section 8.3).

// Householder's reduction, which sets the tridiagonal's diagonal as the values,
// and the reflections' product as any vectors. Returns the entries beside it.
Vector tridiagonalize(Matrix matrix, Eigensystem& out) {
  const Index size = matrix.rows();
  Vector beside(size - 1);
  Vector factors(size - 1);
  Vector w(size);
  for (Index i = 0, left = size - 1; left > 0; ++i, --left) {
    allow_interrupt(2 * left * left);
    auto v = matrix.col(i).tail(left);
    v.makeHouseholderInPlace(factors[i], beside[i]);
    v[0] = 1;
    auto rest = matrix.bottomRightCorner(left, left);
    w.noalias() = rest.selfadjointView<Eigen::Lower>() * (factors[i] * v);
    w -= factors[i] / 2 * w.dot(v) * v;
    rest.selfadjointView<Eigen::Lower>().rankUpdate(v, w, -1);
  }
  out.values = matrix.diagonal();
  w.resize(size);
  for (Index left = 1; left < out.vectors.rows(); ++left) {
    allow_interrupt(2 * left * left);
    const Index i = size - 1 - left;
    out.vectors.bottomRightCorner(left, left)
        .applyHouseholderOnTheLeft(matrix.col(i).tail(left - 1), factors[i],
                                   w.data());
  }
  return beside;
}

// An implicit QR step with Wilkinson's shift, on the rows `first` to `last`.
void qr_step(const Index first, const Index last, Vector& beside,
             Eigensystem& out) {
  Vector& d = out.values;
  const double half = (d[last - 1] - d[last]) / 2;
  const double reach = std::copysign(std::hypot(half, beside[last - 1]), half);
  double x = d[first] - d[last] + square(beside[last - 1]) / (half + reach);
  double bulge = beside[first];
  for (Index k = first; k < last; ++k) {
    Eigen::JacobiRotation<double> turn;
    turn.makeGivens(x, bulge);
    const double c = turn.c();
    const double s = turn.s();
    if (k > first) beside[k - 1] = c * x - s * bulge;
    const double gap = d[k] - d[k + 1];
    const double moved = s * (s * gap + 2 * c * beside[k]);
    d[k] -= moved;
    d[k + 1] += moved;
    x = beside[k] = c * s * gap + (c * c - s * s) * beside[k];
    if (k + 1 < last) {
      bulge = -s * beside[k + 1];
      beside[k + 1] *= c;
    }
    if (out.vectors.size() > 0) out.vectors.applyOnTheRight(k, k + 1, turn);
  }
}

// For a tridiagonal whose entries are of order one at most.
void diagonalize(Vector beside, Eigensystem& out) {
  // NaN joins nothing, so it cannot keep the steps going.
  const auto joined = [&](const Index k) {
    return std::abs(beside[k]) > kEpsilon * (1 + std::abs(out.values[k]));
  };
  for (Index last = beside.size(); last > 0;) {
    Index first = last;
    while (first > 0 && joined(first - 1)) --first;
    if (first > 0) beside[first - 1] = 0;
    if (first == last) {
      --last;
    } else {
      allow_interrupt((last - first) * (30 + 4 * out.vectors.rows()));
      qr_step(first, last, beside, out);
    }
  }
}

// The values are in no particular order.
Eigensystem decompose(const Matrix& matrix, const bool with_vectors) {
  Eigensystem out;
  if (matrix.size() == 0) return out;
  if (with_vectors) out.vectors.setIdentity(matrix.rows(), matrix.rows());
  const double largest = matrix.cwiseAbs().maxCoeff();
  const double scale = largest > 0 ? largest : 1;
  diagonalize(tridiagonalize(matrix / scale, out), out);
  out.values *= scale;
  return out;
}

}  // namespace

Cholesky::Cholesky(const ConstView& matrix, const Array& floors)
    : upper_(matrix),
      reciprocal_(Array::Zero(matrix.cols())),
      kept_(matrix.cols()) {
  const Index size = matrix.cols();
  for (Index i = 0; i < size; ++i) {
    allow_interrupt(i * (size - i));
    const auto above = upper_.col(i).head(i);
    const double pivot = upper_(i, i) - above.squaredNorm();
    kept_[i] = pivot > floors[i] && pivot > 0;
    if (!kept_[i] && std::isfinite(pivot)) {
      upper_.row(i).tail(size - i - 1).setZero();
      continue;
    }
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
  allow_interrupt(x.size() * x.size());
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
  for (Index j = 0; j < result.cols(); ++j) {
    if (kept_[j]) {
      backward(result.col(j).head(j + 1));
    } else {
      result(j, j) = 0;
    }
  }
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
  Vector values = decompose(matrix, false).values;
  if (!values.hasNaN()) std::sort(values.data(), values.data() + values.size());
  return values;
}

Eigensystem eigensystem(const Matrix& matrix) {
  return decompose(matrix, true);
}

Eigensystem tridiagonal_eigensystem(const Vector& diagonal,
                                    const Vector& beside) {
  Eigensystem out{diagonal, Matrix::Identity(diagonal.size(), diagonal.size())};
  diagonalize(beside, out);
  return out;
}

Matrix square_root(const Matrix& matrix) {
  // The symmetric root does not depend on the signs of the eigenvectors.
  const Eigensystem system = eigensystem(matrix);
  const Vector roots = system.values.cwiseMax(0).cwiseSqrt();
  const Matrix rotation = system.vectors.transpose();
  return cross(rotation, Matrix(roots.asDiagonal() * rotation));
}

// By Cholesky's steps, on the largest pivot first.
std::optional<Eigensystem> thin_eigensystem(const Matrix& matrix,
                                            const double floor) {
  constexpr Index kLeastSize = 200;
  const Index size = matrix.rows();
  if (size < kLeastSize || !matrix.allFinite()) return std::nullopt;
  Matrix root(size, size / 2);
  Array left = matrix.diagonal().array() - floor;
  const double rounding = kRankTolerance * matrix.diagonal().maxCoeff();
  Index rank = 0;
  for (Index pivot = 0; left.maxCoeff(&pivot) > rounding; ++rank) {
    if (rank == root.cols()) return std::nullopt;
    allow_interrupt(size * rank);
    auto column = root.col(rank);
    column = matrix.col(pivot);
    column[pivot] -= floor;
    add_product(root.leftCols(rank), -root.row(pivot).head(rank).transpose(),
                column);
    column /= std::sqrt(left[pivot]);
    left -= column.array().square();
  }
  const auto thin = root.leftCols(rank);
  const Eigensystem small = eigensystem(cross(thin, thin));
  return Eigensystem{small.values.array() + floor,
                     product(thin, small.vectors).colwise().normalized()};
}

}  // namespace invreg
