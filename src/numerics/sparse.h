// Products of sparse matrices.
#ifndef INVREG_NUMERICS_SPARSE_H_
#define INVREG_NUMERICS_SPARSE_H_

#include <Eigen/SparseCore>

#include "numerics/types.h"

namespace invreg {

// a'b, in steps that can be interrupted.
Eigen::SparseMatrix<double> sparse_cross(const Eigen::SparseMatrix<double>& a,
                                         const Eigen::SparseMatrix<double>& b);

// ab and bread' meat bread, where b and the bread are mostly zeros.
Matrix times_sparse(const Matrix& a, const Matrix& b);
Matrix sparse_sandwich(const Matrix& bread, const Matrix& meat);

}  // namespace invreg

#endif  // INVREG_NUMERICS_SPARSE_H_
