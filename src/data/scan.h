// One look at whole columns, for flawed values and for changes.
#ifndef INVREG_DATA_SCAN_H_
#define INVREG_DATA_SCAN_H_

#include "data/columns.h"

namespace invreg {

struct Scan {
  Flags nonfinite;  // whether each column holds a missing or infinite value
  Flags infinite;
  Vector digests;  // these change when a finite value or its place does
};

// Reads whole columns of this length, whatever their `rows`.
Scan scan_columns(const Columns& columns, Index length, const Context& context);

}  // namespace invreg

#endif  // INVREG_DATA_SCAN_H_
