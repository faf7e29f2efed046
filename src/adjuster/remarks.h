// What is reported beside the results, and has no part in them.
#ifndef INVREG_ADJUSTER_REMARKS_H_
#define INVREG_ADJUSTER_REMARKS_H_

#include <optional>
#include <vector>

#include "assignment/arms.h"
#include "variance/deletion.h"

namespace invreg {

struct Remarks {
  std::vector<DominantRows> dominant_rows;
  double treatment_variance = kNaN;  // what the adjustment leaves, under w
  Flags kept_covariates;
  Flags kept_baselines;  // each outcome's in turn
  Flags kept_confounders;
  Array fitted_propensity;
  std::optional<Diagnostics> diagnostics;
  // When outcomes have gaps, a row for each: its controls, its treated, and the
  // rows that it lost in strata with one arm.
  Matrix counts;
  // The outcomes whose gaps make the composite noisy; empty if none do.
  Flags noisy;
  // With an outcome model, a column for each arm: 1 for the predictors that it
  // kept, and each outcome's R-squared.
  Matrix kept_predictors;
  Matrix explained;
};

// Those on the covariates and the propensity model.
Remarks remark_on_design(const Model& design, const Context& context);

// The first version's, with those on the models averaged, or at their worst.
Remarks joint_remarks(const std::vector<Remarks>& versions);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_REMARKS_H_
