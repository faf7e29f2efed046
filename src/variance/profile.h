// How the information is spread over a study's groups. Small-sample
// references take their degrees of freedom from this.
//
// Groups fall into three kinds: controls only, treated only, and mixed. As in
// Welch's test, the data say how much of a variance each kind holds, and the
// design says how many degrees of freedom that kind has. Clusters are all of
// one kind, as in CR2: there are often too few to tell the arms' shares.
#ifndef INVREG_VARIANCE_PROFILE_H_
#define INVREG_VARIANCE_PROFILE_H_

#include <optional>
#include <vector>

#include "outcome/events.h"
#include "variance/cluster_law.h"
#include "variance/skewness.h"

namespace invreg {

// Sigma is the covariance of R = Y - tau Z, scaled so that the composite's
// odds are tau' Sigma^-1 tau, and V is the covariance of the estimated effects.
struct Profile {
  // For each outcome's effect.
  Array control_shares;  // of its variance
  Vector effect_df;

  // By kind, for the kinds that occur.
  Array variance_shares;    // of tr(Sigma^-1 V)
  Array covariance_shares;  // of Sigma; the rest is not in the scores
  Array variance_df;
  Array covariance_df;
  Array crossed_df;      // governs the covariance of the two estimates
  double within_df = 0;  // of that rest

  // The degrees of freedom of Sigma count only the error that it shares with V.
  // That is this part of all its error.
  double shared_error = 1;

  // The kinds share out what the scores measure. This share of the whole of
  // tr(Sigma^-1 V) was added to that, and has its own degrees of freedom.
  double added_share = 0;
  double added_df = kInfinity;

  std::optional<VarianceLaw> cluster_law;  // of V along any one direction

  Matrix whitener;  // of Sigma
  // The combination of outcomes along the effect, with unit variance.
  Vector direction;
  Skewness skewness;
  std::vector<Event> events;  // for each outcome
  Array spread_excess;  // of each effect, then along the direction; see below
  Array shortfall;      // see ClusterLaw

  // Along the estimated effect, whitened: a is the influence of the effect
  // and b that of the variance.
  double effect_variance = 0;  // var a
  double skew = 0;             // cov(a, b)
  double spread_variance = 0;  // var b
  // The covariance of the errors in the other directions' effects, and in their
  // covariances with this one, summed over them.
  double cross_skew = 0;
  double cross_skew_noise = 0;  // a bound on its standard error
  // What var b would be along a typical single outcome.
  double typical_spread_variance = 0;
};

// How far an effect's variance has moved to the larger arm, from 0 where equal
// spreads would put it, to 1 where that arm holds it all. Both arguments are
// the arms' shares of it, control first.
double spread_excess(const Eigen::Array2d& found, const Eigen::Array2d& equal);

// A block of groups. Their scores count as if multiplied by the square root of
// `inflation`, which is 1 / (1 - leverage).
struct GroupScores {
  ConstView effects;
  ConstView spread;
  ConstView leverage_terms;
  const Array& inflation;
  // The effect scores that measure Sigma, where those are others: in a survey,
  // before their strata's means were removed; and with missing outcomes, once
  // those are filled in. Otherwise it has no columns.
  ConstView whole;
  bool single_rows;  // so that none is mixed
};

struct ProfileBlock {
  // The squared whitened length and the part along the effect, of the effect
  // scores and then of any whole ones.
  Matrix parts;
  Matrix kinds;
  Matrix
      weights;  // of the scores' squares by kind, then of their fourth powers
  Array to_leverage;  // from a squared score
  // The leverage that the outcomes give each group, apart from the direction of
  // the effect.
  Array others;
  Array roots;  // of the inflation
  Matrix values;
};

class Profiler {
 public:
  explicit Profiler(const Effects& estimates);

  const Matrix& whitener() const { return whitener_; }
  const Vector& direction() const { return direction_; }

  Shape shape() const;  // of the sums
  // Adds groups to `sums`, and fills the block.
  void add(const GroupScores& groups, ProfileBlock& block, Matrix& sums) const;
  // Each effect's sum of its scores' fourth powers.
  Array fourth_powers(const Matrix& sums) const;
  Profile finish(Matrix sums, double within_df,
                 const std::optional<ClusterLaw>& clusters) const;

 private:
  // Fills the block up to its `others`.
  void measure(const GroupScores& groups, ProfileBlock& block) const;

  Matrix whitener_;
  Vector direction_;
  Array precisions_;  // one over the diagonal of Sigma
  double treatment_squares_;
  double rank_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_PROFILE_H_
