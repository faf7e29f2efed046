// Some rows of a study, in any order and with any repeats.
#ifndef INVREG_DATA_SUBSET_H_
#define INVREG_DATA_SUBSET_H_

#include <vector>

#include "data/study.h"

namespace invreg {

// Every column of a study, for a change to them all.
std::vector<Column*> all_columns(Study& study);

// `places` count from one. The result reads the same columns, which must
// outlive it. Its strata and clusters keep their numbers.
Study take_rows(const Study& parent, Codes places);

}  // namespace invreg

#endif  // INVREG_DATA_SUBSET_H_
