#include "adjuster/adjuster.h"

#include "adjuster/augmented.h"
#include "adjuster/available.h"
#include "adjuster/complete.h"
#include "adjuster/regression.h"

namespace invreg {

std::unique_ptr<const Adjuster> fit_adjuster(const Study& study,
                                             const Request& request,
                                             const Context& context) {
  if (study.design.augmented)
    return std::make_unique<const Augmented>(study, request, context);
  // Of the two, only available cases follow Sigma through the mid-ranks.
  const bool separate =
      study.has_baselines() || study.design.cases == Cases::kLikelihood;
  if (study.has_gaps() || (separate && study.design.scale == Scale::kRank))
    return std::make_unique<const AvailableCases>(study, request, context);
  if (separate)
    return std::make_unique<const CompleteCases>(study, request, context);
  return std::make_unique<const Regression>(study, request, context);
}

}  // namespace invreg
