// Decompositions of small symmetric matrices.
#ifndef INVREG_NUMERICS_LINALG_H_
#define INVREG_NUMERICS_LINALG_H_

#include <optional>
#include <vector>

#include "numerics/types.h"

namespace invreg {

// A column is redundant when the earlier ones leave less than this share of
// its sum of squares. Cross-products lose about six digits at this limit.
constexpr double kRankTolerance = 1e-10;
// A sum below this share of its terms' sizes is rounding error.
constexpr double kCancellation = 1e-14;

// Cholesky factor that skips redundant columns, later ones first. (Eigen's
// factors pivot by size, which would make the choice depend on the units.)
// Results keep the full dimension, with zeros for the skipped columns.
class Cholesky {
 public:
  Cholesky() = default;
  // Column j is skipped when its pivot is at most floors[j].
  Cholesky(const ConstView& matrix, const Array& floors);
  explicit Cholesky(const ConstView& matrix);

  const Flags& kept() const { return kept_; }
  Index rank() const { return kept_.count(); }

  Matrix solve(const ConstView& right) const;
  // The upper triangular W for which W' matrix W is the identity.
  Matrix whitener() const;
  Matrix inverse() const;
  // The upper triangular R for which R'R is the matrix.
  Matrix root() const;
  double log_determinant() const;

 private:
  void forward(Eigen::Ref<Vector> x) const;
  void backward(Eigen::Ref<Vector> x) const;

  Matrix upper_;
  Array reciprocal_;  // of the diagonal
  Flags kept_;
};

Vector select(const Vector& vector, const Flags& kept);
Matrix select_square(const Matrix& matrix, const Flags& kept);
// These rows and columns, in this order.
Matrix submatrix(const Matrix& matrix, const std::vector<Index>& places);

// In increasing order.
Vector eigenvalues(const Matrix& matrix);

struct Eigensystem {
  Vector values;
  Matrix vectors;
};

// In no order.
Eigensystem eigensystem(const Matrix& matrix);
// Of the symmetric matrix with this diagonal, and these entries beside it.
// They must be of order one at most.
Eigensystem tridiagonal_eigensystem(const Vector& diagonal,
                                    const Vector& beside);

// R with R R' = matrix, for a positive semidefinite matrix.
Matrix square_root(const Matrix& matrix);

// Of a large matrix whose least eigenvalue is `floor`, just those above that.
// There is none unless they are under half of all.
std::optional<Eigensystem> thin_eigensystem(const Matrix& matrix, double floor);

}  // namespace invreg

#endif  // INVREG_NUMERICS_LINALG_H_
