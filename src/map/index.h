// Signed summary indices of standardized outcomes.
#ifndef INVREG_MAP_INDEX_H_
#define INVREG_MAP_INDEX_H_

#include "inference/correction.h"
#include "outcome/scales.h"

namespace invreg {

struct IndexRequest {
  Vector direction;         // 1 or -1
  Vector weights;           // used when the sample is kNone
  CovarianceSample sample;  // for inverse-covariance weights
  bool corrected;
  // Standardizes by the whole sample instead, and leaves out constants. Those
  // scales do not depend on who was treated, so they cannot bias a test.
  bool blind;
};

struct IndexResult {
  double estimate;
  double standard_error;
  double df;
  Repair repair;
  Vector weights;  // they sum to one
};

// The effect on the weighted mean of the outcomes, each divided by its
// standard deviation in the control arm. The link is the identity, and there
// are no leading covariates.
IndexResult summary_index(const Study& study, const IndexRequest& request,
                          const Context& context);

// By Rubin's rules, from each imputation's index.
IndexResult pool_indices(const std::vector<IndexResult>& imputations);

}  // namespace invreg

#endif  // INVREG_MAP_INDEX_H_
