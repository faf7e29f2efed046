// The paper's point estimates: one weighted regression serves every design.
#ifndef INVREG_REGRESSION_ESTIMATES_H_
#define INVREG_REGRESSION_ESTIMATES_H_

#include "data/terms.h"
#include "outcome/scaled.h"
#include "regression/moments.h"
#include "summary/inverse.h"

namespace invreg {

// The effects, with the regression that gave them.
struct Estimates : Inverse {
  ScaledOutcomes scaled;
  Moments moments;
  Cholesky covariates;
  Matrix adjustment;  // coefficients of (z, y) on the covariates

  Terms design;       // the centred covariates, then the centred treatment
  Columns responses;  // (z, y)
  TermMap adjust;     // from the design to -(z, y)'s fitted values

  // `frame` = these rows of (Z, Y). With covariates, this reads the design too.
  void read(const Study& study, Span span, TermBlock& terms,
            Matrix& frame) const;

  // Where the moments have them, an arm's sums of w v v', for v = (Z, Y, 1).
  Matrix arm_products(int arm) const;

  // This and the study must outlive the reader.
  ResidualReader residuals(const Study& study) const;
};

Estimates estimate(const Assignment& assignment, const Context& context);

// The same with no outcomes: the regression of the treatment alone.
Estimates estimate_design(const Assignment& assignment, const Context& context);

}  // namespace invreg

#endif  // INVREG_REGRESSION_ESTIMATES_H_
