#include "data/columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>

namespace invreg {
namespace {

constexpr Index kThreadedScan = 10000;  // rows

template <typename Value>
void read_values(const Value* const values, const int* const rows,
                 const Span span, const double centre, double* const out) {
  if (rows == nullptr) {
    using Source = Eigen::Map<const Eigen::Array<Value, Eigen::Dynamic, 1>>;
    Eigen::Map<Array>(out, span.count) =
        Source(values + span.first, span.count).template cast<double>() -
        centre;
    // A block is too short for the processor to see the next one coming. Only a
    // whole block can have a successor, and a prefetch past the end is
    // harmless.
    constexpr Index kPerLine = 64 / sizeof(Value);
    for (Index i = 0; span.count == kBlockRows && i < span.count;
         i += kPerLine) {
      __builtin_prefetch(values + span.first + span.count + i, 0, 2);
    }
    return;
  }
  const int* const wanted = rows + span.first;
  for (Index i = 0; i < span.count; ++i)
    out[i] = values[wanted[i] - 1] - centre;
}

void read_column(const Column& column, const Span span, const double centre,
                 double* const out) {
  if (column.reals != nullptr) {
    read_values(column.reals, column.rows, span, centre, out);
  } else {
    read_values(column.integers, column.rows, span, centre, out);
  }
}

bool is_nonfinite(const double value) { return !std::isfinite(value); }
bool is_nonfinite(const int value) { return value == kMissingInteger; }

struct ColumnScan {
  bool nonfinite;
  bool infinite;
  double digest;
};

// The digest is integer arithmetic, so it is the same on every platform. The
// loop has no branch, which scattered missing values would defeat.
template <typename Value>
ColumnScan scan_values(const Value* const values, const Index length) {
  std::uint64_t finite = ~std::uint64_t{0};
  bool infinite = false;
  std::uint64_t sum = 0;
  std::uint64_t sum_of_sums = 0;
  for (Index i = 0; i < length; ++i) {
    const double value = values[i];
    const std::uint64_t counts =
        is_nonfinite(values[i]) ? 0 : ~std::uint64_t{0};
    finite &= counts;
    infinite |= std::abs(value) == kInfinity;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    sum += (bits ^ (bits >> 32U)) & counts;
    sum_of_sums += sum & counts;
  }
  return {finite == 0, infinite,
          real((sum + sum_of_sums) % (std::uint64_t{1} << 53U))};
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

Vector rough_centre(const Columns& columns, const Index rows) {
  constexpr Index kSample = 5;
  Vector centre(width(columns));
  std::array<double, kSample> sample{};
  for (Index j = 0; j < centre.size(); ++j) {
    for (Index k = 0; k < kSample; ++k) {
      const Index start = (2 * k + 1) * rows / (2 * kSample);
      Index step = 0;
      while (step < rows && columns[j].missing((start + step) % rows)) ++step;
      sample[k] = step < rows ? columns[j][(start + step) % rows] : 0;
    }
    std::sort(sample.begin(), sample.end());
    centre[j] = sample[kSample / 2];
  }
  return centre;
}

void read_block(const Columns& columns, const Span span, const Vector& centre,
                View out) {
  for (Index j = 0; j < width(columns); ++j) {
    read_column(columns[j], span, centre[j], out.col(j).data());
  }
}

void read_block(const Columns& columns, const Span span, const Matrix& centres,
                const Codes& codes, View out) {
  const bool grouped = codes.size() > 0;
  for (Index j = 0; j < width(columns); ++j) {
    read_column(columns[j], span, grouped ? 0 : centres(j, 0),
                out.col(j).data());
  }
  for (Index i = 0; grouped && i < span.count; ++i) {
    out.row(i) -= centres.col(codes[span.first + i]).transpose();
  }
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
    const bool whole = columns[j].reals == nullptr;
    for (Index i = 0; i < rows; ++i) {
      const double value = columns[j][i];
      total[i] +=
          whole && value == kMissingInteger ? kNaN : coefficients[j] * value;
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
  for (Index i = 0; i < codes.size(); ++i) {
    const double value = column[i];
    codes[i] = static_cast<int>(value == high);
    matches += codes[i] + static_cast<int>(value == low);
  }
  return matches == codes.size() ? Vector(Eigen::Vector2d(low, high))
                                 : Vector();
}

Scan scan_columns(const Columns& columns, const Index length,
                  const Context& context) {
  Scan scan{Flags(width(columns)), Flags(width(columns)),
            Vector(width(columns))};
  const auto task = [&](const Index j, int /*worker*/) {
    const Column& column = columns[j];
    const ColumnScan found = column.reals != nullptr
                                 ? scan_values(column.reals, length)
                                 : scan_values(column.integers, length);
    scan.nonfinite[j] = found.nonfinite;
    scan.infinite[j] = found.infinite;
    scan.digests[j] = found.digest;
  };
  run_tasks(length > kThreadedScan ? context : Context{}, width(columns), task);
  return scan;
}

}  // namespace invreg
