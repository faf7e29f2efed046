// Each row's contribution to the estimating equations. The score of a per-row
// quantity G is w G plus a term for having estimated the probability e. On the
// rank scale, G first gains a term for the row's part in all the mid-ranks.
#ifndef INVREG_ADJUSTER_REGRESSION_SCORES_H_
#define INVREG_ADJUSTER_REGRESSION_SCORES_H_

#include <optional>

#include "adjuster/mean_scores.h"

namespace invreg {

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

// For an estimator that gives its influences on tau and on Sigma d, for one d.
// Any direction that a profile gives is a multiple of beta, unless that is
// zero, so one d serves the inverse scores and the spread.
class SigmaDirection {
 public:
  // The estimates must outlive this.
  SigmaDirection(const Effects& estimates, const Vector& direction);

  const Vector& vector() const { return vector_; }  // d
  // Takes scores whose inverse columns hold those of Sigma d, and whose effects
  // are in place. Makes them ScoreColumns.
  void complete(View scores) const;

 private:
  const Effects* estimates_;
  bool along_beta_;
  Vector vector_;
  Vector to_spread_;
};

class Scores {
 public:
  // `direction` combines the outcomes for the spread column. Any `contrast`
  // has a value for each row, which is added to w Z in the effects'
  // scores. It must outlive this.
  Scores(const Model& model, Vector direction, const Context& context,
         const Array* contrast = nullptr);

  // out = the scores of these rows.
  void read(Span span, ScoreBlock& block, View out) const;

 private:
  // Adds eps and direction' R to a block that has been read.
  void read_residual(Span span, ScoreBlock& block) const;
  // out = eps's multipliers in the inverse scores.
  void read_multipliers(const ScoreBlock& block, View out) const;
  Matrix sum_rank_terms(const Context& context) const;
  // out = G, with each row multiplied by `weight`, and the block's contrast in
  // the place of `weight` times Z in the effects. Any `shifts`, one for each
  // column, are added in the same sweep, times the block's factor.
  void weighted_terms(Span span, const Array& weight, ScoreBlock& block,
                      View out, const double* shifts = nullptr) const;
  Sensitivity sum_sensitivities(const Context& context) const;
  // The sums of w G that sum_sensitivities() needs, with a column for each arm.
  Matrix arm_totals() const;

  bool is_least_squares() const;
  // out += what a change in the contrast adds to the term for e.
  void correct_contrast(Span span, ScoreBlock& block, View out) const;

  Model model_;
  ScoreColumns at_;
  Vector direction_;
  const Array* contrast_;
  Matrix combinations_;  // from (Z, Y) to eps, and to direction' R
  Matrix logit_bread_;
  TermMap logit_multipliers_;
  Matrix rank_terms_;  // a column for each row
  Sensitivity sensitivity_;
  std::optional<LevelScores> level_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_REGRESSION_SCORES_H_
