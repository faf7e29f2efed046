// The ridge test that no outcome is affected.
#ifndef INVREG_RIDGE_TEST_H_
#define INVREG_RIDGE_TEST_H_

#include <functional>
#include <vector>

#include "ridge/pairs.h"
#include "ridge/rows.h"

namespace invreg {

// Both are NaN if no outcome varies.
struct RidgeTest {
  double statistic = kNaN;  // the largest among the penalties, standardized
  double p_value = kNaN;
};

// The rows, added up within their independent groups. An effect is then the
// product of contrast() with the outcome's column.
class RidgeGroups {
 public:
  // The rows must outlive this. Fails if the adjustment leaves too few groups.
  explicit RidgeGroups(const RidgeRows& rows);

  const Vector& contrast() const { return contrast_; }
  // For blind rows, the contrast when the groups have these arms.
  Vector contrast(const Codes& arms) const;

  // One for each penalty, or none if no outcome varies.
  std::vector<Pairs> pairs(const Context& context) const;
  RidgeTest test(const Context& context) const;

 private:
  void add_up_rows(const ConstView& values, Eigen::Ref<Vector> out) const;

  const RidgeRows& rows_;
  Array shares_;  // each row's multiplier, of unit length within its group
  Vector contrast_;
  Matrix basis_;
};

// The test of each of many studies, which are asked for on this thread. It is
// NaN for one that is too large or too small.
std::vector<RidgeTest> test_each(Index count,
                                 const std::function<Study(Index)>& study,
                                 const Context& context);

}  // namespace invreg

#endif  // INVREG_RIDGE_TEST_H_
