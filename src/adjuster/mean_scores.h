// The regression's scores for the controls' means. A row moves them as a
// residual, as a member of the population, through the probability e, and
// through the effect.
#ifndef INVREG_ADJUSTER_MEAN_SCORES_H_
#define INVREG_ADJUSTER_MEAN_SCORES_H_

#include "influence/influence.h"
#include "regression/arm_means.h"

namespace invreg {

class MeanScores {
 public:
  // The means must outlive this.
  MeanScores(const Model& model, const ArmMeans& means, const Context& context);

  // For a block that has been read, and that has these scores of the effects.
  void read(Span span, ScoreBlock& block, const ConstView& effects,
            View out) const;

 private:
  // out = the part that w multiplies, with `weight` in its place.
  void weighted_terms(Span span, const Array& weight, const ScoreBlock& block,
                      View out) const;
  // Its sums, with a column for each arm, from the moments' own.
  Matrix arm_totals(const Vector& pull, const Matrix& coefficients) const;

  Model model_;
  const ArmMeans& means_;
  TermMap pull_;         // of the covariates on a residual's multiplier
  TermMap predictions_;  // of the outcomes, from the covariates
  Matrix offsets_;       // each intercept that is absorbed, centred
  Matrix at_shift_;      // the predictions at the means' shift, as one row
  Sensitivity sensitivity_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_MEAN_SCORES_H_
