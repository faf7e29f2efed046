#include "map/ratio.h"

#include "summary/joint.h"

namespace invreg {
namespace {

// The logarithms of the means or odds, and their derivatives. Each has the
// controls', then the treated's.
struct Logarithm {
  Logarithm(const Matrix& means, const Ratio ratio)
      : at(Eigen::Map<const Array>(means.data(), means.size())),
        values(at.log()),
        derivatives(at.inverse()) {
    if (ratio == Ratio::kMeans) return;
    values -= (-at).log1p();
    derivatives /= 1 - at;
  }

  Array at;
  Array values;
  Array derivatives;
};

// Two members' covariance of the means, to that of their log ratios.
Matrix log_ratio_covariance(const Logarithm& rows, const ConstView& covariance,
                            const Logarithm& columns) {
  const Matrix logs = rows.derivatives.matrix().asDiagonal() * covariance *
                      columns.derivatives.matrix().asDiagonal();
  const Index l = logs.rows() / 2;
  const Index k = logs.cols() / 2;
  const Matrix half = logs.bottomRows(l) - logs.topRows(l);
  return half.rightCols(k) - half.leftCols(k);
}

// Every version is linearized at the pooled means.
Summary arm_logarithms(const Summary& arms, const Logarithm& log) {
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

Summary ratio_of(const Summary& arms, const Summary& logs,
                 const Logarithm& log) {
  const Index l = arms.size();
  Summary out;
  out.estimates = logs.estimates.tail(l) - logs.estimates.head(l);
  out.varies = arms.varies;
  out.covariance = log_ratio_covariance(log, arms.arms.covariance, log);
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

LogRatios log_ratios(const std::vector<std::vector<Summary>>& set,
                     const Versions versions, const std::vector<Matrix>& means,
                     const Matrix& joint, const Ratio ratio) {
  std::vector<Logarithm> logarithms;
  std::vector<Summary> members;
  LogRatios out;
  for (std::size_t m = 0; m < means.size(); ++m) {
    const Logarithm& log = logarithms.emplace_back(means[m], ratio);
    std::vector<Summary> logs;
    std::vector<Summary> ratios;
    for (const Summary& version : set[m]) {
      logs.push_back(arm_logarithms(version, log));
      ratios.push_back(ratio_of(version, logs.back(), log));
    }
    members.push_back(pool(ratios, versions));
    const Index l = means[m].rows();
    const Vector variances = pool(logs, versions).covariance.diagonal();
    out.arm_variances.conservativeResize(out.arm_variances.rows() + l, 2);
    out.arm_variances.bottomRows(l) << variances.head(l), variances.tail(l);
  }
  const Index size = out.arm_variances.rows();
  Matrix covariance = Matrix::Zero(size, size);
  for (Index a = 0, i = 0; i < size && members.size() > 1; ++a) {
    const Index l = members[a].size();
    for (Index b = 0, j = 0; j < size; j += members[b++].size()) {
      const Index k = members[b].size();
      covariance.block(i, j, l, k) = log_ratio_covariance(
          logarithms[a], joint.block(2 * i, 2 * j, 2 * l, 2 * k),
          logarithms[b]);
    }
    i += l;
  }
  out.summary = side_by_side(members, covariance);
  return out;
}

}  // namespace invreg
