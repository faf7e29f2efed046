// From the covariance of the clusters' scores to the law of their sum of
// squares.
#ifndef INVREG_VARIANCE_SCORE_COVARIANCE_H_
#define INVREG_VARIANCE_SCORE_COVARIANCE_H_

#include <Eigen/SparseCore>
#include <functional>

#include "variance/cluster_law.h"

namespace invreg {

using Sparse = Eigen::SparseMatrix<double>;

// Under independent noise, the clusters' scores have the covariance
// diag(squares) + a d' + d a'.
struct ScoreCovariance {
  Sparse a;
  Sparse d;
  Array squares;
  Array diagonal;
};

// Gives this partition's clusters, and is called only if they are needed.
using CovarianceSource = std::function<ScoreCovariance()>;

struct LawAndTrace {
  VarianceLaw law;
  double trace = 0;
};

VarianceLaw single_chi_square(double df);

// `groups` counts those of all partitions.
LawAndTrace variance_law(const CovarianceSource& source, Index groups,
                         const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_SCORE_COVARIANCE_H_
