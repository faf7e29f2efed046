// The product of sparse matrices.
#ifndef INVREG_NUMERICS_SPARSE_H_
#define INVREG_NUMERICS_SPARSE_H_

#include <Eigen/SparseCore>

namespace invreg {

// a'b, in steps that can be interrupted.
Eigen::SparseMatrix<double> sparse_cross(const Eigen::SparseMatrix<double>& a,
                                         const Eigen::SparseMatrix<double>& b);

}  // namespace invreg

#endif  // INVREG_NUMERICS_SPARSE_H_
