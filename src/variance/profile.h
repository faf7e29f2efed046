// How the information is spread over a study's groups. Small-sample
// references take their degrees of freedom from this.
//
// Groups fall into three kinds: controls only, treated only, and mixed. As in
// Welch's test, the data say how much of a variance each kind holds, and the
// design says how many degrees of freedom that kind has.
#ifndef INVREG_VARIANCE_PROFILE_H_
#define INVREG_VARIANCE_PROFILE_H_

#include "estimate/estimates.h"

namespace invreg {

// Sigma is the covariance of R = Y - tau Z, scaled so that the composite's
// odds are tau' Sigma^-1 tau, and V is the covariance of the estimated effects.
struct Profile {
  // By kind, for the kinds that occur.
  Matrix effect_variances;  // a column for each outcome
  Array variance_shares;    // of tr(Sigma^-1 V)
  Array covariance_shares;  // of Sigma; the rest is not in the scores
  Array variance_df;
  Array covariance_df;
  Array crossed_df;      // governs the covariance of the two estimates
  double within_df = 0;  // of that rest

  Matrix whitener;  // of Sigma

  // Along the estimated effect, whitened: a is the influence of the effect
  // and b that of the variance.
  double effect_variance = 0;  // var a
  double skew = 0;             // cov(a, b)
  double spread_variance = 0;  // var b
  // What var b would be along a typical single outcome.
  double typical_spread_variance = 0;

  // The sum of the groups' squared shares of tr(Sigma^-1 V).
  double concentration = 0;
  // The share of the groups' skewness that does not cancel between the arms.
  double asymmetry = 0;
};

struct ProfileBlock {
  Matrix whitened;
  Matrix values;
  Matrix kinds;
};

class Profiler {
 public:
  explicit Profiler(const Estimates& estimates);

  // The combination of outcomes along the effect, with unit variance.
  const Vector& direction() const { return direction_; }

  Shape shape() const;  // of the sums
  // Adds groups to `sums`. Their effect and spread scores have been multiplied
  // by the square root of `inflation`, which is 1 / (1 - leverage). Returns the
  // leverage that the outcomes give each group, apart from the direction of the
  // effect.
  Array add(const ConstView& effects, const ConstView& spread,
            const ConstView& leverage_terms, const Array& inflation,
            ProfileBlock& block, Matrix& sums) const;
  Profile finish(const Matrix& sums, double within_df) const;

 private:
  Matrix whitener_;
  Vector direction_;
  Array precisions_;  // one over the diagonal of Sigma
  double treatment_squares_;
  double rank_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_PROFILE_H_
