// The linear map from an outcome y to the residuals r in its effect's scores,
// which are c r for the contrast c = w Z.
//
// It is r = (I - S)(I - X X' W) y. X is a basis of the adjusted covariates and
// Z, orthonormal under the weights W, and S takes a weighted mean in each
// stratum. With a known propensity that is least squares. Estimated shares only
// change the weights of those means. A propensity model is left to Leverage.
// A covariate that is absorbed has its levels in the place of the strata.
#ifndef INVREG_VARIANCE_RESIDUAL_MAKER_H_
#define INVREG_VARIANCE_RESIDUAL_MAKER_H_

#include <functional>
#include <vector>

#include "data/grouping.h"
#include "regression/estimates.h"
#include "variance/groups.h"

namespace invreg {

// Some rows of the map.
struct MapRows {
  Units units;
  TermBlock terms;
  Matrix fitted;       // (I - S) X
  Matrix loadings;     // W X
  Vector contrast;     // c
  Array mean_weights;  // each row's weight in its stratum's mean
  Codes stratum;
};

// One group's rows, and scratch space for using them. Rows are read for many
// groups at once, so that the waits for memory overlap.
struct GroupRows {
  Index size() const { return span.count; }
  auto contrast() const {
    return batch.contrast.segment(span.first, span.count);
  }
  auto weights() const {
    return batch.units.weight.segment(span.first, span.count).matrix();
  }

  MapRows batch;
  Span span{0, 0};          // in the batch
  std::vector<int> strata;  // those that the group meets
  std::vector<int> place;   // each row's stratum, as a position among them
  Codes positions;          // by stratum; -1 between uses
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
  // All but the context must outlive this.
  ResidualMaker(const Assignment& assignment, const Estimates& estimates,
                const Groups& groups, const Context& context);

  Index strata() const { return means_.cols(); }
  bool has_levels() const { return assignment_.study().levels > 0; }
  Index columns() const { return whitener_.size(); }

  // Calls `visit` with the number of each of these groups, once `group` has its
  // rows.
  void each_group(const Grouping& members, Span groups, GroupRows& group,
                  const std::function<void(Index)>& visit) const;

  // out = B t, for the covariance B of the group's residuals when the outcome
  // is white noise.
  void apply_covariance(const GroupRows& group,
                        const Eigen::Ref<const Vector>& t, Projection& amounts,
                        Projection& overlaps, Eigen::Ref<Vector> out) const;

  const NoiseProducts& white_products() const { return white_; }

  // The variances are by group.
  NoiseProducts noise_products(const Array& variances,
                               const Context& context) const;

  // When rows are independent, two groups' t'r have the covariance
  // a1'd2 + d1'a2. `variance` is that of this group's rows.
  static void factor_covariance(const GroupRows& group, const Vector& t,
                                double variance, const NoiseProducts& products,
                                Projection& a, Projection& d);

 private:
  void weigh_means();

  // Leaves X in the place of the fitted rows, and no contrast.
  void read_basis(Rows rows, MapRows& out) const;
  void read(Rows rows, MapRows& out) const;

  // The NoiseProducts and S X, unsorted. Empty variances are all one.
  Sums sum_products(const Array& variances, const Context& context) const;
  // The amounts of t, and its products e_k't.
  static void project(const GroupRows& group, const Eigen::Ref<const Vector>& t,
                      Projection& amounts, Projection& overlaps);

  const Assignment& assignment_;
  const Estimates& estimates_;
  const Groups& groups_;
  const Codes& stratum_;
  bool stratified_;
  TermMap whitener_;  // from the centred covariates and treatment, to X
  // By stratum, a row's weight in the mean is one of the first two (control,
  // treated) times its w, plus the third.
  Eigen::Array3Xd mean_weights_;
  Matrix means_;  // S X, a column for each stratum
  NoiseProducts white_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_RESIDUAL_MAKER_H_
