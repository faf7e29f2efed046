// The normal law of each pattern's missing values, given the others.
//
// For a precision K, their covariance C is the inverse of their own block of K,
// and their mean is -C K y, where y has zeros in their places.
#ifndef INVREG_MISSING_CONDITIONAL_H_
#define INVREG_MISSING_CONDITIONAL_H_

#include <vector>

#include "numerics/parallel.h"

namespace invreg {

// For each pattern, the columns that it lacks.
using Patterns = std::vector<std::vector<int>>;
using PatternCodes = Eigen::Ref<const Codes>;

class Conditional {
 public:
  Conditional() = default;
  // Only the columns that are `kept` take part.
  Conditional(Patterns missing, const Flags& kept);

  // Returns the sum over the patterns of weight times log det C^-1.
  double set_precision(const Matrix& precision, const Array& weights,
                       const Context& context);
  const Matrix& precision() const { return precision_; }

  // Adds `factor` C x to each row of `out`, for that row of x and its pattern.
  void add_times(const ConstView& x, const PatternCodes& patterns,
                 double factor, View out) const;
  // Replaces the zeros that stand for missing values by their means.
  void fill(const PatternCodes& patterns, Matrix& scratch, View values) const;

  // The sum of weight times C.
  Matrix total(const Array& weights) const;
  // The sum of weight times C m C.
  Matrix total_around(const Matrix& m, const Array& weights) const;
  // For each pattern, the inner product of C and m.
  Vector inner_products(const Matrix& m) const;

  // A pattern's columns, and their block of C.
  const std::vector<int>& missing(const Index pattern) const {
    return missing_[pattern];
  }
  Eigen::Map<const Matrix> covariance(Index pattern) const;
  // sum += weight times its C, in the lower triangle.
  void add_covariance(Index pattern, double weight, Matrix& sum) const;

 private:
  Patterns missing_;
  std::vector<Index> starts_;
  Vector covariances_;
  Matrix precision_;
};

}  // namespace invreg

#endif  // INVREG_MISSING_CONDITIONAL_H_
