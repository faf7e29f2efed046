#include "data/columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "numerics/lookahead.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

template <typename Value>
void read_values(const Value* const values, const int* const used,
                 const Rows rows, const double centre, double* const out) {
  if (used != nullptr && rows.list == nullptr) {
    const int* const wanted = used + rows.first;
    // A subset's next rows usually follow these, and lie about as close.
    const Index reach = rows.count > 0 ? wanted[rows.count - 1] - wanted[0] : 0;
    for (Index k = 0; reach <= 8 * rows.count && k < reach;
         k += kLineBytes / sizeof(Value))
      __builtin_prefetch(values + wanted[0] + reach + k, 0, 2);
    each_index(rows.count, [=](const Index i) {
      out[i] = values[Index{wanted[i]} - 1] - centre;
    });
  } else if (used != nullptr) {
    for (Index i = 0; i < rows.count; ++i)
      out[i] = values[used[rows[i]] - 1] - centre;
  } else if (rows.list != nullptr) {
    for (Index i = 0; i < rows.count; ++i)
      out[i] = values[rows.list[i]] - centre;
  } else {
    const Value* const source = values + rows.first;
    const auto copy = [=](const Index i) { out[i] = source[i] - centre; };
    // A block is too short for the processor to see the next one coming.
    if (lookahead().request(source, source + rows.count)) {
      each_index(rows.count, copy);
    } else {
      each_index_fetching(rows.count, source, kBlockRows, copy);
    }
  }
}

}  // namespace

Columns join(Columns left, const Columns& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Columns columns_of(const Matrix& matrix, const int* const rows) {
  Columns columns(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    columns[j] = {matrix.col(j).data(), nullptr, rows};
  }
  return columns;
}

double middle_value(const Column& column, const Index rows) {
  constexpr Index kSample = 5;
  std::array<double, kSample> sample{};
  for (Index k = 0; k < kSample; ++k) {
    const Index start = (2 * k + 1) * rows / (2 * kSample);
    Index step = 0;
    while (step < rows && column.missing((start + step) % rows)) ++step;
    if (step == rows) return kNaN;
    sample[k] = column[(start + step) % rows];
  }
  std::sort(sample.begin(), sample.end());
  return sample[kSample / 2];
}

Vector rough_centre(const Columns& columns, const Index rows) {
  Vector centre(width(columns));
  for (Index j = 0; j < centre.size(); ++j) {
    centre[j] = std::isnan(columns[j].centre) ? middle_value(columns[j], rows)
                                              : columns[j].centre;
  }
  return centre.array().isNaN().select(0, centre);
}

void read_column(const Column& column, const Rows rows, const double centre,
                 double* const out) {
  if (column.table != nullptr) {
    for (Index i = 0; i < rows.count; ++i) out[i] = column[rows[i]] - centre;
  } else if (column.reals != nullptr) {
    read_values(column.reals, column.rows, rows, centre, out);
  } else if (column.integers != nullptr) {
    read_values(column.integers, column.rows, rows, centre, out);
  } else {
    each_index(rows.count, [=](const Index i) { out[i] = 1 - centre; });
  }
}

void read_block(const Columns& columns, const Rows rows, const Vector& centre,
                View out) {
  read_block(columns, rows, centre, nullptr, out);
}

void read_block(const Columns& columns, const Rows rows,
                const ConstView& centres, const int* const codes, View out) {
  for (Index j = 0; j < width(columns); ++j) {
    read_column(columns[j], rows, codes != nullptr ? 0 : centres(j, 0),
                out.col(j).data());
  }
  if (codes == nullptr) return;
  add_from_groups(centres, codes, Array(Array::Constant(rows.count, -1)).data(),
                  out);
}

const int* codes_of(const Codes& codes, const Rows rows, Codes& scratch) {
  if (codes.size() == 0 || rows.list == nullptr) return codes_at(codes, rows);
  scratch.resize(rows.count);
  for (Index i = 0; i < rows.count; ++i) scratch[i] = codes[rows.list[i]];
  return scratch.data();
}

void read_with_gaps(const Columns& columns, const Span span,
                    const Vector& centre, View out) {
  read_block(columns, span, centre, out);
  for (Index j = 0; j < width(columns); ++j) {
    if (columns[j].reals != nullptr) continue;
    for (Index i = 0; i < span.count; ++i) {
      if (columns[j].missing(span.first + i)) out(i, j) = kNaN;
    }
  }
}

bool any_missing(const Columns& columns, const Index rows) {
  for (Index i = 0; i < rows; ++i) {
    for (const Column& column : columns) {
      if (column.missing(i)) return true;
    }
  }
  return false;
}

std::vector<int> blank_rows(const Columns& columns, const Index rows) {
  // The rows that are still in question soon become few. Scattered missing
  // values would defeat a branch.
  std::vector<int> found;
  std::array<int, kBlockRows> open{};
  for (int first = 0; first < rows; first += kBlockRows) {
    Index count = std::min(kBlockRows, rows - first);
    std::iota(open.begin(), open.end(), first);
    for (const Column& column : columns) {
      Index left = 0;
      for (Index k = 0; k < count; ++k) {
        open[left] = open[k];
        left += static_cast<Index>(column.missing(open[k]));
      }
      count = left;
    }
    found.insert(found.end(), open.begin(), open.begin() + count);
  }
  return found;
}

Vector combine(const Columns& columns, const Index rows,
               const Vector& coefficients) {
  Vector total = Vector::Zero(rows);
  for (Index j = 0; j < width(columns); ++j) {
    if (coefficients[j] == 0) continue;
    const bool integers = columns[j].reals == nullptr;
    for (Index i = 0; i < rows; ++i) {
      const double value = columns[j][i];
      total[i] +=
          integers && value == kMissingInteger ? kNaN : coefficients[j] * value;
    }
  }
  return total;
}

Vector code_two_values(const Column& column, Eigen::Map<Codes> codes) {
  Index other = 1;
  while (other < codes.size() && column[other] == column[0]) ++other;
  if (other >= codes.size()) return {};
  const double low = std::min(column[0], column[other]);
  const double high = std::max(column[0], column[other]);
  Index matches = 0;
  Array values(kBlockRows);
  for (Index first = 0; first < codes.size(); first += kBlockRows) {
    const Span span{first, std::min(kBlockRows, codes.size() - first)};
    read_column(column, span, 0, values.data());
    each_index(span.count, [=, x = values.data(),
                            code = codes.data() + first](const Index i) {
      const double is_high = x[i] == high ? 1 : 0;
      code[i] = static_cast<int>(is_high);
      x[i] = is_high + (x[i] == low ? 1 : 0);
    });
    matches += static_cast<Index>(values.head(span.count).sum());
  }
  return matches == codes.size() ? Vector(Eigen::Vector2d(low, high))
                                 : Vector();
}

}  // namespace invreg
