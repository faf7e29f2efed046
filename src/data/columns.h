// The user's columns, read where they lie.
#ifndef INVREG_DATA_COLUMNS_H_
#define INVREG_DATA_COLUMNS_H_

#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include "numerics/parallel.h"

namespace invreg {

constexpr int kMissingInteger = std::numeric_limits<int>::min();

// A column of `reals` or of `integers`, or of ones if it has neither. `rows`
// lists the rows in use, counting from one, or is null when all are.
//
// A factor's column has a `table` of the value at each level. Its `integers`
// are then the levels, from one, and any `reals` multiply those values.
struct Column {
  const double* reals = nullptr;
  const int* integers = nullptr;
  const int* rows = nullptr;
  const double* table = nullptr;
  Index levels = 0;
  double centre = kNaN;  // if it is given, as partitions must share one
  bool banded = false;   // whether it is from indicator_columns()

  double operator[](const Index i) const {
    const Index row = rows != nullptr ? rows[i] - 1 : i;
    const double factor = reals != nullptr ? reals[row] : 1;
    if (integers == nullptr) return factor;
    return table == nullptr ? integers[row] : factor * table[integers[row] - 1];
  }

  // Whether they read the same values.
  bool operator==(const Column& other) const {
    return reals == other.reals && integers == other.integers &&
           rows == other.rows && table == other.table;
  }
  bool missing(const Index i) const {
    const double value = (*this)[i];
    return reals != nullptr ? std::isnan(value) : value == kMissingInteger;
  }
};

// The rows of a block: a span, or a list that counts from zero.
struct Rows : Span {
  Rows(const Span span) : Span(span) {}
  Rows(const int* const list, const Index count) : Span{0, count}, list(list) {}

  Index operator[](const Index i) const {
    return list != nullptr ? list[i] : first + i;
  }

  const int* list = nullptr;
};

using Columns = std::vector<Column>;

// out = these rows of the outcomes' residuals. Each thread uses its own copy.
using ResidualReader = std::function<void(Span, View)>;

inline Index width(const Columns& columns) {
  return static_cast<Index>(columns.size());
}

Columns join(Columns left, const Columns& right);

// The columns of a matrix, which must outlive them.
Columns columns_of(const Matrix& matrix, const int* rows = nullptr);

// A value near the middle of a column, from a few rows that have one; or NaN.
double middle_value(const Column& column, Index rows);

// Each column's given centre, or else such a value, or zero.
// Subtracting it before squaring keeps the precision of data with a large
// offset, and turns a constant into exact zeros.
Vector rough_centre(const Columns& columns, Index rows);

// out = these rows of a column, less `centre`.
void read_column(const Column& column, Rows rows, double centre, double* out);

// out = these rows of the columns, less `centre`.
void read_block(const Columns& columns, Rows rows, const Vector& centre,
                View out);

// The same, with the column of `centres` that each row's code names. Null
// `codes` mean the first.
void read_block(const Columns& columns, Rows rows, const ConstView& centres,
                const int* codes, View out);

// These rows' codes, which `scratch` may come to hold; or null if there are
// none.
const int* codes_of(const Codes& codes, Rows rows, Codes& scratch);

// Like read_block(), with NaN where a value is missing.
void read_with_gaps(const Columns& columns, Span span, const Vector& centre,
                    View out);

// Columns with the values that are taken from them as they are read.
struct Centred {
  Centred() = default;
  Centred(const Columns& columns, const Index rows)
      : columns(columns), centre(rough_centre(columns, rows)) {}

  Index size() const { return centre.size(); }
  void read(const Span span, View out) const {
    read_block(columns, span, centre, out);
  }
  // out = a column of ones, then these.
  void read_with_intercept(const Span span, View out) const {
    out.col(0).setOnes();
    read(span, out.rightCols(size()));
  }

  Columns columns;
  Vector centre;
};

bool any_missing(const Columns& columns, Index rows);

// The rows in which every column is missing.
std::vector<int> blank_rows(const Columns& columns, Index rows);

// Each row's inner product with `coefficients`. Zero coefficients are skipped.
Vector combine(const Columns& columns, Index rows, const Vector& coefficients);

// The two values of a column that has exactly two, in order; otherwise empty.
// `codes` becomes 1 where it has the larger, and 0 elsewhere.
Vector code_two_values(const Column& column, Eigen::Map<Codes> codes);

}  // namespace invreg

#endif  // INVREG_DATA_COLUMNS_H_
