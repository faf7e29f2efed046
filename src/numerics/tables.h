// Between a block's rows and a table that has a column for each group. The
// groups may come in any order, and the table be too large for the cache.
#ifndef INVREG_NUMERICS_TABLES_H_
#define INVREG_NUMERICS_TABLES_H_

#include <cstddef>

#include "numerics/parallel.h"

namespace invreg {

// Adds each row of `values` to its group's column of `table`. Null `codes` mean
// a single group.
void add_by_group(const ConstView& values, const int* codes, View table);

// Adds its group's column of `table` to each row of `out`, times that row's
// factor if there are any.
void add_from_groups(const ConstView& table, const int* codes,
                     const double* factors, View out);

// Swaps each of `some` rows with its partner among the `others`.
void swap_rows(const int* some, const int* others, Index count, View values);

// For a large table that is yet to be written, and will be read in no order.
// Finding its pages would take longer than reading them, unless they are large.
void ask_for_large_pages(const void* data, std::size_t bytes);

template <typename Table>
void ask_for_large_pages(const Table& table) {
  ask_for_large_pages(table.data(), table.size() * sizeof(*table.data()));
}

// These rows' codes, or null if there are none.
inline const int* codes_at(const Codes& codes, const Span span) {
  return codes.size() > 0 ? codes.data() + span.first : nullptr;
}

}  // namespace invreg

#endif  // INVREG_NUMERICS_TABLES_H_
