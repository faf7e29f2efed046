// The paper's variants of its regression: the logit link, the three-step
// adjustment, and HC3. They are for complete rows with no outcome model.
// Nothing outside this folder knows of them, but the binding that chooses one.
#ifndef INVREG_PAPER_VARIANTS_H_
#define INVREG_PAPER_VARIANTS_H_

#include <memory>

#include "analysis/method.h"

namespace invreg {

// The inverse regression is logistic. Corrected inference has its estimates,
// and the identity link's tests, which are its score tests.
std::unique_ptr<const Method> logit_link();

// The covariates are taken as outcomes, and their part of the composite is
// subtracted `r` times. With a NaN, r is the one of least variance. Inference
// is asymptotic.
std::unique_ptr<const Method> three_step(double r, Index covariates, bool hc3);

// Asymptotic inference, with scores that are divided by one less their leverage
// in the inverse regression.
std::unique_ptr<const Method> hc3();
Influence with_hc3(Influence influence);

}  // namespace invreg

#endif  // INVREG_PAPER_VARIANTS_H_
