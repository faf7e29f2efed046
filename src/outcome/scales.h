// The outcomes' spread in each arm, on the scale of the analysis and under the
// sampling weights. An outcome with gaps is measured on its own rows.
#ifndef INVREG_OUTCOME_SCALES_H_
#define INVREG_OUTCOME_SCALES_H_

#include "assignment/arms.h"
#include "map/index.h"
#include "outcome/scaled.h"

namespace invreg {

class OutcomeScales {
 public:
  // The study must outlive this.
  OutcomeScales(const Study& study, const Context& context);

  const Scales& arms() const { return arms_; }
  // As they are analysed, with NaN in any gaps.
  const Columns& columns() const { return outcomes_.columns; }
  // Up to a constant.
  Matrix covariance(CovarianceSample sample, const Context& context) const;
  // The mid-ranks that these values would have, with a column for each outcome.
  // NaN stays NaN.
  Matrix mid_ranks(Matrix values, const Context& context) const;

 private:
  void measure_alone(Index outcome, const Context& context);

  Assignment assignment_;
  bool gaps_;
  ScaledOutcomes outcomes_;
  Matrix values_;  // behind those `outcomes_` that have gaps, and do not stand
  Scales arms_;
};

// The least values, then the largest, of the raw outcomes in each arm, as
// Arms has them. A rate's are those of the rows' own rates.
Sums outcome_extremes(const Study& study, const Context& context);

}  // namespace invreg

#endif  // INVREG_OUTCOME_SCALES_H_
