// Signed summary indices of standardized outcomes.
#ifndef INVREG_MAP_INDEX_H_
#define INVREG_MAP_INDEX_H_

#include <vector>

#include "summary/pooling.h"

namespace invreg {

// Whose covariance gives the weights: nobody's, the control arm's, the one
// pooled within arms, or the whole sample's.
enum class CovarianceSample { kNone, kControl, kPooled, kFull };

struct IndexRequest {
  Vector direction;  // 1 or -1
  Vector weights;    // unless a sample gives them
  // Standardizes by the whole sample instead, and leaves out constants. Those
  // scales do not depend on who was treated, so they cannot bias a test.
  bool blind = false;
  CovarianceSample sample = CovarianceSample::kNone;
  std::vector<Matrix> covariances{};  // that sample's, in each version
};

struct SummaryIndex {
  Summary summary;
  Vector weights;       // they sum to one
  Vector coefficients;  // of the effects
  // What skewed outcomes add by moving their own standard deviations. Unlike
  // the standard error, it does not shrink with their number.
  double bias = 0;
};

// The effect on the weighted mean of the outcomes, each divided by its
// standard deviation in the control arm. The summaries need their Scales.
SummaryIndex summary_index(const std::vector<Summary>& all, Versions versions,
                           const IndexRequest& request);

// A set's indices, side by side. `joint` is the covariance of all its effects.
Summary member_indices(const std::vector<SummaryIndex>& members,
                       const Covariance& joint);

// Their mean, where each counts by its outcomes.
Summary mean_index(const std::vector<SummaryIndex>& members,
                   const Covariance& joint);

}  // namespace invreg

#endif  // INVREG_MAP_INDEX_H_
