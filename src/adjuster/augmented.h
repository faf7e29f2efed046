// The doubly robust estimator: weighting, augmented by a model of the outcomes.
#ifndef INVREG_ADJUSTER_AUGMENTED_H_
#define INVREG_ADJUSTER_AUGMENTED_H_

#include "adjuster/adjuster.h"
#include "adjuster/augmentation.h"

namespace invreg {

// For complete rows on the raw scale, under the identity link, with no
// covariates, and for any estimand but the overlap.
class Augmented : public Estimator {
 public:
  Augmented(const Study& study, const Context& context);

  Effects estimates() const override { return estimates_; }
  Matrix means(const Context& context) const override;
  Findings findings(Correction correction, const Context& context,
                    GroupTable* table = nullptr) const override;
  Remarks remarks(const Context& context) const override;
  std::vector<DominantRows> dominant_rows(
      const Meat& meat, const Context& context) const override;
  // Those of the outcome model, less their arm's weighted mean.
  ResidualReader residuals() const override;
  Matrix row_influences(double r, const Context& context) const override;

 private:
  ScoreSource source(const Model& design, const Context& context) const;

  Fitted plain_;  // with no outcome model
  Augmentation augmentation_;
  Effects estimates_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AUGMENTED_H_
