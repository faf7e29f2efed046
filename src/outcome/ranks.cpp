#include "outcome/ranks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/kernels.h"

namespace invreg {

Ranking::Ranking(const Column& column, const Array& weights)
    : levels_(weights.size()),
      values_(weights.size()),
      shares_(Array::Zero(weights.size())) {
  std::vector<std::pair<double, int>> sorted(weights.size());
  for (int i = 0; i < weights.size(); ++i) sorted[i] = {column[i], i};
  std::sort(sorted.begin(), sorted.end());
  int count = 0;
  for (const auto& [value, row] : sorted) {
    if (count == 0 || value != values_[count - 1]) values_[count++] = value;
    levels_[row] = count - 1;
    shares_[count - 1] += weights[row];
  }
  values_.conservativeResize(count);
  shares_.conservativeResize(count);
  shares_ /= shares_.sum();
  mid_ranks_.resize(count);
  double below = 0;
  for (Index k = 0; k < count; ++k) {
    mid_ranks_[k] = below + shares_[k] / 2;
    below += shares_[k];
  }
}

double Ranking::of_value(const double value) const {
  if (std::isnan(value)) return kNaN;
  const double* const first = values_.data();
  const Index k =
      std::lower_bound(first, first + values_.size(), value) - first;
  if (k == values_.size()) return 1;
  return values_[k] == value ? mid_ranks_[k] : mid_ranks_[k] - shares_[k] / 2;
}

double Ranking::skewness() const {
  const Array centred = mid_ranks_ - 0.5;
  const double variance = (shares_ * centred.square()).sum();
  if (!(variance > 0)) return 0;
  return (shares_ * centred.cube()).sum() / std::pow(variance, 1.5);
}

void Ranking::differentiate(Matrix& terms) const {
  // A row raises the mid-ranks of those above it, and half as much those of its
  // ties. It lowers them all by adding to the total weight.
  Matrix by_level = Matrix::Zero(terms.rows(), values_.size());
  for (Index i = 0; i < terms.cols(); ++i) {
    by_level.col(levels_[i]) += terms.col(i);
  }
  Vector above = -product(by_level, mid_ranks_.matrix());
  Vector half(terms.rows());
  for (Index k = values_.size() - 1; k >= 0; --k) {
    half = by_level.col(k) / 2;
    by_level.col(k) = above + half;
    above += 2 * half;
  }
  for (Index i = 0; i < terms.cols(); ++i) {
    terms.col(i) = by_level.col(levels_[i]);
  }
}

Ranks::Ranks(const Assignment& assignment, const Context& context) {
  const Study& study = assignment.study();
  const Index unranked = study.unranked;
  const Index l = width(study.outcomes) - unranked;
  unranked_.assign(study.outcomes.begin(), study.outcomes.begin() + unranked);
  rankings_.resize(l);
  values_.resize(study.rows(), l);
  const Array weights = assignment.all_weights();
  const auto rank = [&](const Index j) {
    rankings_[j] = Ranking(study.outcomes[unranked + j], weights);
    for (Index i = 0; i < study.rows(); ++i) {
      values_(i, j) = rankings_[j].of_row(i);
    }
  };
  for (Index done = 0; done < l; done += context.threads) {
    if (study.rows() > kBlockRows) context.poll();
    run_tasks(study.rows() > kBlockRows ? context : Context{},
              std::min<Index>(context.threads, l - done),
              [&](const Index j, int /*worker*/) { rank(done + j); });
  }

  if (study.removed_effects.size() > 0) {
    add_product(study.treated.cast<double>().matrix(),
                -study.removed_effects.tail(l).transpose(), values_);
  }
}

Columns Ranks::columns() const { return join(unranked_, columns_of(values_)); }

}  // namespace invreg
