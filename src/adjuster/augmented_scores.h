// Each row's influence on the augmented estimates of tau and of Sigma d.
//
// It has four parts: as a residual of its arm, as a member of the population,
// through the probability e, and through its arm's linear model.
#ifndef INVREG_ADJUSTER_AUGMENTED_SCORES_H_
#define INVREG_ADJUSTER_AUGMENTED_SCORES_H_

#include "adjuster/augmentation.h"
#include "influence/sensitivity.h"

namespace invreg {

class AugmentedScores {
 public:
  // `plain` is the study's regression with no outcome model. It and the
  // augmentation must outlive this. Scores are phi times the influences.
  // Here tau is signs[1] m1 - signs[0] m0, for the arms' means m.
  AugmentedScores(const Model& plain, const Augmentation& augmentation,
                  const Vector& direction, ByArms<double> signs,
                  const Context& context);

  // out = the scores of Sigma d, then of tau, for a block whose design has been
  // read. This reads `rows`.
  void read(Span span, ScoreBlock& block, ModelBlock& rows, View out) const;
  // Then out += what a `change` in each row's contrast adds to those of tau.
  void change_contrast(Span span, const Array& change, ScoreBlock& block,
                       ModelBlock& rows, View out) const;

 private:
  // out = the centred residuals, times their own arm's sign.
  void centre_residuals(const ModelBlock& rows, View out) const;
  // out = the first part, with `weight` in the place of w.
  void residual_terms(const Array& weight, const ModelBlock& rows,
                      View out) const;
  void add_population_terms(const ModelBlock& rows, View out) const;
  void add_model_terms(const Units& units, ModelBlock& rows, View out) const;

  const Augmentation& augmentation_;
  double phi_;
  ByArms<double> signs_;
  Vector direction_;
  ByArms<Vector> observed_;  // times d, like the next
  Vector modelled_;          // of both arms
  // From f x to the multipliers of r in tau and in C d, then those of r'd.
  ByArms<Matrix> responses_;
  Sensitivity sensitivity_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AUGMENTED_SCORES_H_
