// How much of a group's noise the fit absorbs. Dividing its scores by
// sqrt(1 - leverage) restores their variance, as in HC2 and CR2.
//
// A row's leverage has a part from the means of the cells (arms within strata),
// and a part from the continuous columns D that were fitted:
// |sum w Z D|^2 / sum w Z^2, with D whitened. Larger groups take theirs from
// CR2, apart from the propensity model's columns.
#ifndef INVREG_VARIANCE_LEVERAGE_H_
#define INVREG_VARIANCE_LEVERAGE_H_

#include "variance/cr2.h"
#include "variance/scores.h"

namespace invreg {

// Where a block's leverage terms lie. All of them add up within groups.
struct LeverageColumns {
  enum : Index {
    kContrast,  // w Z^2
    kVariance,  // w^2 Z^2, the score's variance under equal noise
    kControls,
    kTreated,
    kCells,  // the cells' part of the leverage, or all that CR2 gives
    kFitted  // the first column of w Z D
  };
};

class Leverage {
 public:
  // `grouped` is null when rows stand alone, and must otherwise outlive this.
  Leverage(const Model& model, const GroupCorrection* grouped,
           const Context& context);

  Index columns() const;
  // Kish's effective number of rows.
  double effective_rows() const { return effective_rows_; }

  // out = the terms of the rows that `block` holds.
  void read(Span span, ScoreBlock& block, View out) const;

  // The leverage of groups, from their summed terms.
  static Array total(const ConstView& terms);

 private:
  void weigh_cells(const Context& context);

  Model model_;
  const GroupCorrection* grouped_;
  Matrix cell_parts_;  // for each unit of w: control and treated, by stratum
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
