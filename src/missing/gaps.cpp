#include "missing/gaps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <unordered_map>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/linalg.h"
#include "numerics/simd.h"

namespace invreg {
namespace {

constexpr Index kKeyBits = 16;
using Keys = Eigen::Array<std::uint16_t, Eigen::Dynamic, Eigen::Dynamic>;

// A row's keys have a bit for each column, which is set if it has that value.
Keys read_keys(const ResidualReader& read, const Shape table,
               const Context& context) {
  Keys keys(table.rows, (table.columns - 1) / kKeyBits + 1);
  const auto body = [&, read, values = Matrix(), bits = Array()](
                        const Span span, Sums& /*sums*/) mutable {
    values.resize(span.count, table.columns);
    read(span, values);
    for (Index k = 0; k < keys.cols(); ++k) {
      bits.setZero(span.count);
      const Index first = k * kKeyBits;
      each_in_columns(span.count, std::min(kKeyBits, table.columns - first),
                      [&](const Index j) {
                        return [x = values.col(first + j).data(),
                                key = bits.data(),
                                bit = real(Index{1} << j)](const Index i) {
                          key[i] += x[i] == x[i] ? bit : 0;
                        };
                      });
      keys.col(k).segment(span.first, span.count) =
          bits.cast<int>().cast<std::uint16_t>();
    }
  };
  reduce_rows(context, table, {}, body);
  return keys;
}

// Numbers the distinct rows of the keys, as they are met.
Codes number_patterns(const Keys& keys) {
  Codes codes(keys.rows());
  if (keys.rows() == 0) return codes;
  Codes by_first = Codes::Constant(keys.col(0).maxCoeff() + 1, -1);
  for (int i = 0, count = 0; i < keys.rows(); ++i) {
    int& number = by_first[keys(i, 0)];
    if (number < 0) number = count++;
    codes[i] = number;
  }
  for (Index k = 1; k < keys.cols(); ++k) {
    std::unordered_map<std::int64_t, int> numbers;
    for (Index i = 0; i < keys.rows(); ++i) {
      const std::int64_t key = std::int64_t{codes[i]} << kKeyBits | keys(i, k);
      codes[i] = numbers.try_emplace(key, numbers.size()).first->second;
    }
  }
  return codes;
}

// A column for each pattern: its keys, then its rows in each arm.
Matrix list_patterns(const Keys& keys, const Codes& pattern,
                     const Codes& treated) {
  const Index size = keys.cols();
  Matrix list =
      Matrix::Zero(size + 2, pattern.size() > 0 ? pattern.maxCoeff() + 1 : 0);
  for (Index i = 0, listed = 0; i < pattern.size(); ++i) {
    if (pattern[i] == listed)
      list.col(listed++).head(size) = keys.row(i).transpose().cast<double>();
    ++list(size + treated[i], pattern[i]);
  }
  return list;
}

constexpr Index kSide = kLanes<Pack4>;

// sums += x x', for a row whose length is a multiple of kSide. Only the lower
// triangle is kept, in squares of that side.
INVREG_INLINE void add_square(const double* const x, const Index length,
                              double* sums) {
  for (Index j = 0; j < length; j += kSide) {
    const std::array<double, kSide> factors{x[j], x[j + 1], x[j + 2], x[j + 3]};
    for (Index i = j; i < length; i += kSide) {
      Pack4 some;
      std::memcpy(&some, x + i, sizeof some);
      INVREG_UNROLL for (Index k = 0; k < kSide; ++k, sums += kSide) {
        Pack4 sum;
        std::memcpy(&sum, sums, sizeof sum);
        sum += factors[k] * some;
        std::memcpy(sums, &sum, sizeof sum);
      }
    }
  }
}

Index packed_size(const Index length) { return length * (length + kSide) / 2; }

Matrix unpack_square(const double* sums, const Index length) {
  Matrix lower = Matrix::Zero(length, length);
  for (Index j = 0; j < length; j += kSide) {
    for (Index i = j; i < length; i += kSide, sums += kSide * kSide) {
      lower.block<kSide, kSide>(i, j) =
          Eigen::Map<const Eigen::Matrix<double, kSide, kSide>>(sums);
    }
  }
  return symmetric(lower);
}

// A cell is a pattern in an arm. One with more rows than this for each column
// is kept as its sums.
constexpr Index kCommon = 2;

// Sets the weights and values, given the cells' sizes.
class Condenser {
 public:
  Condenser(const Study& study, const Array& sizes, Gaps& gaps)
      : study_(study),
        gaps_(gaps),
        outcomes_(width(study.outcomes)),
        padded_(outcomes_ + kSide - outcomes_ % kSide),
        slots_(sizes.size()) {
    for (Index c = 0; c < slots_.size(); ++c) {
      slots_[c] = sizes[c] > real(kCommon * outcomes_) ? common_++ : -1;
    }
    for (int i = 0; i < study.rows(); ++i) {
      if (slots_[cell(i)] < 0) rare_.push_back(i);
    }
  }

  void run(const ResidualReader& read, const WeightReader& weigh,
           const Context& context) {
    const Index l = outcomes_;
    const Sums sums = merge(
        context, {Merge::kAdd, Merge::kAdd, Merge::kStack},
        [&](const Context& local) { return sum_cells(read, weigh, local); });
    gaps_.arm_weights = sums[0].transpose();
    gaps_.weights = gaps_.arm_weights.rowwise().sum();

    const Index rows = sums[2].cols() + common_ * (l + 1);
    gaps_.values.setZero(rows, l + 2);
    gaps_.value_pattern.resize(rows);
    gaps_.value_treated.resize(rows);
    Index place = 0;
    for (; place < sums[2].cols(); ++place) {
      keep(sums[2].col(place).head(l + 1),
           static_cast<int>(sums[2](l + 1, place)), place);
    }
    for (int c = 0; c < slots_.size(); ++c) {
      if (slots_[c] < 0) continue;
      const Matrix products =
          unpack_square(sums[1].col(slots_[c]).data(), padded_)
              .topLeftCorner(l + 1, l + 1);
      const Cholesky factor(products, 64 * kEpsilon * products.diagonal());
      const Matrix root = factor.root().transpose();
      for (Index k = 0; k <= l; ++k) {
        if (factor.kept()[k]) keep(root.col(k), c, place++);
      }
    }
    gaps_.values.conservativeResize(place, Eigen::NoChange);
    gaps_.value_pattern.conservativeResize(place);
    gaps_.value_treated.conservativeResize(place);
  }

 private:
  int cell(const Index row) const {
    return 2 * gaps_.pattern[row] + study_.treated[row];
  }
  // The cells' weights, and the common ones' squares. Then a column for each
  // row of the rare ones, which ends with its cell.
  Sums sum_cells(const ResidualReader& read, const WeightReader& weigh,
                 const Context& context) const {
    const Index l = outcomes_;
    Matrix rare(l + 2, rare_.size());
    const auto body = [&, read, weigh, block = Matrix(), seen = Matrix(),
                       weights = Array(),
                       rows = Matrix(Matrix::Zero(padded_, kBlockRows))](
                          const Span span, Sums& sums) mutable {
      block.resize(span.count, l);
      seen.resizeLike(block);
      read(span, block);
      split_gaps(block, seen);
      weigh(span, weights);
      // Each row becomes a column, well before it is read in packs.
      const Array roots = weights.sqrt();
      for (Index i = 0; i < span.count; ++i) {
        for (Index j = 0; j < l; ++j) rows(j, i) = roots[i] * block(i, j);
        rows(l, i) = roots[i];
      }
      Index place = std::lower_bound(rare_.begin(), rare_.end(), span.first) -
                    rare_.begin();
      with_vectors([span, length = padded_, x = rows.data(), w = weights.data(),
                    slots = slots_.data(),
                    pattern = gaps_.pattern.data() + span.first,
                    z = study_.treated.data() + span.first,
                    totals = sums[0].data(), squares = sums[1].data()] {
        for (Index i = 0; i < span.count; ++i) {
          const int c = 2 * pattern[i] + z[i];
          totals[c] += w[i];
          if (slots[c] >= 0)
            add_square(x + i * length, length,
                       squares + slots[c] * packed_size(length));
        }
      });
      for (; place < rare.cols() && rare_[place] < span.first + span.count;
           ++place) {
        rare.col(place) << rows.col(rare_[place] - span.first).head(l + 1),
            cell(rare_[place]);
      }
    };
    Sums sums = reduce_rows(
        context, {study_.rows(), l},
        {{2, gaps_.patterns()}, {packed_size(padded_), common_}}, body);
    sums.push_back(std::move(rare));
    return sums;
  }

  // `row` has the outcomes, then the mark of its own arm.
  void keep(const Eigen::Ref<const Vector>& row, const int cell,
            const Index place) {
    gaps_.values.row(place).head(outcomes_) = row.head(outcomes_);
    gaps_.values(place, outcomes_ + cell % 2) = row[outcomes_];
    gaps_.value_pattern[place] = cell / 2;
    gaps_.value_treated[place] = cell % 2;
  }

  const Study& study_;
  Gaps& gaps_;
  Index outcomes_;
  Index padded_;  // the length of a row, padded for add_square()
  Codes slots_;   // by cell: its column of sums, or -1 if it is rare
  int common_ = 0;
  std::vector<int> rare_;  // the rare cells' rows
};

}  // namespace

void read_arms(const Study& study, const Span span, View out) {
  each_index(span.count, [z = study.treated.data() + span.first,
                          control = out.col(0).data(),
                          treated = out.col(1).data()](const Index i) {
    treated[i] = z[i];
    control[i] = 1 - z[i];
  });
}

Gaps::Gaps(const Study& study, const ResidualReader& read,
           const WeightReader& weigh, const Context& context)
    : auxiliary(study.auxiliary) {
  const Shape table{study.rows(), width(study.outcomes)};
  const Keys keys = read_keys(read, table, context);
  pattern = number_patterns(keys);
  const Matrix own = list_patterns(keys, pattern, study.treated);
  const Matrix all = merge(context, {Merge::kStack},
                           [&](const Context&) { return Sums{own}; })[0];

  // Partitions can list the same pattern. These rows' own come last, to be
  // numbered.
  Keys listed(all.cols() + own.cols(), keys.cols());
  listed.topRows(all.cols()) =
      all.topRows(keys.cols()).transpose().array().cast<std::uint16_t>();
  listed.bottomRows(own.cols()) =
      own.topRows(keys.cols()).transpose().array().cast<std::uint16_t>();
  const Codes numbers = number_patterns(listed);
  for (Index i = 0; study.totals && i < pattern.size(); ++i)
    pattern[i] = numbers[all.cols() + pattern[i]];
  counts.setZero(numbers.maxCoeff() + 1);
  missing.resize(patterns());
  Array sizes = Array::Zero(2 * patterns());
  for (Index k = 0; k < all.cols(); ++k) {
    const Index p = numbers[k];
    for (int j = 0; counts[p] == 0 && j < table.columns; ++j) {
      if ((listed(k, j / kKeyBits) >> (j % kKeyBits)) % 2 == 0)
        missing[p].push_back(j);
    }
    sizes.segment(2 * p, 2) += all.col(k).tail(2).array();
    counts[p] += all.col(k).tail(2).sum();
  }
  Condenser(study, sizes, *this).run(read, weigh, context);
}

Matrix Gaps::together(const Array& amounts) const {
  const Index l = values.cols();
  const auto body = [&, seen = Matrix(), scaled = Matrix()](
                        const Span span, Sums& sums) mutable {
    seen.setOnes(span.count, l);
    for (Index i = 0; i < span.count; ++i) {
      for (const int j : missing[span.first + i]) seen(i, j) = 0;
    }
    scaled.resizeLike(seen);
    scale_rows(seen, amounts.segment(span.first, span.count), scaled);
    add_cross(seen, scaled, sums[0]);
  };
  return reduce_to_matrix(Context{}, {patterns(), l}, {l, l}, body);
}

}  // namespace invreg
