#include "map/ratio.h"

#include <cmath>
#include <utility>

namespace invreg {
namespace {

// Every version is linearized at the pooled means.
Summary arm_logarithms(const Summary& arms, const Linked& log) {
  const Index l = arms.size();
  const Eigen::Map<const Array> means(arms.means.data(), 2 * l);
  const Array variances =
      arms.arms.by_kind.leftCols(2 * l).colwise().sum().transpose();
  Summary out;
  out.estimates = log.values + log.derivatives * (means - log.at);
  out.varies = arms.varies.replicate(2, 1);
  out.covariance = (variances * log.derivatives.square()).matrix().asDiagonal();
  out.laws.resize(2 * l);
  return out;
}

Summary ratio_of(const Summary& arms, const Summary& logs, const Linked& log) {
  const Index l = arms.size();
  Summary out;
  out.estimates = logs.estimates.tail(l) - logs.estimates.head(l);
  out.varies = arms.varies;
  out.covariance = contrast_covariance(log, arms.arms.covariance, log);
  out.laws = arms.laws;
  out.corrected = arms.corrected;
  Vector variances(l);
  for (Index j = 0; j < l; ++j) {
    // With the effect's variance in the place of the means' covariance, this
    // keeps its precision in close pairs.
    const double d0 = log.derivatives[j];
    const double d1 = log.derivatives[l + j];
    const Matrix& sums = arms.arms.by_kind;
    const ByKind effect = d0 * d1 * sums.col(2 * l + j);
    const ByKind control = (d1 - d0) * d0 * sums.col(j);
    const ByKind treated = (d1 - d0) * d1 * sums.col(l + j);
    ByKind parts = effect + treated - control;
    if (!(parts.sum() >
          kCancellation * (effect + (treated + control).abs()).sum()))
      parts.setZero();
    variances[j] = parts.sum();
    if (arms.corrected) out.laws[j].share_out(parts);
  }
  out.adopt_variances(variances);
  return out;
}

}  // namespace

Linked::Linked(const Matrix& means, const Codes& links)
    : at(Eigen::Map<const Array>(means.data(), means.size())),
      values(at),
      derivatives(Array::Ones(at.size())) {
  for (Index j = 0; j < at.size(); ++j) {
    const int link = links[j % links.size()];
    if (link == kDifference) continue;
    values[j] = std::log(at[j]);
    derivatives[j] /= at[j];
    if (link == kLogMeans) continue;
    values[j] -= std::log1p(-at[j]);
    derivatives[j] /= 1 - at[j];
  }
}

Matrix contrast_covariance(const Linked& rows, const ConstView& covariance,
                           const Linked& columns) {
  const Matrix logs = rows.derivatives.matrix().asDiagonal() * covariance *
                      columns.derivatives.matrix().asDiagonal();
  const Index l = logs.rows() / 2;
  const Index k = logs.cols() / 2;
  const Matrix half = logs.bottomRows(l) - logs.topRows(l);
  return half.rightCols(k) - half.leftCols(k);
}

SetEffects log_ratios(const std::vector<std::vector<Summary>>& set,
                      const Versions versions, const std::vector<Linked>& means,
                      const Matrix& joint) {
  std::vector<std::vector<Summary>> ratios(set.size());
  Matrix arm_variances(0, 2);
  for (std::size_t m = 0; m < set.size(); ++m) {
    std::vector<Summary> logs;
    for (const Summary& version : set[m]) {
      logs.push_back(arm_logarithms(version, means[m]));
      ratios[m].push_back(ratio_of(version, logs.back(), means[m]));
    }
    const Index l = set[m][0].size();
    const Vector variances = pool(logs, versions).covariance.diagonal();
    arm_variances.conservativeResize(arm_variances.rows() + l, 2);
    arm_variances.bottomRows(l) << variances.head(l), variances.tail(l);
  }
  const Index size = arm_variances.rows();
  Matrix covariance = Matrix::Zero(size, size);
  for (Index a = 0, i = 0; i < size && set.size() > 1; ++a) {
    const Index l = set[a][0].size();
    for (Index b = 0, j = 0; j < size; j += set[b++][0].size()) {
      const Index k = set[b][0].size();
      covariance.block(i, j, l, k) = contrast_covariance(
          means[a], joint.block(2 * i, 2 * j, 2 * l, 2 * k), means[b]);
    }
    i += l;
  }
  SetEffects out = pool_members(ratios, versions, std::move(covariance));
  out.arm_variances = std::move(arm_variances);
  return out;
}

}  // namespace invreg
