// How alike each pair of independent groups is, at one penalty.
//
// Ridge's residual maker N is not diagonal even for outcomes that are pure
// noise, since D was projected off them. Noise of any variances would leave
// W - WD(D'WD)^-1 D'W, for a diagonal W. So take the W that gives N's own
// diagonal, and let B be that matrix less N. Its diagonal is zero, and BD = 0.
// For a contrast v, the statistic is v'Bv.
#ifndef INVREG_RIDGE_PAIRS_H_
#define INVREG_RIDGE_PAIRS_H_

#include "ridge/kernel.h"

namespace invreg {

class Pairs {
 public:
  Pairs(const Kernel& kernel, double penalty);

  // v'Bv over its standard deviation under the null. It is zero if no two
  // groups have anything in common.
  double standardized(const Vector& contrast) const;
  // The chance of a larger one.
  double tail(const Vector& contrast, double standardized) const;

 private:
  // The null law is that of e'Ae, for normal e and A = diag(u) B diag(u). This
  // is u: the contrast, with what D took from each group's noise restored.
  Array restored(const Vector& contrast) const;
  // The sum of A's squares.
  double squares(const Array& restored) const;
  // Y' diag(weights) Y
  Matrix weighted_gram(const Array& weights) const;

  Array left_;    // the diagonal of I - DD'
  Matrix whole_;  // B, if the kernel is worked by rows
  // Otherwise B = Y diag(signs) Y' - diag(own).
  Matrix factor_;
  Vector signs_;
  Array own_;
};

}  // namespace invreg

#endif  // INVREG_RIDGE_PAIRS_H_
