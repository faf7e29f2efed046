#include "adjuster/adjuster.h"

#include "adjuster/augmented.h"
#include "adjuster/available.h"
#include "adjuster/regression.h"

namespace invreg {

std::unique_ptr<const Adjuster> fit_adjuster(const Study& study,
                                             const Request& request,
                                             const Context& context) {
  if (study.design.augmented)
    return std::make_unique<const Augmented>(study, request, context);
  if (study.has_gaps())
    return std::make_unique<const AvailableCases>(study, request, context);
  return std::make_unique<const Regression>(study, request, context);
}

}  // namespace invreg
