// The few loops that take nearly all the time. Eigen fixes its
// instruction set at compile time, so these choose theirs at run time.
#ifndef INVREG_NUMERICS_KERNELS_H_
#define INVREG_NUMERICS_KERNELS_H_

#include "numerics/types.h"

namespace invreg {

// Chooses the widest vectors that the processor has, up to this many doubles: 2
// (portable), 4 (AVX2) or 8 (AVX-512). Returns the choice.
int limit_vector_width(int doubles);

// out = a with each row multiplied by its factor. They may be the same block.
void scale_rows(const ConstView& a, const Array& factors, View out);

// Sets each NaN of `values` to zero, and `seen` to 0 there and 1 elsewhere.
void split_gaps(View values, View seen);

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
