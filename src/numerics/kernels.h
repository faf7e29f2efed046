// The products of matrices, which take most of the time, for each width of
// vector.
#ifndef INVREG_NUMERICS_KERNELS_H_
#define INVREG_NUMERICS_KERNELS_H_

#include "numerics/types.h"

namespace invreg {

// out += a'b
void add_cross(const ConstView& a, const ConstView& b, View out);

// The same, with each entry of b raised to a power from 1 to 4.
void add_cross_power(const ConstView& a, const ConstView& b, int power,
                     View out);

// out += a'a in the lower triangle. Finish the sum with symmetric().
void add_gram(const ConstView& a, View out);

// The same, with each row's products times its weight, which must not be
// negative. This spoils a.
void add_weighted_gram(View a, const Array& weights, View out);

// out += ab
void add_product(const ConstView& a, const ConstView& b, View out);

// The same, with each row of ab times its weight.
void add_weighted_product(const ConstView& a, const ConstView& b,
                          const double* weights, View out);

// out += the squared length of each row of ab. In the second, b is upper
// triangular.
void add_lengths(const ConstView& a, const ConstView& b, View out);
void add_triangular_lengths(const ConstView& a, const ConstView& b, View out);

Matrix cross(const ConstView& a, const ConstView& b);
Matrix product(const ConstView& a, const ConstView& b);

// The symmetric matrix that has this lower triangle.
Matrix symmetric(const Matrix& lower);

// bread' meat bread
Matrix sandwich(const ConstView& bread, const ConstView& meat);

}  // namespace invreg

#endif  // INVREG_NUMERICS_KERNELS_H_
