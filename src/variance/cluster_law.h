// The law of a variance that is estimated from clusters.
//
// CR2 is unbiased, and has its degrees of freedom, when rows are independent.
// Rows of a cluster are alike, which matters little unless a cluster holds much
// of its arm. That cluster's own effect then moves the estimate and leaves
// little residual, so the variance is too small. Both that shortfall and the
// law follow from the design and the intracluster correlation, as Imbens and
// Kolesar propose.
#ifndef INVREG_VARIANCE_CLUSTER_LAW_H_
#define INVREG_VARIANCE_CLUSTER_LAW_H_

#include <limits>

#include "data/grouping.h"
#include "variance/residual_maker.h"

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

struct ClusterLaw {
  double df;          // CR2's
  VarianceLaw joint;  // for tests of all the outcomes together
  // The estimated variance's mean over the true variance: for each outcome,
  // then for a typical one.
  Array shortfall;
};

// The scores as CR2 leaves them. A group is a cluster, or a matched set of
// them.
struct ClusterScores {
  const ResidualMaker& maker;
  const Grouping& members;
  const Array& contrast;   // as in GroupCorrection, like the next
  const Array& leverages;  // by group, like the rest
  Array squares;           // c'c
  Array shared;            // the sum of (c'1)^2 over its clusters
};

// These give the intracluster correlations.
struct Residuals {
  const Effects& estimates;
  const ResidualReader& read;
};

ClusterLaw cluster_law(const Study& study, const Residuals& residuals,
                       const ClusterScores& scores, const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_CLUSTER_LAW_H_
