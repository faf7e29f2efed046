// Each row's contribution to the regression's estimating equations. The score
// of a per-row quantity G is w G plus a term for having estimated the
// probability e. On the rank scale, G first gains a term for the row's part in
// all the mid-ranks.
#ifndef INVREG_ADJUSTER_REGRESSION_SCORES_H_
#define INVREG_ADJUSTER_REGRESSION_SCORES_H_

#include "influence/influence.h"

namespace invreg {

// Takes some quantities Q, as Sensitivity does. Each ranked outcome gives the
// derivatives of sum w Q H in each row's weight, through its mid-ranks H. This
// adds them up, each times a sparse matrix of this `shape`, which `map` fills
// in for that outcome's place. The result has a column for each row.
Matrix through_ranks(const Model& model, const Sensitivity::Reader& quantities,
                     Shape shape,
                     const std::function<void(Index, Matrix&)>& map,
                     const Context& context);

// With R = Y - tau Z, the quantities are eps Y for the inverse regression, Z R
// for the effects, and (direction' R)^2 - Z^2 for the spread.
class RegressionScores {
 public:
  RegressionScores(const Model& model, ScoreRequest request,
                   const Context& context);

  // Reads the block, and sets these rows' scores, up to the arms'.
  void read(Span span, ScoreBlock& block, View out) const;

 private:
  Index count() const { return at_.spread + (at_.composite ? 1 : 0); }
  // Adds eps and direction' R to a block that has been read.
  void read_residual(ScoreBlock& block) const;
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
  Matrix rank_terms_;    // a column for each row
  Sensitivity sensitivity_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_REGRESSION_SCORES_H_
