// The paper's estimator, for complete rows: one weighted regression.
#ifndef INVREG_ADJUSTER_REGRESSION_H_
#define INVREG_ADJUSTER_REGRESSION_H_

#include "adjuster/adjuster.h"
#include "regression/arm_means.h"

namespace invreg {

// With the scores of the model's own inverse regression. `means` can be null if
// the arms' scores are never asked for. Both must outlive the result.
Influence regression_influence(const Model& model, const ArmMeans* means);

class Regression : public Adjuster {
 public:
  Regression(const Study& study, const Request& request,
             const Context& context);

  // For a study with the rows and the design that gave `shared`.
  Regression(const Study& study, const Assignment& shared,
             const Request& request, const Context& context);

  Model model() const { return {assignment_, estimates_}; }

  Influence influence() const override;
  Matrix means() const override { return means_->values; }
  const Inverse& inverse() const override { return estimates_; }
  ResidualReader residuals() const override {
    return estimates_.residuals(assignment_.study());
  }
  Remarks remarks(const Context& context) const override {
    return remark_on_design(model(), context);
  }
  Matrix deletion_changes(const Context& context) const override;

 private:
  void fit(const Context& context);

  Assignment assignment_;
  Estimates estimates_;
  std::optional<ArmMeans> means_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_REGRESSION_H_
