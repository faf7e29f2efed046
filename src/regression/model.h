// The paper's estimator, fitted: one weighted regression on complete rows.
#ifndef INVREG_REGRESSION_MODEL_H_
#define INVREG_REGRESSION_MODEL_H_

#include <optional>

#include "regression/estimates.h"

namespace invreg {

// Everything that has been estimated. `logit` is null under the identity link.
struct Model {
  const Assignment& assignment;
  const Estimates& estimates;
  const Logistic* logit;

  const Study& study() const { return assignment.study(); }
  Index outcomes() const { return estimates.effects.size(); }
  Effects effects() const;
};

// Fits a study, which must outlive this, and owns what its Model refers to.
class Fitted {
 public:
  Fitted(const Study& study, Link link, const Context& context);

  Model model() const {
    return {assignment_, estimates_, logit_ ? &*logit_ : nullptr};
  }

 private:
  Assignment assignment_;
  Estimates estimates_;
  std::optional<Logistic> logit_;
};

}  // namespace invreg

#endif  // INVREG_REGRESSION_MODEL_H_
