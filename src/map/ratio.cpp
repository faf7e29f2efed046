#include "map/ratio.h"

#include <cmath>

namespace invreg {
namespace {

// The links of the arms' means. Every version is linearized at the
// pooled means.
Vector arm_logarithms(const Summary& arms, const Linked& log) {
  const Eigen::Map<const Array> means(arms.means.data(), 2 * arms.size());
  return log.values + log.derivatives * (means - log.at);
}

// Of those, pooled over the versions.
Vector logarithms_variances(const std::vector<Summary>& all,
                            const Versions versions, const Linked& log) {
  Matrix logs(versions.count(), log.at.size());
  for (Index k = 0; k < logs.rows(); ++k)
    logs.row(k) = arm_logarithms(all[k], log).transpose();
  const Array within = mean_of(all, [&](const Summary& one) -> Array {
    return one.arms.by_kind.leftCols(logs.cols()).colwise().sum().transpose();
  });
  return within * log.derivatives.square() + versions.between_root(logs)
                                                 .colwise()
                                                 .squaredNorm()
                                                 .transpose()
                                                 .array();
}

Summary ratio_of(const Summary& arms, const Linked& log) {
  const Index l = arms.size();
  const Vector logs = arm_logarithms(arms, log);
  Summary out;
  out.estimates = logs.tail(l) - logs.head(l);
  out.varies = arms.varies;
  out.covariance = contrast_covariance({log}, arms.arms.covariance);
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

Covariance contrast_covariance(const std::vector<Linked>& members,
                               const Covariance& covariance) {
  return covariance.mapped([&](const Matrix& columns) {
    Matrix mapped(columns.rows(), columns.cols() / 2);
    Index first = 0;
    for (const Linked& member : members) {
      const Index l = member.at.size() / 2;
      for (Index j = 0; j < l; ++j) {
        mapped.col(first + j) =
            member.derivatives[l + j] * columns.col(2 * first + l + j) -
            member.derivatives[j] * columns.col(2 * first + j);
      }
      first += l;
    }
    return mapped;
  });
}

SetEffects log_ratios(const std::vector<std::vector<Summary>>& set,
                      const Versions versions, const std::vector<Linked>& means,
                      const Covariance& joint) {
  std::vector<std::vector<Summary>> ratios(set.size());
  for (std::size_t m = 0; m < set.size(); ++m) {
    for (const Summary& version : set[m])
      ratios[m].push_back(ratio_of(version, means[m]));
  }
  SetEffects out = pool_members(
      ratios, versions,
      set.size() > 1 ? contrast_covariance(means, joint) : Covariance());
  out.arm_variances.resize(out.summary.size(), 2);
  Index first = 0;
  for (std::size_t m = 0; m < set.size(); ++m) {
    const Index l = set[m][0].size();
    const Vector variances = logarithms_variances(set[m], versions, means[m]);
    out.arm_variances.middleRows(first, l) << variances.head(l),
        variances.tail(l);
    first += l;
  }
  return out;
}

}  // namespace invreg
