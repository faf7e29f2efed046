// Ratios of the arms' means, or of their odds, by the delta method on the log
// scale. Other outcomes can keep their differences beside them.
#ifndef INVREG_MAP_RATIO_H_
#define INVREG_MAP_RATIO_H_

#include <vector>

#include "summary/joint.h"

namespace invreg {

// What is compared is the difference in this function of the arms' means.
enum ContrastLink : int { kDifference, kLogMeans, kLogOdds };

// Those functions' values and derivatives, at means that have a row and a link
// for each outcome. Each array has the controls', then the treated's.
struct Linked {
  Linked(const Matrix& means, const Codes& links);

  Array at;
  Array values;
  Array derivatives;
};

// The covariance of each member's means in turn, to that of their contrasts.
Covariance contrast_covariance(const std::vector<Linked>& members,
                               const Covariance& covariance);

// Each member's versions need their Arms. Its `means` are pooled, and must lie
// where the link is finite. With several members, `joint` is the covariance of
// all their means.
SetEffects log_ratios(const std::vector<std::vector<Summary>>& set,
                      Versions versions, const std::vector<Linked>& means,
                      const Covariance& joint);

}  // namespace invreg

#endif  // INVREG_MAP_RATIO_H_
