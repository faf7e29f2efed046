// Numbers that stand for data, to tell whether two copies are the same.
#ifndef INVREG_DATA_DIGEST_H_
#define INVREG_DATA_DIGEST_H_

#include "data/columns.h"

namespace invreg {

// Each is a whole number that a double holds.

// It changes if any row does, but not with the order of the rows. A database
// may give them in another order each time.
double digest_rows(const Columns& columns, Index rows, const Context& context);

// One for each row.
Vector digest_each(const Columns& columns, Index rows);

// The like of a digest, for columns that may differ by rounding. Each row gives
// a number h: a digest of what is exact in it, plus its other values over their
// columns' scales.
struct Sketch {
  double
      digest;  // of the exact columns, and of where the others are not finite
  Vector scales;
  Vector sums;    // of h and of its square
  Vector bounds;  // on how those change, for each unit of relative error
};

// `scales` are found afresh unless there is one for each inexact column.
Sketch sketch_rows(const Columns& exact, const Columns& inexact, Index rows,
                   Vector scales, const Context& context);

double digest_text(const char* text);

}  // namespace invreg

#endif  // INVREG_DATA_DIGEST_H_
