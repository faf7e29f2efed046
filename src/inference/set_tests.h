// Tests across the members of a set.
#ifndef INVREG_INFERENCE_SET_TESTS_H_
#define INVREG_INFERENCE_SET_TESTS_H_

#include "analysis/set.h"
#include "inference/max_t.h"

namespace invreg {

// Hotelling's test that every effect is zero.
Test test_all_zero(const JointAnalysis& set, Correction correction);

// The same, that effects with the same code are equal. The codes count from
// zero, and run through each member's effects in turn. Effects that have no
// variance are left out.
Test test_equal(const JointAnalysis& set, const Codes& codes,
                Correction correction);

// The members' whitened effects.
Blocks dependence(const JointAnalysis& set, Correction correction);

// Each member's composite test becomes a chi-square on its number of outcomes.
// Their sum is a weighted chi-square, with the eigenvalues of the `blocks`.
Test combine_composites(const JointAnalysis& set, const Blocks& blocks);

}  // namespace invreg

#endif  // INVREG_INFERENCE_SET_TESTS_H_
