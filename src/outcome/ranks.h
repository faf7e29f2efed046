// The outcomes as weighted mid-ranks: the share of the regression weight that
// lies below a value, and half of the share that ties with it.
//
// The arms' mean mid-ranks differ by the chance that a treated unit scores
// higher than a control, ties halved, less 1/2.
#ifndef INVREG_OUTCOME_RANKS_H_
#define INVREG_OUTCOME_RANKS_H_

#include <vector>

#include "assignment/assignment.h"

namespace invreg {

// One outcome's weighted distribution.
class Ranking {
 public:
  Ranking() = default;
  Ranking(const Column& column, const Array& weights);

  double of_row(const Index row) const { return mid_ranks_[levels_[row]]; }
  // For any number, seen or not. NaN stays NaN.
  double of_value(double value) const;
  // Of the mid-ranks, under the weights. Only ties can give any.
  double skewness() const;

  // Takes quantities D w / sum w, with a column for each row. Replaces them by
  // the derivative of sum w D H in each row's weight, through the mid-ranks H.
  void differentiate(Matrix& terms) const;

 private:
  Codes levels_;  // each row's place among the distinct values
  Array values_;
  Array shares_;
  Array mid_ranks_;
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

  Matrix values_;
};

}  // namespace invreg

#endif  // INVREG_OUTCOME_RANKS_H_
