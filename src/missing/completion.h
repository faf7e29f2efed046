// The covariance within the arms, of outcomes that have missing values.
//
// It comes from the mean products S of the outcomes and the arms' marks, so
// that each arm has its own means. S maximises the normal likelihood, by EM.
// That is consistent under any law if values are missing completely at random.
// With few complete rows the likelihood has no maximum, so one row's worth of
// the products, with zeros for missing values, is added to it. That keeps S
// positive definite, and changes nothing among outcomes that have no gaps.
#ifndef INVREG_MISSING_COMPLETION_H_
#define INVREG_MISSING_COMPLETION_H_

#include "missing/conditional.h"
#include "missing/gaps.h"

namespace invreg {

class Completion {
 public:
  // Outcomes that are auxiliary or constant, or that earlier ones determine in
  // the same rows, are left out. Fails if two others are never seen together.
  Completion(Gaps gaps, const Context& context);

  const Gaps& gaps() const { return gaps_; }
  Flags kept() const { return kept_.head(centring_.cols()); }
  const Matrix& products() const { return products_; }
  const Conditional& conditional() const { return conditional_; }
  // Takes the arms' means from the outcomes.
  const Matrix& centring() const { return centring_; }
  Matrix covariance() const;

  // For each of some targets, the matrix M for which a row's influence on the
  // inner product of S and that target is its share of the weight times that of
  // M and y y' + C - S. Here y has been filled, and C is its conditional
  // covariance.
  std::vector<Matrix> responses(const std::function<Matrix(Index)>& target,
                                Index count, const Context& context) const;

 private:
  struct Step {
    Matrix next;
    double deviance;  // of the S that it started from
  };

  // One step of EM. Its deviance is infinite if `from` is not positive
  // definite.
  Step step(const Matrix& from, const Context& context);
  void maximise(const Context& context);

  Gaps gaps_;  // whose values are filled, once S is known
  Conditional conditional_;
  Flags kept_;
  Matrix prior_;
  double prior_weight_;
  double weight_;  // of the rows and the prior
  Matrix products_;
  Matrix centring_;
};

}  // namespace invreg

#endif  // INVREG_MISSING_COMPLETION_H_
