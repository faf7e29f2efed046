// What the small-sample law of one estimate depends on.
#ifndef INVREG_SUMMARY_LAW_H_
#define INVREG_SUMMARY_LAW_H_

#include <array>

#include "numerics/types.h"

namespace invreg {

// A study's independent groups hold controls only, treated only, or both.
enum Kind : int { kControls, kTreated, kMixedArms, kKinds };
using ByKind = Eigen::Array3d;

// As in Welch's test, the data say how much of a variance each kind holds, and
// the design says how many degrees of freedom that kind has. Clusters have
// CR2's, as there are often too few to tell the arms' shares.
struct Kinds {
  ByKind shares = ByKind::Zero();  // of a variance, under equal noise
  ByKind df = ByKind::Constant(kNaN);
  double cluster_df = kNaN;
};

// An outcome that takes at most two values in each arm, the same distance
// apart. The arms need not share those values, so that an effect which leaves
// the residuals as they are leaves an event an event. Pairs are by arm, control
// first.
struct Event {
  // The base of one that stands in for a rate or survival time.
  static constexpr double kApproximate = -1;

  double step = kNaN;  // between its values; NaN if the outcome is no event
  double base = kNaN;  // the larger size of the arms' lower values
  // Of the higher value, under the regression weights. An arm with one value
  // has a rate of 1 if that is above the other arm's mean, and otherwise of 0.
  Eigen::Array2d rates = Eigen::Array2d::Zero();
  Eigen::Array2d sizes = Eigen::Array2d::Zero();  // Kish's effective rows

  bool exists() const { return step > 0; }
  bool is_exact() const { return exists() && base != kApproximate; }
};

// The shares of its degrees of freedom, and of its variance, that a rate's
// denominators leave an estimate.
struct Unevenness {
  double df = 1;
  double variance = 1;
};

// The defaults are those of asymptotic inference.
struct EstimateLaw {
  double df = kInfinity;
  double control_share = 0;  // of the variance
  // How far the variance has moved to the larger arm, from 0 where equal
  // spreads would put it, to 1 where that arm holds it all.
  double spread_excess = 0;
  double skewness = 0;
  double skewness_noise = 0;  // its standard error, for normal outcomes
  // On the rank scale, the size of the skewness that ties give the mid-ranks.
  double ties = kNaN;
  double shortfall = 1;  // the estimated variance's mean, over the true one
  Event event;
  Kinds kinds;
  Unevenness unevenness{};  // already counted in the rest

  // Sets the first three, from each kind's part of the variance.
  void share_out(const ByKind& parts);

  void count_unevenness(Unevenness found);

  // Every number above but the unevenness. Fits store them in this order.
  static constexpr Index kFields = 20;
  std::array<double*, kFields> fields();
};

}  // namespace invreg

#endif  // INVREG_SUMMARY_LAW_H_
