// Numbers for the distinct values of a column, in their order of appearance.
#ifndef INVREG_DATA_NUMBERING_H_
#define INVREG_DATA_NUMBERING_H_

#include <vector>

#include "data/columns.h"

namespace invreg {

// These set each row's code, from one, and return the first row of each value.

// For numbers, none of which is missing.
std::vector<int> number_values(const Column& column, Eigen::Map<Codes> codes);

// For values that are equal just when their addresses are.
std::vector<int> number_addresses(const void* const* addresses,
                                  Eigen::Map<Codes> codes);

}  // namespace invreg

#endif  // INVREG_DATA_NUMBERING_H_
