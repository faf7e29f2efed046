// The test that some of a set's effects are equal, from their summary alone and
// on any contrast's scale.
//
// The delta method fails for ratios of amounts, as it does in one fit. So those
// are also tested at the nearest means whose ratios are equal, which for two
// means is Fieller's method. The more careful of the two results is kept.
#ifndef INVREG_INFERENCE_EQUALITY_H_
#define INVREG_INFERENCE_EQUALITY_H_

#include <vector>

#include "inference/set_tests.h"

namespace invreg {

struct Compared {
  Vector estimates;
  Matrix covariance;
  Array df;
  std::vector<Correction> corrections;  // for an amount, its difference's
  Codes members;                        // in increasing order
  Codes codes;                          // alike for the effects to be equated
  Flags amounts;                        // whether each is a ratio of them
  // If any is: the arms' means, the ContrastLink of each row of them, and the
  // covariance of the controls' means, then the treated's.
  Matrix means{};
  Codes links{};
  Matrix means_covariance{};
};

Test test_equal(const Compared& effects);

}  // namespace invreg

#endif  // INVREG_INFERENCE_EQUALITY_H_
