#include "map/index.h"

#include <cmath>

#include "map/combination.h"
#include "numerics/kernels.h"
#include "summary/joint.h"

namespace invreg {
namespace {

// Over both arms together, up to a constant.
Vector overall_variances(const Scales& arms) {
  const Array gap = arms.means.col(1) - arms.means.col(0);
  const Eigen::ArrayXXd sizes = arms.sizes;
  return ((arms.variances.array() * (sizes - 1)).rowwise().sum() +
          gap.square() / sizes.inverse().rowwise().sum()) /
         (sizes.rowwise().sum() - 1);
}

// Signed, and zero for the outcomes that are left out.
Vector standardizers(const Scales& arms, const IndexRequest& request) {
  const Vector variances =
      request.blind ? overall_variances(arms) : Vector(arms.variances.col(0));
  Vector scale = Vector::Zero(variances.size());
  for (Index j = 0; j < scale.size(); ++j) {
    if (request.weights[j] == 0 || (request.blind && variances[j] == 0))
      continue;
    if (!(variances[j] > 0)) throw Failure("index_constant", j);
    scale[j] = request.direction[j] / std::sqrt(variances[j]);
  }
  return scale;
}

// In each outcome's units. A mean and a variance covary by the third moment.
Vector standardizing_bias(const Scales& arms, const bool blind) {
  const Eigen::ArrayXXd third =
      arms.skewness.array() * arms.variances.array().pow(1.5);
  const Array bias = blind ? Array((third.col(0) - third.col(1)) /
                                   (arms.sizes.rowwise().sum().array() *
                                    overall_variances(arms).array()))
                           : third.col(0) / (arms.sizes.col(0).array() *
                                             arms.variances.col(0).array());
  return bias.isFinite().select(bias / 2, 0);
}

Vector least_variance_weights(const Matrix& covariance, const Vector& scale) {
  const Cholesky factor(
      Matrix(scale.asDiagonal() * covariance * scale.asDiagonal()));
  for (Index j = 0; j < scale.size(); ++j) {
    if (!factor.kept()[j]) throw Failure("index_singular", j);
  }
  return factor.solve(Vector::Ones(scale.size()));
}

// Weights that minimise the variance in a sample understate it there, by
// (df - L + 1) / df, and raise its true value, by (df - 1) / (df - L).
double overfitting_factor(const Scales& arms, const CovarianceSample sample,
                          const double control_share) {
  const bool pooled = sample == CovarianceSample::kPooled;
  if (!pooled && sample != CovarianceSample::kControl) return 1;
  const Vector sizes = arms.sizes.colwise().mean();
  const double df = pooled ? sizes.sum() - 2 : sizes[0] - 1;
  const double l = real(arms.sizes.rows());
  if (!(df > l)) throw Failure("index_singular");
  // An arm that played no part in the weights has a fair variance.
  const double share = pooled ? 1 : control_share;
  return 1 - share + share * df / (df - l + 1) * (df - 1) / (df - l);
}

}  // namespace

SummaryIndex summary_index(const std::vector<Summary>& all,
                           const Versions versions,
                           const IndexRequest& request) {
  const Vector zeros = Vector::Zero(all[0].size());
  SummaryIndex out{Summary(), zeros, zeros};
  std::vector<Summary> indices;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Vector scale = standardizers(all[k].scales, request);
    Vector weights =
        request.sample == CovarianceSample::kNone
            ? request.weights
            : least_variance_weights(request.covariances[k], scale);
    weights /= weights.sum();
    const Vector coefficients = weights.cwiseProduct(scale);
    Summary& index = indices.emplace_back(combination(all[k], coefficients));
    if (!index.varies[0] && !request.blind) throw Failure("index_cancels");
    if (index.corrected) {
      index.adopt_variances(index.covariance.variances() *
                            overfitting_factor(all[k].scales, request.sample,
                                               index.laws[0].control_share));
    }
    if (all[k].covariance.rooted()) {
      out.bias +=
          coefficients.dot(standardizing_bias(all[k].scales, request.blind)) /
          real(all.size());
    }
    out.weights += weights / real(all.size());
    out.coefficients += coefficients / real(all.size());
  }
  out.summary = pool(indices, versions);
  return out;
}

Summary member_indices(const std::vector<SummaryIndex>& members,
                       const Covariance& joint) {
  const auto count = static_cast<Index>(members.size());
  if (count == 1) return members[0].summary;
  std::vector<Summary> indices;
  indices.reserve(count);
  for (const SummaryIndex& member : members) indices.push_back(member.summary);
  return side_by_side(indices, joint.mapped([&](const Matrix& columns) {
    Matrix mapped(columns.rows(), count);
    for (Index m = 0, first = 0; m < count; ++m) {
      const Vector& own = members[m].coefficients;
      mapped.col(m) = product(columns.middleCols(first, own.size()), own);
      first += own.size();
    }
    return mapped;
  }));
}

Summary mean_index(const std::vector<SummaryIndex>& members,
                   const Covariance& joint) {
  if (members.size() == 1) return members[0].summary;
  Vector shares(members.size());
  for (Index m = 0; m < shares.size(); ++m)
    shares[m] = real(members[m].coefficients.size()) / real(joint.size());
  return combination(member_indices(members, joint), shares);
}

}  // namespace invreg
