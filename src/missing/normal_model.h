// The multivariate normal regression, by the likelihood of all that was seen.
//
// Each outcome has slopes on its own choice of the columns x, and their
// covariance is unstructured. With K the inverse of its block for the outcomes
// that a row has, and u = K r for the row's residuals, the row's scores are
// x u' for the slopes, and u u' - K for the covariance.
#ifndef INVREG_MISSING_NORMAL_MODEL_H_
#define INVREG_MISSING_NORMAL_MODEL_H_

#include <vector>

#include "numerics/linalg.h"
#include "numerics/parallel.h"

namespace invreg {

struct NormalData {
  Matrix x;
  Matrix y;  // NaN where a value is missing
  Array weights;
  // A row for each column of x: whether each outcome has a slope on it. Those
  // columns must not be collinear in its rows.
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> sloped;
  // The outcomes that take no part in the covariance, and so get least squares.
  Flags apart;
};

// A `target` has a row for each column of x, and a column for each outcome. It
// stands for one combination of each outcome's slopes.
class NormalModel {
 public:
  // Fails if two outcomes are never seen together, or there is no maximum. The
  // data must outlive this.
  NormalModel(const NormalData& data, const Context& context);

  // In the shape of a target.
  const Matrix& slopes() const { return at_.slopes; }
  // The derivatives of a target in the logarithm of each row's weight.
  Matrix influences(const Matrix& target) const;
  // Its covariance if the model holds; and the same if no value were missing.
  Matrix covariance(const Matrix& target) const;
  Matrix complete_covariance(const Matrix& target) const;

 private:
  // The rows that have the same outcomes.
  struct Pattern {
    Flags seen;
    std::vector<int> rows;
    double weight = 0;
    // At most a square of rows (x, y), with the same weighted products as
    // theirs, and zeros in the gaps.
    Matrix values{};
  };
  struct Point {
    Matrix slopes;
    Matrix sigma;
  };
  // The parameters are the slopes, then steps of sigma(a, b) and sigma(b, a).
  struct Place {
    Index a;
    Index b;
  };
  struct Derivatives {
    Vector gradient;
    Matrix information;
  };

  void find_patterns();
  void list_parameters();
  void maximise(const Context& context);
  // -2 log likelihood. It is infinite where sigma is singular.
  double deviance(const Point& point) const;
  // The information is the `observed` one, or else the expected.
  Derivatives derivatives(bool observed) const;
  Point moved(const Vector& step) const;
  // A column for each outcome, with a row for each parameter.
  Matrix in_parameters(const Matrix& target) const;
  Index parameters() const {
    return static_cast<Index>(slopes_.size() + covariances_.size());
  }

  const NormalData& data_;
  std::vector<Pattern> patterns_;
  std::vector<Place> slopes_;  // a column of x, and an outcome
  std::vector<Place> covariances_;
  Point at_;
  Cholesky information_;  // the observed one, at the maximum
};

}  // namespace invreg

#endif  // INVREG_MISSING_NORMAL_MODEL_H_
