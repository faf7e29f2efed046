// The sums from which the law of any combination of the effects follows.
#ifndef INVREG_SUMMARY_COMBINATIONS_H_
#define INVREG_SUMMARY_COMBINATIONS_H_

#include "summary/covariance.h"

namespace invreg {

// The outcomes' cumulants, in the units that give an effect's skewness.
struct Cumulants {
  // The third ones grow as the cube of the outcomes, so no more have them.
  static constexpr Index kMostOutcomes = 30;
  // For each outcome in turn, the third ones are a square matrix: those of that
  // outcome with each pair of the outcomes from it on.
  static Index third_size(const Index l) {
    return l * (l + 1) * (2 * l + 1) / 6;
  }

  Matrix second;
  Matrix third;  // as one column

  double skewness(const Vector& coefficients) const;
};

// How far a variance from clusters falls short, which depends on how alike a
// cluster's rows are. It is empty where no cluster is large enough to matter.
struct Clustering {
  // The outcomes' covariances, within the clusters and between them.
  Matrix within;
  Matrix between;
  // The estimated variance's mean (first row) and the true variance, when rows
  // are independent (first column) and when a cluster's are identical.
  Matrix variances;

  // Of some combinations together, each a column.
  double correlation(const Matrix& combinations) const;
  double correlation(Index outcome) const;
  double shortfall(double correlation) const;
};

struct Combinations {
  Matrix by_kind;  // each Kind's part of the effects' covariance, side by side
  Cumulants cumulants;
  Clustering clustering;
};

// What each estimate's skewness counts for in that of their combination. This
// is exact if they are independent, or identical.
Array skewness_parts(const Vector& coefficients, const Covariance& covariance);

}  // namespace invreg

#endif  // INVREG_SUMMARY_COMBINATIONS_H_
