#include "regression/model.h"

namespace invreg {

Effects Model::effects() const {
  Effects result = static_cast<const Effects&>(estimates);
  if (logit != nullptr) {
    result.logit_coefficients = logit->coefficients.tail(outcomes());
  }
  return result;
}

Fitted::Fitted(const Study& study, const Link link, const Context& context)
    : assignment_(study, context), estimates_(estimate(assignment_, context)) {
  if (link == Link::kLogit) {
    logit_ = inverse_logistic(assignment_, estimates_, context);
  }
}

}  // namespace invreg
