// The one place where an outcome's type is chosen.
#ifndef INVREG_OUTCOME_SCALED_H_
#define INVREG_OUTCOME_SCALED_H_

#include <memory>

#include "outcome/ranks.h"

namespace invreg {

// The outcomes on the scale of the analysis.
struct ScaledOutcomes {
  Columns columns;
  std::shared_ptr<const Ranks> ranks;  // null on the raw scale
  std::shared_ptr<const Matrix>
      linearized;  // the rates, then the survival times
};

// Each column's mean in an arm, under the design's weights, is the estimand.
ScaledOutcomes scale_outcomes(const Assignment& assignment,
                              const Context& context);

}  // namespace invreg

#endif  // INVREG_OUTCOME_SCALED_H_
