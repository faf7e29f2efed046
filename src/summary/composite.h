// The part of a summary that involves Sigma. V is the covariance of the
// estimated effects.
#ifndef INVREG_SUMMARY_COMPOSITE_H_
#define INVREG_SUMMARY_COMPOSITE_H_

#include <limits>
#include <optional>

#include "summary/inverse.h"
#include "summary/law.h"

namespace invreg {

// A weighted sum of chi-squares with a mean of one.
struct VarianceLaw {
  Array weights;
  Array df;
  // The rank that a covariance from these groups can have, where it is known.
  Index dimensions = std::numeric_limits<Index>::max();

  // Satterthwaite's.
  double effective_df() const { return 1 / (weights.square() * df).sum(); }
};

// How the information on V and Sigma is spread over a study's groups.
struct Profile {
  // For the Kinds that occur. Clusters are all of one.
  Array variance_shares;    // of tr(Sigma^-1 V)
  Array covariance_shares;  // of Sigma; the rest is not in the scores
  Array variance_df;
  Array covariance_df;
  Array crossed_df;      // governs the covariance of the two estimates
  double within_df = 0;  // of that rest
  // The degrees of freedom of Sigma count only the error that it shares with V.
  // That is this part of all its error.
  double shared_error = 1;
  // The kinds share out what the scores measure. This share of all of
  // tr(Sigma^-1 V) lies between imputations, and has its own degrees of
  // freedom.
  double between_share = 0;
  double between_df = kInfinity;
  std::optional<VarianceLaw> cluster_law;  // of V along any one direction

  // Along the estimated effect, whitened: a is the influence of the effect
  // and b that of the variance.
  double skew = 0;             // cov(a, b)
  double spread_variance = 0;  // var b
  // The covariance of the errors in the other directions' effects, and in their
  // covariances with this one, summed over them.
  double cross_skew = 0;
  double cross_skew_noise = 0;  // a bound on its standard error
  // What var b would be along a typical single outcome.
  double typical_spread_variance = 0;

  // Divides the degrees of freedom of V.
  void thin_variance(const double loss) {
    variance_df /= loss;
    if (!cluster_law) return;
    cluster_law->df /= loss;
    cluster_law->weights *= loss;
  }
};

struct Composite {
  Inverse inverse;
  Vector covariances;  // with each effect, then with itself
  // The inverse scores' sums of products, without their bread, and any part of
  // them that lies between imputations.
  Matrix meat;
  Matrix meat_between;
  // For corrected inference, or after pooling.
  Whitening whitening;
  Profile profile;
  EstimateLaw along;  // of the effect in the whitening's direction
};

}  // namespace invreg

#endif  // INVREG_SUMMARY_COMPOSITE_H_
