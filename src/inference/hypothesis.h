// The test of one effect against a margin, and the interval that matches it.
#ifndef INVREG_INFERENCE_HYPOTHESIS_H_
#define INVREG_INFERENCE_HYPOTHESIS_H_

#include <optional>

#include "inference/anderson_rubin.h"
#include "inference/fieller.h"

namespace invreg {

enum class Alternative { kTwoSided, kLess, kGreater, kEquivalent };

struct Hypothesis {
  Alternative alternative = Alternative::kTwoSided;
  // The null values, which differ only for equivalence.
  double lower = 0;
  double upper = 0;
};

struct Effect {
  double estimate;
  double standard_error;
  double df;
  Correction correction;
  // At most one of these, for a ratio of amounts or an effect on compliers.
  std::optional<Fieller> fieller{};
  std::optional<Instrument> instrument{};
};

// Equivalence is two one-sided tests, each at `alpha`, and this is the one with
// the larger p-value. Its interval has both their limits.
struct Tested {
  TResult result;
  int side;  // 1 for greater, -1 for less, and 0 for either
  double null;
};

// Unless the test is two-sided, `alpha` must be below 1/2.
Tested test_effect(const Effect& effect, const Hypothesis& hypothesis,
                   double alpha);

}  // namespace invreg

#endif  // INVREG_INFERENCE_HYPOTHESIS_H_
