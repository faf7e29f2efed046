// Loops that take each entry of a block by itself, several at a time.
#ifndef INVREG_NUMERICS_ELEMENTWISE_H_
#define INVREG_NUMERICS_ELEMENTWISE_H_

#include "numerics/types.h"

namespace invreg {

// out = a with each row multiplied by its factor. They may be the same block.
void scale_rows(const ConstView& a, const Array& factors, View out);

// Eigen's own are several times slower, as they use the narrowest vectors.
void copy_block(const ConstView& a, View out);
void clear_block(View out);

// Sets each NaN of `values` to zero, and `seen` to 0 there and 1 elsewhere.
void split_gaps(View values, View seen);

// How many of the x + factor y are at least this far from zero.
Index count_beyond(const double* x, const double* y, double factor,
                   double limit, Index size);

// With no values, `least` is the largest integer and `most` the smallest.
struct Tally {
  int least;
  int most;
  Index sum;
};

Tally tally(const int* values, Index size);

}  // namespace invreg

#endif  // INVREG_NUMERICS_ELEMENTWISE_H_
