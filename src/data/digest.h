// Numbers that stand for data, to tell whether two copies are the same.
#ifndef INVREG_DATA_DIGEST_H_
#define INVREG_DATA_DIGEST_H_

#include "data/columns.h"

namespace invreg {

// Each is a whole number that a double holds.

// It changes if any row does, but not with the order of the rows. A database
// may give them in another order each time.
double digest_rows(const Columns& columns, Index rows, const Context& context);

double digest_text(const char* text);

}  // namespace invreg

#endif  // INVREG_DATA_DIGEST_H_
