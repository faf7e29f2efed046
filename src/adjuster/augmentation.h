// The augmented estimates of each arm's means m and covariance C.
//
// With mu the outcome model, a the arm's regression weights and t the weights
// of the population that the estimand describes, each scaled to sum to one:
//   m = sum t mu + sum a (y - mu)
//   C = sum a (y - m)(y - m)' + sum (t - a)(mu - m)(mu - m)'
#ifndef INVREG_ADJUSTER_AUGMENTATION_H_
#define INVREG_ADJUSTER_AUGMENTATION_H_

#include <array>

#include "assignment/assignment.h"
#include "regression/least_squares.h"

namespace invreg {

template <typename Value>
using ByArms = std::array<Value, 2>;  // control first

// One block's rows.
struct ModelBlock {
  Matrix x;                   // the intercept, and the centred predictors
  ByArms<Matrix> deviations;  // v = mu - m
  Matrix own;                 // v of each row's own arm
  Matrix residuals;           // r = y - mu, likewise
  ByArms<Array> in_arm;       // 1 or 0
  Array target;               // t
  Matrix scratch;
};

// What is summed for each arm.
struct AugmentedArm {
  double weight = 1;     // the sum of w
  Vector mean;           // m, less the outcomes' rough centre
  Vector mean_residual;  // sum a r
  Matrix observed;       // sum a ((r + v)(r + v)' - v v')
  Matrix modelled;       // sum t v v'
  Matrix imbalance;      // sum (t - a) x (1, v')
  LeastSquares model;    // empty unless the arm has a linear one of its own
};

class Augmentation {
 public:
  // The assignment must outlive this.
  Augmentation(const Assignment& assignment, const Columns& outcomes,
               const Context& context);

  const AugmentedArm& arm(const int z) const { return arms_[z]; }
  Vector effects() const { return arms_[1].mean - arms_[0].mean; }
  Vector midpoints() const {
    return outcomes_.centre + (arms_[0].mean + arms_[1].mean) / 2;
  }
  // 2 (C0 + C1), which need not be positive definite.
  Matrix sigma() const;
  // The predictors' means under t.
  const Vector& target_means() const { return target_means_; }
  // The model's R-squared, with a row for each outcome and a column for each
  // arm. It is NaN where there is no model, or no variance.
  const Matrix& explained() const { return explained_; }

  // `units` must hold the same rows.
  void read(Span span, const Units& units, ModelBlock& block) const;
  // out = r, less its arm's weighted mean.
  void centre_residuals(const ModelBlock& block, View out) const;

 private:
  void fit_models(const Context& context);
  void sum_means(const Context& context);
  void sum_products(const Context& context);

  const Assignment& assignment_;
  Centred predictors_;
  Centred outcomes_;
  ByArms<Columns> predictions_;
  ByArms<Matrix> coefficients_;
  ByArms<AugmentedArm> arms_;
  double target_weight_ = 1;
  Vector target_means_;
  Matrix explained_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_AUGMENTATION_H_
