// A survey's variance: that of its sampling units within their strata.
//
// A stratum that drew n units adds n / (n - 1) times the squared deviations of
// their scores from their mean. Units with no row in the study count as zeros.
// With k units present, that is the plain sum of squares of
//   scale * (score - share * total),
// for scale^2 = n / (n - 1) and share = (1 - sqrt(1 - k / n)) / k. So the
// scores need only this linear map, M, before they are treated as clusters'.
#ifndef INVREG_VARIANCE_SAMPLING_H_
#define INVREG_VARIANCE_SAMPLING_H_

#include "data/study.h"

namespace invreg {

struct SamplingMap {
  explicit SamplingMap(const Study& study);
  // From each unit's stratum, and the number of units that each stratum drew.
  SamplingMap(Codes strata, const Array& drawn);

  // Applies M to scores that have a column for each unit.
  void apply(Eigen::Ref<Matrix> scores) const;

  Codes stratum;  // by unit
  Array scales;   // by stratum, like the next
  Array shares;
  Index rank = 0;  // of M: the design's degrees of freedom
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_SAMPLING_H_
