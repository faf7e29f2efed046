// The outcomes as weighted mid-ranks: the share of the regression weight that
// lies below a value, and half of the share that ties with it.
//
// The arms' mean mid-ranks differ by the chance that a treated unit scores
// higher than a control, ties halved, less 1/2.
#ifndef INVREG_OUTCOME_RANKS_H_
#define INVREG_OUTCOME_RANKS_H_

#include <vector>

#include "assignment/assignment.h"
#include "data/sorting.h"

namespace invreg {

// One outcome's weighted distribution.
class Ranking {
 public:
  Ranking() = default;
  Ranking(const Column& column, const Array& weights);

  const Array& of_rows() const { return mid_ranks_; }
  // Replaces any numbers, seen or not, by their mid-ranks. NaN stays NaN. It
  // takes the arguments that this was made from.
  void of_values(const Column& column, const Array& weights,
                 Eigen::Ref<Vector> values) const;
  // Of the mid-ranks, under the weights. Only ties can give any.
  double skewness() const { return skewness_; }

  // Takes quantities D w / sum w, with a column for each row. Replaces them by
  // the derivative of sum w D H in each row's weight, through the mid-ranks H.
  void differentiate(Matrix& terms) const;
  // out += a sparse `map` times those derivatives. The `totals` are those of
  // the terms, and then of the terms times H.
  void differentiate(const Matrix& terms, const Matrix& totals,
                     const Matrix& map, Matrix& out,
                     const Context& context) const;

 private:
  SortedRows order_;
  Array mid_ranks_;
  double skewness_ = 0;
};

class Ranks {
 public:
  Ranks(const Assignment& assignment, const Context& context);

  // What is analysed: any unranked outcomes as they are, then the mid-ranks.
  // The columns point into this object.
  Columns columns() const;
  // Of the last columns.
  const std::vector<Ranking>& rankings() const { return rankings_; }

 private:
  Columns unranked_;
  std::vector<Ranking> rankings_;
  Matrix shifted_;  // the mid-ranks, if effects are removed from them
};

}  // namespace invreg

#endif  // INVREG_OUTCOME_RANKS_H_
