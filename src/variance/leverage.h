// How much of a group's noise the fit absorbs. Dividing its scores by
// sqrt(1 - leverage) restores their variance, as in HC2 and CR2.
//
// A row's leverage has a part from the means of the cells (arms within strata),
// and a part from the continuous columns D that were fitted:
// |sum w Z D|^2 / sum w Z^2, with D whitened. Larger groups take theirs from
// CR2, apart from the propensity model's columns.
#ifndef INVREG_VARIANCE_LEVERAGE_H_
#define INVREG_VARIANCE_LEVERAGE_H_

#include <optional>

#include "influence/sensitivity.h"

namespace invreg {

// Where a block's leverage terms lie. All of them add up within groups.
struct LeverageColumns {
  enum : Index {
    kContrast,  // w Z^2
    kVariance,  // w^2 Z^2, the score's variance under equal noise
    kControls,
    kTreated,
    kOwn,    // a row's whole leverage, or a place for a group's from CR2
    kFitted  // for groups, the first of the propensity model's columns w Z D
  };
};

// |Z| counts as at least this share of its root mean square. Covariates could
// put it at zero, and sums of w Z^2 are divisors.
constexpr double kLeastTreatment = 0.125;

class Leverage {
 public:
  Leverage(const Model& model, bool grouped, const Context& context);

  Index columns() const;
  // Kish's effective number of rows.
  double effective_rows() const { return effective_rows_; }

  // out = the terms of the rows that `block` holds.
  void read(Span span, ScoreBlock& block, View out) const;

  // The leverage of an arm's rows, where they weigh alike and nothing else is
  // fitted.
  double of_arm(int arm) const;

  // The leverage of groups, from their summed terms.
  static Array total(const ConstView& terms);

 private:
  void weigh_cells(const Context& context);

  // out = the cells' part of the leverage, for each unit of w.
  void read_cells(Span span, const Units& units, double* out) const;

  // The squared pull of each row on its own log weight, through the fitted
  // propensity, for each unit of its confounders' squared length.
  Array read_pulls(ScoreBlock& block) const;

  Model model_;
  bool grouped_;
  Matrix cell_parts_;  // for each unit of w: control and treated, by stratum
  std::optional<TermLengths> covariates_;
  std::optional<TermLengths> confounders_;
  TermMap whitened_confounders_;  // in their place, for groups
  double effective_rows_ = 0;
};

// Leverages in the inverse regression itself.
class InverseLeverage {
 public:
  explicit InverseLeverage(const Model& model);
  Array read(Span span, ScoreBlock& block) const;

 private:
  const Study& study_;
  Array stratum_weights_;
  TermLengths covariates_;
  Matrix outcome_whitener_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_LEVERAGE_H_
