#include "data/terms.h"

#include <algorithm>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

// A factor with fewer columns is quicker to write out in each block.
constexpr Index kLeastFactorColumns = 8;
// One with more can only be absorbed.
constexpr Index kMostFactorColumns = 5000;

// A factor's column is centred only in its sums. One that keeps less than this
// share of its squares is constant, but for the rounding of those long sums.
constexpr double kCancelled = 1e-9;

// A factor's values by level, with a row for each of the columns at `places`.
struct FactorTable {
  Column column;
  Matrix table;
  std::vector<Index> places;
};

// The number of columns, from this one on, that belong to its factor.
Index factor_width(const Columns& columns, const Index first) {
  const Column& one = columns[first];
  Index last = first;
  while (last < width(columns) && columns[last].table != nullptr &&
         columns[last].integers == one.integers &&
         columns[last].reals == one.reals) {
    ++last;
  }
  return last - first;
}

FactorTable factor_table(const Columns& columns, const Index first,
                         const Index count) {
  FactorTable found{columns[first], Matrix(count, columns[first].levels), {}};
  for (Index j = 0; j < count; ++j) {
    found.table.row(j) =
        Eigen::Map<const Vector>(columns[first + j].table, found.table.cols());
    found.places.push_back(first + j);
  }
  return found;
}

Matrix rows_at(const Matrix& matrix, const std::vector<Index>& places) {
  Matrix part(places.size(), matrix.cols());
  for (Index i = 0; i < part.rows(); ++i) part.row(i) = matrix.row(places[i]);
  return part;
}

// Calls visit(row, entry, weight) for each product of two of a row's marks. The
// entry is in a table with a column for each level. Its rows are the levels of
// all factors but the last, then one for a level's product with itself.
template <typename Table, typename Visit>
void each_pair(const TermBlock& block, Table&& table, const Visit& visit) {
  for (Index f = 0; f < block.marks.cols(); ++f) {
    for (Index g = 0; g <= f; ++g) {
      for (Index i = 0; i < block.marks.rows(); ++i) {
        visit(i,
              table(g == f ? table.rows() - 1 : block.marks(i, g),
                    block.marks(i, f)),
              block.sizes(i, f) * block.sizes(i, g));
      }
    }
  }
}

}  // namespace

void TermMap::add(const TermBlock& block, View out) const {
  add_product(block.dense, dense, out);
  for (Index f = 0; f < block.marks.cols(); ++f) {
    add_from_groups(by_level, block.marks.col(f).data(),
                    block.sizes.col(f).data(), out);
  }
}

void TermMap::add(TermBlock& block, const Array& factors, const Index first,
                  View out) const {
  block.scratch.resizeLike(block.dense);
  scale_rows(block.dense, factors, block.scratch);
  add_product(block.scratch, dense.middleCols(first, out.cols()), out);
  for (Index f = 0; f < block.marks.cols(); ++f) {
    const Array sizes = factors * block.sizes.col(f).array();
    add_from_groups(by_level.middleRows(first, out.cols()),
                    block.marks.col(f).data(), sizes.data(), out);
  }
}

void TermLengths::add(TermBlock& block, Eigen::Ref<Vector> out) const {
  if (block.marks.cols() == 0)
    return add_lengths(block.dense, shared.dense, out);
  block.scratch.setZero(out.size(), shared.size());
  shared.add(block, block.scratch);
  for (Index j = 0; j < shared.size(); ++j)
    out += block.scratch.col(j).cwiseAbs2();
  each_pair(block, pairs,
            [&](const Index i, const double product, const double weight) {
              out[i] += weight * product;
            });
}

Terms::Terms(const Columns& columns, const Matrix& centres,
             const Codes* const strata)
    : size_(width(columns)), strata_(centres.cols() > 1 ? strata : nullptr) {
  std::vector<Index> dense;
  std::vector<Index> coded;
  std::vector<FactorTable> tables;
  for (Index j = 0; j < size_;) {
    const Index count = factor_width(columns, j);
    if (count > kMostFactorColumns) throw Failure("too_many_levels");
    // Within strata, a multiplier's offset can be all but the whole of a
    // column. Only centring each row keeps the rest.
    const bool offset = strata_ != nullptr && columns[j].reals != nullptr;
    if (count >= kLeastFactorColumns && !offset) {
      tables.push_back(factor_table(columns, j, count));
      for (const Index end = j + count; j < end; ++j) coded.push_back(j);
    } else {
      entries_.push_back({width(dense_), j, 1});
      dense_.push_back(columns[j]);
      dense.push_back(j++);
    }
  }
  centres_ = rows_at(centres, dense);
  if (tables.empty()) return;
  tables.push_back({Column(), -rows_at(centres, coded), coded});
  std::stable_sort(tables.begin(), tables.end(),
                   [](const FactorTable& a, const FactorTable& b) {
                     return a.table.cols() < b.table.cols();
                   });
  for (const FactorTable& one : tables)
    add_factor(one.column, one.table, one.places);
}

void Terms::add_factor(const Column& column, const Matrix& table,
                       const std::vector<Index>& places) {
  for (Index level = 0; level < table.cols(); ++level) {
    for (Index j = 0; j < table.rows(); ++j) {
      if (table(j, level) != 0)
        entries_.push_back({expanded() + level, places[j], table(j, level)});
    }
  }
  factors_.push_back({column, levels_});
  levels_ += table.cols();
}

void Terms::read(const Rows rows, TermBlock& block) const {
  const int* const strata =
      strata_ != nullptr ? codes_of(*strata_, rows, block.strata) : nullptr;
  block.dense.resize(rows.count, width(dense_));
  read_block(dense_, rows, centres_, strata, block.dense);
  block.marks.resize(rows.count, static_cast<Index>(factors_.size()));
  block.sizes.resize(rows.count, block.marks.cols());
  for (Index f = 0; f < block.marks.cols(); ++f) {
    const Column& column = factors_[f].column;
    auto marks = block.marks.col(f);
    auto sizes = block.sizes.col(f);
    if (column.integers != nullptr) {
      read_column({nullptr, column.integers, column.rows}, rows, 1,
                  sizes.data());
      marks = sizes.cast<int>();
    } else if (strata != nullptr) {
      marks = Eigen::Map<const Codes>(strata, rows.count);
    } else {
      marks.setZero();
    }
    marks += static_cast<int>(factors_[f].start);
    read_column({column.reals, nullptr, column.rows}, rows, 0, sizes.data());
  }
}

Matrix Terms::expand(const ConstView& coefficients) const {
  Matrix result = Matrix::Zero(expanded(), coefficients.cols());
  for (Index j = 0; j < result.cols(); ++j) {
    for (const Entry& entry : entries_) {
      if (entry.to < coefficients.rows())
        result(entry.from, j) += entry.value * coefficients(entry.to, j);
    }
  }
  return result;
}

Matrix Terms::collapse(const ConstView& sums) const {
  Matrix result = Matrix::Zero(sums.rows(), size_);
  for (const Entry& entry : entries_) {
    if (entry.from < sums.cols())
      result.col(entry.to) += entry.value * sums.col(entry.from);
  }
  return result;
}

TermMap Terms::times(const ConstView& coefficients) const {
  const Matrix all = expand(coefficients);
  return {all.topRows(width(dense_)), all.bottomRows(levels_).transpose()};
}

TermLengths Terms::lengths(const ConstView& coefficients) const {
  if (is_dense()) return {times(coefficients), Matrix()};
  // Each step takes the direction of one dense column from all that are left.
  const Index p = width(dense_);
  Matrix rest = expand(coefficients).transpose();
  Matrix shared(expanded(), p);
  for (Index j = 0; j < p; ++j) {
    const double length = rest.col(j).stableNorm();
    const Vector direction = rest.col(j) / (length > 0 ? length : 1);
    shared.col(j) = cross(rest, direction);
    add_product(-direction, shared.col(j).transpose(), rest);
  }
  const auto levels = rest.rightCols(levels_);
  const Index others = factors_.back().start;
  Matrix pairs(others + 1, levels_);
  pairs << 2 * cross(levels.leftCols(others), levels),
      levels.colwise().squaredNorm();
  return {{shared.topRows(p), shared.bottomRows(levels_).transpose()}, pairs};
}

void Terms::add_cross(TermBlock& block, const ConstView& values,
                      Matrix& sums) const {
  invreg::add_cross(values, block.dense, sums.leftCols(width(dense_)));
  for (Index f = 0; f < block.marks.cols(); ++f) {
    block.scratch.resizeLike(values);
    scale_rows(values, block.sizes.col(f), block.scratch);
    add_by_group(block.scratch, block.marks.col(f).data(),
                 sums.rightCols(levels_));
  }
}

Matrix Terms::finish_cross(const Matrix& sums) const {
  return collapse(sums).transpose();
}

Shape Terms::gram_shape() const {
  return {width(dense_) + (is_dense() ? 0 : factors_.back().start + 1),
          expanded()};
}

void Terms::add_gram(TermBlock& block, const Array& weights,
                     Matrix& sums) const {
  const Index p = width(dense_);
  for (Index f = 0; f < block.marks.cols(); ++f) {
    block.scratch.resizeLike(block.dense);
    scale_rows(block.dense, weights * block.sizes.col(f).array(),
               block.scratch);
    add_by_group(block.scratch, block.marks.col(f).data(),
                 sums.topRightCorner(p, levels_));
  }
  add_weighted_gram(block.dense, weights, sums.topLeftCorner(p, p));
  each_pair(block, sums.bottomRightCorner(sums.rows() - p, levels_),
            [&](const Index i, double& sum, const double product) {
              sum += weights[i] * product;
            });
}

Matrix Terms::finish_gram(const Matrix& sums) const {
  if (is_dense()) return symmetric(sums);
  const Index p = width(dense_);
  Matrix upper = sums.topRows(sums.rows() - 1);
  upper.topLeftCorner(p, p) = symmetric(sums.topLeftCorner(p, p)) / 2;
  const Matrix half = collapse(collapse(upper).transpose());
  Matrix own = Matrix::Zero(size_, expanded());
  for (const Entry& entry : entries_) {
    own(entry.to, entry.from) = entry.value * sums(sums.rows() - 1, entry.from);
  }
  own = collapse(own);
  Matrix gram = symmetric(own + half + half.transpose());
  for (Index j = 0; j < size_; ++j) {
    if (!(gram(j, j) < kCancelled * own(j, j))) continue;
    gram.row(j).setZero();
    gram.col(j).setZero();
  }
  return gram;
}

}  // namespace invreg
