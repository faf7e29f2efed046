// One weighted regression on complete rows, with the weights that it had.
#ifndef INVREG_REGRESSION_MODEL_H_
#define INVREG_REGRESSION_MODEL_H_

#include "regression/estimates.h"

namespace invreg {

struct Model {
  const Assignment& assignment;
  const Estimates& estimates;

  const Study& study() const { return assignment.study(); }
  Index outcomes() const { return estimates.size(); }
};

}  // namespace invreg

#endif  // INVREG_REGRESSION_MODEL_H_
