// Bell and McCaffrey's correction for groups of rows, known as CR2.
//
// A group's contrast c becomes B^(-1/2) c, where B is the covariance that its
// residuals would have if the outcome were white noise. The effect's variance
// is then unbiased under that noise, and is a weighted sum of chi-squares.
//
// A survey keeps its own estimate of the variance, so its contrasts stay as
// they are. Whatever that estimate falls short by is in its ClusterLaw.
#ifndef INVREG_VARIANCE_CR2_H_
#define INVREG_VARIANCE_CR2_H_

#include <optional>

#include "regression/model.h"
#include "variance/cluster_law.h"

namespace invreg {

struct GroupCorrection {
  // A group's leverage h is the share of its score's variance that the fit
  // absorbs. It is zero for a group that has no contrast.
  Array leverages;
  // By row: the change from c to B^(-1/2) c sqrt(1 - h). There is none in the
  // simplest designs.
  Array contrast;
  std::optional<ClusterLaw> clusters;
};

// A group that is fitted exactly has no residual left to scale up.
constexpr double kMostLeverage = 0.99;

GroupCorrection correct_groups(const Model& design, const Residuals& residuals,
                               const Groups& groups, const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_CR2_H_
