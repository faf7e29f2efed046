// The seam of the core. Above it, estimators turn a study into Findings. Below
// it, tests and intervals are written once, and never ask where those came
// from.
#ifndef INVREG_ADJUSTER_ADJUSTER_H_
#define INVREG_ADJUSTER_ADJUSTER_H_

#include <memory>
#include <optional>
#include <vector>

#include "assignment/arms.h"
#include "variance/deletion.h"

namespace invreg {

// The estimates of tau and Sigma, with the sums of their influences.
struct Findings {
  Effects estimates;
  Meat meat;
  // The same under the identity link, where the logit link's tests need them.
  std::shared_ptr<const Findings> linear;
};

// What is reported beside the results, and has no part in them.
struct Remarks {
  std::vector<DominantRows> dominant_rows;
  Flags kept_covariates;
  Flags kept_confounders;
  Array fitted_propensity;
  std::optional<Diagnostics> diagnostics;
  // When outcomes have gaps, a row for each: its controls, its treated, and the
  // rows that it lost in strata with one arm.
  Matrix counts;
  // The outcomes whose gaps make the composite noisy; empty if none do.
  Flags noisy;
  // With an outcome model, a column for each arm: 1 for the predictors that
  // have a slope there, and each outcome's R-squared.
  Matrix slopes;
  Matrix explained;
};

// Those on the covariates and the propensity model.
Remarks remark_on_design(const Model& design, const Context& context);

class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual Effects estimates() const = 0;
  // See means_about().
  virtual Matrix means(const Context& context) const = 0;
  // Also fills any `table`.
  virtual Findings findings(Correction correction, const Context& context,
                            GroupTable* table = nullptr) const = 0;
  // All but the dominant rows.
  virtual Remarks remarks(const Context& context) const = 0;
  virtual std::vector<DominantRows> dominant_rows(
      const Meat& meat, const Context& context) const = 0;

  // R = Y - tau Z, which is NaN where an outcome is missing.
  virtual ResidualReader residuals() const = 0;
  // See deletion_changes().
  virtual Matrix row_influences(double r, const Context& context) const = 0;
};

// Fits the estimator that the study calls for. The study must outlive it.
std::unique_ptr<const Estimator> fit_estimator(const Study& study, Link link,
                                               const Context& context);

// The residuals of the outcomes proper, for every row.
Matrix outcome_residuals(const Study& study, const Context& context);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_ADJUSTER_H_
