// Each row's contribution to the estimating equations. The score of a per-row
// quantity G is w G plus a term for having estimated the probability e.
#ifndef INVREG_VARIANCE_SCORES_H_
#define INVREG_VARIANCE_SCORES_H_

#include "estimate/estimates.h"

namespace invreg {

// Everything that has been estimated. `logit` is null under the identity link.
struct Model {
  const Assignment& assignment;
  const Estimates& estimates;
  const Logistic* logit;

  const Study& study() const { return assignment.study(); }
  Index outcomes() const { return estimates.effects.size(); }
  // beta, or gamma under the logit link
  Vector inverse_coefficients() const;
  // The matrix that turns the inverse scores into influences.
  Matrix inverse_bread() const;
};

// Where the scores lie in a block. With R = Y - tau Z, they are those of:
struct ScoreColumns {
  explicit ScoreColumns(const Index outcomes)
      : effects(outcomes),
        size(2 * outcomes),
        spread(2 * outcomes + 1),
        count(2 * outcomes + 2) {}

  Index inverse = 0;  // eps Y, for each outcome
  Index effects;      // Z R, for each outcome
  Index size;         // Z^2
  Index spread;       // (direction' R)^2 - Z^2
  Index count;
};

// Scratch space for one block, which also exposes its ingredients.
struct ScoreBlock {
  Units units;
  Matrix frame;        // centred covariates, Z, Y
  Matrix confounders;  // the propensity model's matrix
  Matrix regressors;   // the logit link's matrix
  Vector residual;     // eps
  Array slope;         // dw/de
  Array factor;
};

class Scores {
 public:
  // `direction` combines the outcomes for the spread column.
  Scores(const Model& model, Vector direction, const Context& context);

  // out = the scores of these rows.
  void read(Span span, ScoreBlock& block, View out) const;

 private:
  void read_ingredients(Span span, ScoreBlock& block) const;
  // out = G, with each row multiplied by `weight`.
  void weighted_terms(const Array& weight, ScoreBlock& block, View out) const;
  Matrix sum_sensitivities(const Context& context) const;
  void add_estimation_term(Span span, ScoreBlock& block, View out) const;

  Model model_;
  ScoreColumns at_;
  Vector direction_;
  Matrix negated_effects_;  // one row
  Matrix logit_bread_;
  // The derivative of sum w G in the parameters of e, times their bread.
  Matrix sensitivity_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_SCORES_H_
