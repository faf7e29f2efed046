// The chance that correlated t tests succeed.
//
// An estimate's error is a standard normal Z, and its estimated standard error
// is S, the root of a chi-square over its degrees of freedom. Both are in true
// standard errors. Given S, a test succeeds when Z is inside or outside of an
// interval.
#ifndef INVREG_INFERENCE_POWER_JOINT_H_
#define INVREG_INFERENCE_POWER_JOINT_H_

#include <vector>

#include "numerics/parallel.h"

namespace invreg {

// The interval runs from lower + critical S to upper - critical S.
struct Region {
  double lower;
  double upper;
  double critical;
  bool inside;
};

// S, as a function of its normal score.
class ErrorLaw {
 public:
  explicit ErrorLaw(double df);

  double at(double score) const;
  // That Z is in the region, by quadrature.
  double chance(const Region& region) const;

 private:
  Array table_;
};

// Genz's separation of variables, on fixed quasi-random points. So the result
// repeats, and moves smoothly with the regions. The scores of the S are taken
// as jointly normal, with the variances' correlation: the square of the Z's.
class JointTests {
 public:
  JointTests(const Matrix& correlation, const Context& context);

  // That every Z is in its region. It is rough until sharpen() is called.
  double chance(const std::vector<Region>& regions, const ErrorLaw& law) const;
  // Adds the points that regions like these need.
  void sharpen(const std::vector<Region>& regions, const ErrorLaw& law);

 private:
  void extend(Index blocks);
  double block_mean(Index block, const std::vector<Region>& regions,
                    const ErrorLaw& law) const;
  Array block_means(const std::vector<Region>& regions,
                    const ErrorLaw& law) const;

  const Context& context_;
  // Column j makes Z[j] from the common factors, and the first j + 1 of the
  // outcomes' own normals.
  Matrix loadings_;
  Array steps_;  // of the points, in each dimension
  Matrix score_root_;
  std::vector<Matrix> scores_;  // of the S, for each block of points
};

}  // namespace invreg

#endif  // INVREG_INFERENCE_POWER_JOINT_H_
