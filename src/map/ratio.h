// Ratios of the arms' means, or of their odds, by the delta method on the log
// scale.
#ifndef INVREG_MAP_RATIO_H_
#define INVREG_MAP_RATIO_H_

#include "analysis/set.h"

namespace invreg {

enum class Ratio { kMeans, kOdds };

// Each member's outcomes in turn.
struct LogRatios {
  Vector estimates;
  Matrix covariance;
  Vector df;
  std::vector<Repair> repairs;
  // See Fieller. A column for each arm, with NaN where the method is not used.
  Matrix arm_variances;
};

// `means` are the members' own, which must lie where the logarithm is finite.
// A single member needs no layout. For the raw scale.
LogRatios log_ratios(const Members& members, const std::vector<Matrix>& means,
                     Ratio ratio, Correction correction,
                     const Context& context);

}  // namespace invreg

#endif  // INVREG_MAP_RATIO_H_
