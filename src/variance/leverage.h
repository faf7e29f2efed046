// How much of a group's noise the fit absorbs. Dividing its scores by
// sqrt(1 - leverage) restores their variance, as in HC2 and CR2.
//
// A group's leverage is that of its own treatment contrast. It has a part from
// the means of the cells (arms within strata), and a part from the continuous
// columns D that were fitted: |sum w Z D|^2 / sum w Z^2, with D whitened.
#ifndef INVREG_VARIANCE_LEVERAGE_H_
#define INVREG_VARIANCE_LEVERAGE_H_

#include "variance/groups.h"
#include "variance/scores.h"

namespace invreg {

// Where a block's leverage terms lie. All of them add up within groups.
struct LeverageColumns {
  enum : Index {
    kContrast,  // w Z^2
    kVariance,  // w^2 Z^2, the score's variance under equal noise
    kControls,
    kTreated,
    kCells,  // the cells' part of the leverage
    kFitted  // the first column of w Z D
  };
};

class Leverage {
 public:
  Leverage(const Model& model, const Groups& groups, const Context& context);

  Index columns() const;
  // Kish's effective number of rows.
  double effective_rows() const { return effective_rows_; }

  // out = the terms of the rows that `block` holds.
  void read(Span span, ScoreBlock& block, View out) const;

  // The leverage of groups, from their summed terms.
  static Array total(const ConstView& terms);

 private:
  Index stratum_of(Index row) const;
  // The cells' part for rows with these sums of w, in one stratum. It has yet
  // to be divided by the group's sum of w.
  double cell_part(Index stratum, double controls, double treated) const;
  void weigh_cells(const Context& context);
  void sum_grouped_cells(const Groups& groups);

  Model model_;
  bool stratified_;
  Matrix cell_weights_;  // sum of w: control and treated, by stratum
  Matrix carried_;       // see weigh_cells()
  Array freedom_;
  Array grouped_cells_;  // by row, when rows form groups
  Matrix covariate_whitener_;
  Matrix confounder_whitener_;
  double effective_rows_ = 0;
};

// Leverages in the inverse regression itself, for HC3.
class InverseLeverage {
 public:
  InverseLeverage(const Model& model, const Context& context);
  Array read(Span span, const ScoreBlock& block) const;

 private:
  const Study& study_;
  Array stratum_weights_;
  Matrix covariate_whitener_;
  Matrix outcome_whitener_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_LEVERAGE_H_
