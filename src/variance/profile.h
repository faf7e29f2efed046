// Measures how the information is spread over a study's groups. Small-sample
// references take their degrees of freedom from this.
#ifndef INVREG_VARIANCE_PROFILE_H_
#define INVREG_VARIANCE_PROFILE_H_

#include "influence/influence.h"
#include "variance/cluster_law.h"

namespace invreg {

// A block of groups. Their scores count as if multiplied by the square root of
// `inflation`, which is 1 / (1 - leverage).
struct ProfiledGroups {
  ConstView effects;
  ConstView spread;
  ConstView leverage_terms;
  const Array& inflation;
  // The effect scores that measure Sigma, where those are others: in a survey,
  // before their strata's means were removed; and with missing outcomes, once
  // those are filled in. Otherwise it has no columns.
  ConstView for_sigma;
  bool single_rows;  // so that none is mixed
};

struct ProfileBlock {
  // The squared whitened length and the part along the effect, of the effect
  // scores and then of any for Sigma.
  Matrix parts;
  Matrix kinds;
  // Of the scores' squares by Kind, then of their fourth powers.
  Matrix weights;
  Array to_leverage;  // from a squared score
  // The leverage that the outcomes give each group, apart from the direction of
  // the effect.
  Array others;
  Array roots;  // of the inflation
  Matrix values;
};

class Profiler {
 public:
  // Without the composite, the whitening has no whitener. It must outlive this.
  Profiler(const Influence& influence, const Whitening& whitening)
      : whitening_(whitening),
        outcomes_(influence.estimates.size()),
        treatment_squares_(influence.estimates.treatment_squares) {}

  Shape shape() const;  // of the sums

  // Adds groups to `sums`, and fills the block.
  void add(const ProfiledGroups& groups, ProfileBlock& block,
           Matrix& sums) const;
  // Each effect's sum of its scores' fourth powers.
  Array fourth_powers(const Matrix& sums) const;
  // Sets the laws' degrees of freedom and shortfalls, and any Profile.
  void finish(const Matrix& sums, double within_df, const ClusterLaw* clusters,
              Summary& out) const;

 private:
  // Fills the block up to its `others`.
  void measure(const ProfiledGroups& groups, ProfileBlock& block) const;
  Profile profile(Matrix sums, double rank, bool clustered) const;

  const Whitening& whitening_;
  Index outcomes_;
  double treatment_squares_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_PROFILE_H_
