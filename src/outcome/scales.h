// The outcomes' spread in each arm, on the scale of the analysis and under the
// sampling weights. An outcome with gaps is measured on its own rows.
#ifndef INVREG_OUTCOME_SCALES_H_
#define INVREG_OUTCOME_SCALES_H_

#include <vector>

#include "assignment/arms.h"
#include "regression/estimates.h"

namespace invreg {

// Matrices have a row for each outcome, and a column for each arm.
struct ArmScales {
  Matrix means;
  Matrix variances;
  Matrix sizes;               // Kish's
  Matrix weighted_variances;  // under the regression weights
};

// Whose covariance: the control arm's, the one pooled within arms, or the whole
// sample's.
enum class CovarianceSample { kNone, kControl, kPooled, kFull };

class OutcomeScales {
 public:
  // The study must outlive this.
  OutcomeScales(const Study& study, const Context& context);

  const ArmScales& arms() const { return arms_; }
  // Up to a constant.
  Matrix covariance(CovarianceSample sample, const Context& context) const;
  // The mid-ranks that these values would have, with a column for each outcome
  // proper. NaN stays NaN.
  Matrix mid_ranks(Matrix values) const;

 private:
  void measure_alone(Index outcome, const Context& context);

  Assignment assignment_;
  bool gaps_;
  ScaledOutcomes outcomes_;
  std::vector<Ranking> rankings_;
  Matrix ranks_;  // behind `outcomes_`, on the rank scale with gaps
  ArmScales arms_;
};

}  // namespace invreg

#endif  // INVREG_OUTCOME_SCALES_H_
