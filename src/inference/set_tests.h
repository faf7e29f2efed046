// Tests across the members of a set.
#ifndef INVREG_INFERENCE_SET_TESTS_H_
#define INVREG_INFERENCE_SET_TESTS_H_

#include "inference/inference.h"
#include "inference/max_t.h"
#include "summary/joint.h"

namespace invreg {

// Each member's columns are its effects, and then its composite.
struct SetInference {
  Joint joint;
  std::vector<Inference> members;
  bool corrected;
};

// Hotelling's test that these contrasts of the estimates, each a column, are
// zero. It also takes members that have no composite.
Test test_contrasts(const SetInference& set, const Matrix& contrasts);

// The same, that every effect is zero.
Test test_all_zero(const SetInference& set);

// The same, that effects with the same code are equal. The codes count from
// zero, and run through each member's effects in turn. Effects that have no
// variance are left out.
Test test_equal(const SetInference& set, const Codes& codes);

// Those contrasts, for the effects in these `columns` of a covariance.
Matrix equality_contrasts(const Matrix& covariance,
                          const std::vector<Index>& columns,
                          const Codes& codes);

// The members' whitened effects.
Blocks dependence(const SetInference& set);

// Each member's composite test becomes a chi-square on its number of outcomes.
// Their sum is a weighted chi-square, with the eigenvalues of the `blocks`.
Test combine_composites(const SetInference& set, const Blocks& blocks);

}  // namespace invreg

#endif  // INVREG_INFERENCE_SET_TESTS_H_
