// The covariance of some estimates. Where they outnumber the independent
// groups, it is held as a root, which has a row for each group and a column for
// each estimate. Then nothing grows with the square of the estimates.
#ifndef INVREG_SUMMARY_COVARIANCE_H_
#define INVREG_SUMMARY_COVARIANCE_H_

#include <functional>
#include <utility>
#include <vector>

#include "numerics/types.h"

namespace invreg {

class Covariance {
 public:
  // Makes new columns, each a combination of those that it is given.
  using Map = std::function<Matrix(const Matrix&)>;

  Covariance() = default;
  Covariance(Matrix whole) : values_(std::move(whole)) {}
  // That of root' root.
  static Covariance from_root(Matrix root);

  bool rooted() const { return rooted_; }
  Index size() const { return values_.cols(); }
  // The matrix, or else its root.
  const Matrix& values() const { return values_; }
  // Fails if it is rooted.
  const Matrix& whole() const;

  double variance(Index j) const;
  Vector variances() const;
  Vector times(const Vector& coefficients) const;
  // Of some combinations, each a column.
  Matrix of(const ConstView& combinations) const;
  // Of a few of the estimates.
  Matrix among(const std::vector<Index>& places) const;
  // Of any number of them, or of combinations, in the same form as this.
  Covariance subset(const std::vector<Index>& places) const;
  Covariance mapped(const Map& map) const;

  // Multiplies each estimate by its factor.
  void scale(const Vector& factors);
  // Gives each estimate this variance, and keeps their correlations. Returns
  // the factors that did so.
  Vector adopt_variances(const Vector& variances);

 private:
  Matrix values_;
  bool rooted_ = false;
};

// The mean of some roots' covariances, plus that of one more root.
Covariance pool_roots(const std::vector<const Matrix*>& within,
                      const Matrix& between);

}  // namespace invreg

#endif  // INVREG_SUMMARY_COVARIANCE_H_
