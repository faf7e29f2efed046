// The two matrix products that take nearly all the time. Eigen fixes its
// instruction set at compile time, so these choose theirs at run time.
#ifndef INVREG_NUMERICS_KERNELS_H_
#define INVREG_NUMERICS_KERNELS_H_

#include "numerics/types.h"

namespace invreg {

// Permits or forbids AVX2. Returns whether it is now in use.
bool allow_wide_vectors(bool allowed);

// out += a'b
void add_cross(const ConstView& a, const ConstView& b, View out);

// out += a'a in the lower triangle. Finish the sum with symmetric().
void add_gram(const ConstView& a, View out);

// out += ab
void add_product(const ConstView& a, const ConstView& b, View out);

// out += ab, for an upper triangular b.
void add_triangular_product(const ConstView& a, const ConstView& b, View out);

Matrix cross(const ConstView& a, const ConstView& b);
Matrix product(const ConstView& a, const ConstView& b);

// The symmetric matrix that has this lower triangle.
Matrix symmetric(const Matrix& lower);

// bread' meat bread
Matrix sandwich(const ConstView& bread, const ConstView& meat);

}  // namespace invreg

#endif  // INVREG_NUMERICS_KERNELS_H_
