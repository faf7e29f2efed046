// Ratios of the arms' means, or of their odds, by the delta method on the log
// scale.
#ifndef INVREG_MAP_RATIO_H_
#define INVREG_MAP_RATIO_H_

#include <vector>

#include "summary/pooling.h"

namespace invreg {

enum class Ratio { kMeans, kOdds };

// Each member's outcomes in turn.
struct LogRatios {
  Summary summary;
  // Of the logarithms of the arms' means or odds, with a column for each arm.
  Matrix arm_variances;
};

// Each member's versions need their Arms. Its `means` are pooled, and must lie
// where the logarithm is finite. With several members, `joint` is the
// covariance of all their means.
LogRatios log_ratios(const std::vector<std::vector<Summary>>& set,
                     Versions versions, const std::vector<Matrix>& means,
                     const Matrix& joint, Ratio ratio);

}  // namespace invreg

#endif  // INVREG_MAP_RATIO_H_
