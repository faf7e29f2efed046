// The doubly robust estimator: weighting, augmented by a model of the outcomes.
#ifndef INVREG_ADJUSTER_AUGMENTED_H_
#define INVREG_ADJUSTER_AUGMENTED_H_

#include "adjuster/augmentation.h"
#include "adjuster/regression.h"

namespace invreg {

class InteractedRegression;

// For complete rows on the raw scale, with no covariates, and for any estimand
// but the overlap.
class Augmented : public Adjuster {
 public:
  Augmented(const Study& study, const Request& request, const Context& context);

  Influence influence() const override;
  Matrix means() const override;
  const Inverse& inverse() const override { return estimates_; }
  // Those of the outcome model, less their arm's weighted mean.
  ResidualReader residuals() const override;
  Remarks remarks(const Context& context) const override;

 private:
  Model design() const;
  ScoreReader scores(const ScoreRequest& request, const Context& context) const;

  Regression plain_;  // with no outcome model
  Augmentation augmentation_;
  Inverse estimates_;
  std::shared_ptr<const InteractedRegression> by_arm_;  // when corrected
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AUGMENTED_H_
