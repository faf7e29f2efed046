// Effects that come from a PerOutcome, and not from one regression.
//
// Sigma is the covariance of their residuals, under the weights that all the
// rows give. Its influence holds the outcomes' own slopes fixed.
#ifndef INVREG_ADJUSTER_SEPARATE_H_
#define INVREG_ADJUSTER_SEPARATE_H_

#include <memory>
#include <optional>

#include "adjuster/per_outcome.h"

namespace invreg {

class SeparateEffects : public Adjuster {
 public:
  Matrix means() const override { return per_outcome_->means; }
  const Inverse& inverse() const override { return estimates_; }
  ResidualReader residuals() const override {
    return per_outcome_->residuals();
  }
  Remarks remarks(const Context& context) const override;

  Summary summary(const Context& context, GroupTables* tables) const override;
  std::vector<DominantRows> dominant_rows(
      const std::vector<Index>& suspects,
      const Context& context) const override;
  Matrix deletion_changes(const Context& context) const override;

 protected:
  // This leaves Sigma to be set.
  SeparateEffects(const Study& study, const Request& request,
                  const Context& context);

  Model design() const { return {*assignment_, design_}; }
  // From the scores, before each effect takes its own law.
  virtual Summary joint_summary(const Context& context,
                                GroupTables* tables) const = 0;

  const Study& study_;
  std::optional<Assignment> assignment_;
  Estimates design_;
  std::unique_ptr<const PerOutcome> per_outcome_;
  Inverse estimates_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_SEPARATE_H_
