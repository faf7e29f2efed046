// The linear map from an outcome y to the residuals r in its effect's scores,
// which are c r for the contrast c = w Z.
//
// It is r = (I - S)(I - X X' W) y. X is a basis of the adjusted covariates and
// Z, orthonormal under the weights W, and S takes a weighted mean in each
// stratum. With a known propensity that is least squares. Estimated shares only
// change the weights of those means. A propensity model is left to Leverage.
#ifndef INVREG_VARIANCE_RESIDUAL_MAKER_H_
#define INVREG_VARIANCE_RESIDUAL_MAKER_H_

#include <vector>

#include "estimate/estimates.h"
#include "variance/groups.h"

namespace invreg {

// One group's rows of the map, and scratch space for using them.
struct GroupRows {
  Vector contrast;          // c
  Matrix fitted;            // (I - S) X
  Matrix loadings;          // W X
  Vector mean_weights;      // each row's weight in its stratum's mean
  std::vector<int> strata;  // those that the group meets
  Codes place;              // each row's stratum, as a position among them

  Codes positions;  // by stratum; -1 between uses
  Matrix centred;
};

// For a combination t of a group's residuals, t'r = t'y - sum_k amount_k e_k'y.
// The e_k are the strata's mean weights, then the columns of W X.
struct Projection {
  Vector by_stratum;  // in the order of GroupRows::strata
  Vector by_column;
};

// The products among the e_k, weighted by each row's variance.
struct NoiseProducts {
  Array mean_squares;
  Matrix mean_loadings;
  Matrix loading_products;
};

class ResidualMaker {
 public:
  ResidualMaker(const Assignment& assignment, const Estimates& estimates,
                const Groups& groups, const Context& context);

  Index strata() const { return means_.cols(); }
  Index columns() const { return whitener_.cols(); }

  void read(const Eigen::Map<const Codes>& rows, GroupRows& group) const;

  // out = B t, for the covariance B of the group's residuals when the outcome
  // is white noise.
  void apply_covariance(const GroupRows& group,
                        const Eigen::Ref<const Vector>& t, Projection& amounts,
                        Projection& overlaps, Vector& out) const;

  NoiseProducts noise_products(const Array& variances,
                               const Context& context) const;

  // When rows are independent, two groups' t'r have the covariance
  // a1'd2 + d1'a2. `variance` is that of this group's rows.
  static void factor_covariance(const GroupRows& group, const Vector& t,
                                double variance, const NoiseProducts& products,
                                Projection& a, Projection& d);

 private:
  int stratum_of(Index row) const;
  void weigh_means(const Assignment& assignment, const Groups& groups);
  // The NoiseProducts and S X, unsorted.
  Sums sum_products(const Array& variances, const Context& context) const;
  // The amounts of t, and its products e_k't.
  static void project(const GroupRows& group, const Eigen::Ref<const Vector>& t,
                      Projection& amounts, Projection& overlaps);

  const Study& study_;
  const Estimates& estimates_;
  bool stratified_;
  Matrix whitener_;  // from the centred covariates and treatment, to X
  Array weights_;
  Array mean_weights_;
  Matrix means_;  // S X, a column for each stratum
  NoiseProducts white_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_RESIDUAL_MAKER_H_
