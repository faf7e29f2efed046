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

#include "data/grouping.h"
#include "summary/combinations.h"
#include "summary/composite.h"
#include "variance/residual_maker.h"

namespace invreg {

struct ClusterLaw {
  double df;  // CR2's
  Clustering clustering;
  // For the composite: tests of all the outcomes together have this law, and a
  // typical outcome this intracluster correlation.
  VarianceLaw joint;
  double correlation = 0;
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
  Index outcomes;
  ResidualReader read;     // null if the law is not wanted
  const Inverse* inverse;  // null without the composite
};

ClusterLaw cluster_law(const Study& study, const Residuals& residuals,
                       const ClusterScores& scores, const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_CLUSTER_LAW_H_
