// Turns the scores of the effects into those of the study's `slopes`.
//
// d1 m1 - d0 m0 is (d1 + d0) / 2 times the effect, plus d1 - d0 times the
// level. A row moves the level as a residual, as a member of the population,
// through the probability e, and through the effect.
#ifndef INVREG_ADJUSTER_MEAN_SCORES_H_
#define INVREG_ADJUSTER_MEAN_SCORES_H_

#include "influence/sensitivity.h"
#include "regression/arm_means.h"

namespace invreg {

class LevelScores {
 public:
  LevelScores(const Model& model, const Context& context);

  // For a block that has been read.
  void apply(Span span, ScoreBlock& block, View effects) const;

 private:
  // out = the part that w multiplies, with `weight` in its place.
  void weighted_terms(Span span, const Array& weight, const ScoreBlock& block,
                      View out) const;

  Model model_;
  Level level_;
  TermMap pull_;            // of the covariates on a residual's multiplier
  TermMap slopes_;          // of the outcomes on the covariates
  Matrix stratum_offsets_;  // each absorbed stratum's intercept, centred
  Matrix at_shift_;         // the slopes times the level's shift, as one row
  Sensitivity sensitivity_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_MEAN_SCORES_H_
