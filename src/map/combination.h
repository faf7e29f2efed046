// A linear combination of estimates.
#ifndef INVREG_MAP_COMBINATION_H_
#define INVREG_MAP_COMBINATION_H_

#include "summary/summary.h"

namespace invreg {

// Its law is exact if the summary has its Combinations. Otherwise it has the
// estimates' own, averaged by their parts in its standard error. It does not
// vary if they cancel.
Summary combination(const Summary& summary, const Vector& coefficients);

}  // namespace invreg

#endif  // INVREG_MAP_COMBINATION_H_
