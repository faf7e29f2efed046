#include "estimate/model.h"

namespace invreg {

Vector Model::inverse_coefficients() const {
  if (logit == nullptr) return estimates.inverse_coefficients;
  return logit->coefficients.tail(outcomes());
}

Matrix Model::inverse_bread() const {
  // The logistic bread involves the intercept, so its scores carry it already.
  if (logit != nullptr) return Matrix::Identity(outcomes(), outcomes());
  return estimates.outcomes.inverse();
}

Fitted::Fitted(const Study& study, const Link link, const Context& context)
    : assignment_(study, context), estimates_(estimate(assignment_, context)) {
  if (link == Link::kLogit) {
    logit_ = inverse_logistic(assignment_, estimates_, context);
  }
}

}  // namespace invreg
