#include "missing/lost_information.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "numerics/kernels.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

// The table has the fourth power of this over four: half a gigabyte.
constexpr Index kMostTabulated = 124;

Index triangle_size(const Index l) { return l * (l + 1) / 2; }

// Of an entry, among the columns of a lower triangle.
Index packed_place(const Index i, const Index j, const Index l) {
  const Index column = std::min(i, j);
  return column * l - triangle_size(column) + std::max(i, j);
}

// A sum of products of rows that come one at a time.
class Gram {
 public:
  explicit Gram(const Index l)
      : block_(kBlockRows, l), sums_(Matrix::Zero(l, l)) {}

  void add(const Eigen::Ref<const Vector>& row, const double weight) {
    block_.row(filled_++) = std::sqrt(weight) * row.transpose();
    if (filled_ == kBlockRows) flush();
  }
  // Gives its lower triangle, and starts afresh.
  Matrix take() {
    flush();
    return std::exchange(sums_, Matrix::Zero(sums_.rows(), sums_.cols()));
  }

 private:
  void flush() { add_gram(block_.topRows(std::exchange(filled_, 0)), sums_); }

  Matrix block_;
  Matrix sums_;
  Index filled_ = 0;
};

}  // namespace

LostInformation::LostInformation(const Gaps& gaps,
                                 const Conditional& conditional,
                                 const Context& context)
    : gaps_(gaps), conditional_(conditional) {
  const Index l = gaps.values.cols();
  // A change costs the rows 2 l^2 products each, and the table l^4 / 4.
  if (l <= kMostTabulated && 6 * gaps.values.rows() > l * l) tabulate(context);
}

Matrix LostInformation::from_rows(const Matrix& change) const {
  const Index l = change.rows();
  const auto body = [&, moved = Matrix()](const Span span, Sums& sums) mutable {
    const auto filled = gaps_.values.middleRows(span.first, span.count);
    moved.setZero(span.count, l);
    conditional_.add_times(product(filled, change),
                           gaps_.value_pattern.segment(span.first, span.count),
                           1, moved);
    add_cross(moved, filled, sums[0]);
  };
  const Matrix half =
      reduce_to_matrix(Context{}, {gaps_.values.rows(), l}, {l, l}, body);
  return half + half.transpose() +
         conditional_.total_around(change, gaps_.weights);
}

// The image is H + H', where H_ad is the sum over b and c of X_bc T_cd, and T
// is the sum of C_ab (y y' + C / 2) over the patterns that lack both a and b.
void LostInformation::tabulate_row(const int row, const Grouping& values,
                                   const Matrix& by_row, Matrix& out) const {
  const Index l = gaps_.values.cols();
  std::vector<std::vector<std::pair<Index, double>>> by_other(l);
  for (Index p = 0; p < gaps_.patterns(); ++p) {
    const std::vector<int>& missing = conditional_.missing(p);
    const auto at = std::find(missing.begin(), missing.end(), row);
    for (std::size_t k = 0; at != missing.end() && k < missing.size(); ++k) {
      by_other[missing[k]].emplace_back(
          p, conditional_.covariance(p)(static_cast<Index>(k),
                                        at - missing.begin()));
    }
  }
  out.setZero(triangle_size(l), l);
  Matrix sums(l, l);
  // Rows with a negative factor are summed apart, as they have no root.
  std::array<Gram, 2> grams{Gram(l), Gram(l)};
  for (Index b = 0; b < l; ++b) {
    if (by_other[b].empty()) continue;
    sums.setZero();
    for (const auto& [p, factor] : by_other[b]) {
      conditional_.add_covariance(p, factor * gaps_.weights[p] / 2, sums);
      for (Index k = 0; k < values[p].size(); ++k)
        grams.at(factor < 0 ? 1 : 0)
            .add(by_row.col(values[p][k]), std::abs(factor));
    }
    sums = symmetric(sums + grams[0].take() - grams[1].take());
    for (Index d = 0; d < l; ++d) {
      for (Index c = 0; c < l; ++c) out(packed_place(b, c, l), d) += sums(c, d);
    }
  }
}

void LostInformation::tabulate(const Context& context) {
  const Index l = gaps_.values.cols();
  const Grouping values(gaps_.value_pattern, gaps_.patterns());
  const Matrix by_row = gaps_.values.transpose();
  table_.resize(triangle_size(l), triangle_size(l));
  ask_for_large_pages(table_);
  table_.setZero();
  std::vector<Matrix> parts(context.threads);
  for (Index done = 0; done < l; done += context.threads) {
    context.poll();
    const Index count = std::min<Index>(context.threads, l - done);
    run_tasks(context, count, [&](const Index k, int /*worker*/) {
      tabulate_row(static_cast<int>(done + k), values, by_row, parts[k]);
    });
    for (Index k = 0; k < count; ++k) {
      for (Index d = 0; d < l; ++d)
        table_.col(packed_place(done + k, d, l)) +=
            (done + k == d ? 2 : 1) * parts[k].col(d);
    }
  }
}

void LostInformation::apply(std::vector<Matrix>& changes,
                            const Context& context) const {
  const auto count = static_cast<Index>(changes.size());
  if (table_.size() == 0) {
    return run_tasks(context, count, [&](const Index k, int /*worker*/) {
      changes[k] = from_rows(changes[k]);
    });
  }
  const Index l = gaps_.values.cols();
  const Index size = table_.cols();
  Matrix packed(size, count);
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j < l; ++j)
      packed.col(k).segment(packed_place(j, j, l), l - j) =
          changes[k].col(j).tail(l - j);
  }
  Matrix images = Matrix::Zero(size, count);
  run_tasks(context, (size + kBlockRows - 1) / kBlockRows,
            [&](const Index piece, int /*worker*/) {
              const Index first = piece * kBlockRows;
              const Index some = std::min(kBlockRows, size - first);
              add_cross(table_.middleCols(first, some), packed,
                        images.middleRows(first, some));
            });
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j < l; ++j)
      changes[k].col(j).tail(l - j) =
          images.col(k).segment(packed_place(j, j, l), l - j);
    changes[k] = symmetric(changes[k]);
  }
}

}  // namespace invreg
