// Multiplicity adjustment by the largest of several correlated t statistics.
//
// Each statistic is turned into a normal score by its own t law, and the
// scores are taken as jointly normal with the estimates' correlation.
#ifndef INVREG_INFERENCE_MAX_T_H_
#define INVREG_INFERENCE_MAX_T_H_

#include "numerics/parallel.h"
#include "summary/covariance.h"

namespace invreg {

struct Scores {
  Covariance covariance;
  // Which way each is extreme: 1 for large, -1 for small, and 0 for either.
  Codes sides;
  Array df{};  // of each t law, if the covariance is rooted; see wide_max_t.h
};

// Romano and Wolf's step-down adjustment of the `steps` smallest p-values. The
// others are NaN.
Vector step_down_p_values(const Vector& p_values, const Scores& scores,
                          Index steps, const Context& context);

struct LargestT {
  Index place;  // of the smallest p-value
  double p_value;
};

// The first of those steps, which tests that every effect is zero.
LargestT largest_t_test(const Vector& p_values, const Scores& scores,
                        const Context& context);

// The error rate at which to make each test or interval, so that all of them
// hold together with probability 1 - alpha.
double simultaneous_alpha(double alpha, const Scores& scores,
                          const Context& context);

// Blocks of normal scores, each of them white within itself.
struct Blocks {
  Matrix correlation;
  Codes sizes;
  // What was added to the eigenvalues. With more scores than independent
  // groups, most of them are just this.
  double floor = 0;

  Index first(const Index block) const { return sizes.head(block).sum(); }
  Vector spectrum() const;
  Matrix root() const;
};

// The step-down adjustment of tests that each stand for a block's chi-square.
Vector step_down_blocks(const Vector& p_values, const Blocks& blocks,
                        const Context& context);

}  // namespace invreg

#endif  // INVREG_INFERENCE_MAX_T_H_
