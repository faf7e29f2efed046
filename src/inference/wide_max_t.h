// The largest of more t statistics than there are independent groups.
//
// The chance that any is extreme is one's chance, times an effective number of
// tests. That is their number, times the mean of one over how many are extreme,
// given that one is. Normal scores with the estimated correlation would count
// too many: that correlation has a low rank, and is partly chance. A t
// statistic is a cosine, whose extremes are caps on a sphere, and those overlap
// about as much as normal extremes do at t's own quantile. So that is used.
#ifndef INVREG_INFERENCE_WIDE_MAX_T_H_
#define INVREG_INFERENCE_WIDE_MAX_T_H_

#include "inference/max_t.h"

namespace invreg {

// Far in the tail, most large t statistics come from a small arm whose variance
// was underestimated, which also inflates Welch's degrees of freedom. Among
// many outcomes, the median shows what those should be, and none is given more.
// Each code is a comparison.
Vector capped_freedom(const Vector& df, const Codes& comparisons);

// The estimated variance of a chance of being higher vanishes as the arms come
// apart. This factor restores it to that of no effect, as a score test would.
// The effects are the chances less a half.
Vector rank_variance_growth(const Vector& effects);

// Scores whose covariance is rooted.
class RootSampler {
 public:
  explicit RootSampler(Scores scores);

  Index size() const { return one_sided_.size(); }
  // That mean, for the scores from `first` on, each extreme with this chance.
  double distinct_share(Index first, double probability,
                        const Context& context) const;

 private:
  Flags one_sided_;
  Covariance correlation_;
  double df_;
};

// The steps of Romano and Wolf's method. The share changes slowly, so it is
// sampled at some steps and interpolated between them.
class WideSteps {
 public:
  // The scores are in the order of their p-values, which increase.
  WideSteps(Scores scores, Vector p_values);

  // The steps must be taken in order.
  double effective_tests(Index step, const Context& context);

 private:
  struct Knot {
    Index step = -1;
    double share = kNaN;
  };

  Knot knot(Index step, const Context& context) const;
  // It grows by one from a knot to the next.
  double progress(Index step) const;

  RootSampler sampler_;
  Vector p_values_;
  Knot before_;
  Knot after_;
};

// See simultaneous_alpha().
double wide_alpha(double alpha, const Scores& scores, const Context& context);

}  // namespace invreg

#endif  // INVREG_INFERENCE_WIDE_MAX_T_H_
