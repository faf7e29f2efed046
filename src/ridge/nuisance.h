// What is adjusted for: each stratum's mean, and some columns.
#ifndef INVREG_RIDGE_NUISANCE_H_
#define INVREG_RIDGE_NUISANCE_H_

#include <cmath>

#include "numerics/types.h"

namespace invreg {

// An orthonormal basis of the columns. One is skipped if the earlier ones leave
// no more of its sum of squares than its floor.
Matrix orthonormal_basis(Matrix columns, const Array& floors);

// Leaves what is orthogonal to an orthonormal basis.
void project_off(const Matrix& basis, View values);

// A weighted regression. Its values are times the roots of their rows' weights.
class Nuisance {
 public:
  // The strata must outlive this. The columns are not yet scaled.
  Nuisance(Array roots, const Codes& strata, Index count, Matrix columns);

  const Array& roots() const { return roots_; }
  // Of the columns, less their strata's means.
  const Matrix& basis() const { return basis_; }
  // A row's entry in its stratum's column of unit length.
  double in_stratum(const Index row) const {
    return roots_[row] * std::sqrt(reciprocals_[(*strata_)[row]]);
  }

  // Replaces values by their residuals.
  void remove(Eigen::Ref<Vector> values) const;

 private:
  void remove_means(Eigen::Ref<Vector> values) const;

  Array roots_;
  const Codes* strata_;
  Array reciprocals_;  // of the strata's weights, or zero
  Matrix basis_;
};

}  // namespace invreg

#endif  // INVREG_RIDGE_NUISANCE_H_
