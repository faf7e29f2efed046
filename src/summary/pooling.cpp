#include "summary/pooling.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "tuning.h"

namespace invreg {
namespace {

Matrix scaled_deviations(Matrix rows) {
  const double m = real(rows.rows());
  rows.rowwise() -= rows.row(0).eval();
  rows.rowwise() -= rows.colwise().mean().eval();
  return std::sqrt(m > 1 ? (1 + 1 / m) / (m - 1) : 0) * rows;
}

// Degrees of freedom are averaged over the versions that have any.
EstimateLaw mean_law(std::vector<EstimateLaw> laws) {
  EstimateLaw first = laws[0];
  EstimateLaw mean = first;
  double sum = 0;
  double count = 0;
  for (EstimateLaw& law : laws) {
    for (Index k = 0; k < EstimateLaw::kFields; ++k) {
      *mean.fields()[k] +=
          (*law.fields()[k] - *first.fields()[k]) / real(laws.size());
    }
    if (std::isnan(law.df)) continue;
    sum += law.df;
    ++count;
  }
  mean.df = count > 0 ? sum / count : kNaN;
  return mean;
}

// Gives an estimate Barnard and Rubin's degrees of freedom, when this share of
// its variance lies between the versions. Returns its missing information.
double spend_freedom(const double share, const double between_df, double& df) {
  if (!(share > 0)) return 0;
  const double noticed = std::min(share / kNoticeableShare, 1.0);
  const double observed_df = (1 - share) * df * (1 - 2 * noticed / (df + 3));
  // Far below one, a t quantile overflows.
  df = std::max(
      1 / (square(share) / between_df + (share < 1 ? 1 / observed_df : 0)),
      1.0);
  return share + (1 - share) * 2 * noticed / (df + 3);
}

Inverse pool_inverses(const std::vector<Composite>& all,
                      const Summary& pooled) {
  Inverse mean = all[0].inverse;
  Flags kept = mean.outcomes.kept();
  for (const Composite& one : all) kept = kept || one.inverse.outcomes.kept();
  mean.effects = pooled.estimates;
  mean.varies = pooled.varies;
  mean.treatment_squares = mean_of(
      all, [](const Composite& one) { return one.inverse.treatment_squares; });
  mean.set_sigma(
      mean_of(all, [](const Composite& one) { return one.inverse.sigma(); }),
      kept);
  return mean;
}

// Each version has looked along its own estimated effect. Where there is an
// effect to matter, those are close.
Profile mean_profile(const std::vector<Composite>& all) {
  Profile mean = all[0].profile;
  const auto average = [&](auto... members) {
    ((mean.*members = mean_of(
          all, [&](const Composite& one) { return one.profile.*members; })),
     ...);
  };
  average(&Profile::variance_shares, &Profile::covariance_shares,
          &Profile::variance_df, &Profile::covariance_df, &Profile::crossed_df,
          &Profile::within_df, &Profile::skew, &Profile::spread_variance,
          &Profile::cross_skew, &Profile::cross_skew_noise,
          &Profile::typical_spread_variance);
  for (const Composite& one : all) {
    const std::optional<VarianceLaw>& law = one.profile.cluster_law;
    if (law && law->effective_df() < mean.cluster_law->effective_df()) {
      mean.cluster_law = law;
    }
  }
  return mean;
}

// The versions act as groups, whose scores are their own tau and Sigma.
Composite pool_composites(const std::vector<Composite>& all,
                          const Summary& pooled, const Versions versions) {
  const Index l = pooled.size();
  Composite out;
  const Inverse& inverse = out.inverse = pool_inverses(all, pooled);
  out.whitening = whiten(inverse);
  Matrix scores(versions.count(), 2 * l + 1);
  Vector spreads(versions.count());
  std::vector<EstimateLaw> along;
  for (Index k = 0; k < scores.rows(); ++k) {
    const Matrix sigma = all[k].inverse.sigma();
    scores.row(k) << product(sigma, inverse.inverse_coefficients).transpose(),
        all[k].inverse.effects.transpose(), 0;
    spreads[k] = sandwich(out.whitening.direction, sigma)(0);
    along.push_back(all[k].along);
  }
  inverse.change_inverse(scores.leftCols(l), scores.middleCols(l, l));
  scores.col(2 * l) = product(scores.leftCols(2 * l), inverse.gradient());
  out.covariances = mean_of(all, &Composite::covariances) +
                    versions.between(scores.rightCols(l + 1)).col(l);
  out.meat_between =
      versions.between(scores.leftCols(l)) * square(inverse.treatment_squares);
  out.meat = mean_of(all, &Composite::meat) + out.meat_between;
  out.along = mean_law(along);

  Profile& profile = out.profile = mean_profile(all);
  profile.spread_variance += versions.between(spreads)(0);
  const Matrix& whitener = out.whitening.whitener;
  const double between = sandwich(whitener, pooled.between).trace();
  if (between > 0) {
    profile.between_share = between / pooled.covariance.of(whitener).trace();
    profile.between_df = pooled.between_df;
  }
  return out;
}

}  // namespace

Matrix Versions::between(const Matrix& rows) const {
  const Matrix root = between_root(rows);
  return cross(root, root);
}

Matrix Versions::between_root(const Matrix& rows) const {
  if (splits == 1) return scaled_deviations(rows);
  Matrix means(imputations, rows.cols());
  Matrix root(count() + imputations, rows.cols());
  for (Index k = 0; k < imputations; ++k) {
    const auto own = rows.middleRows(k * splits, splits);
    means.row(k) = own.colwise().mean();
    root.middleRows(k * splits, splits) =
        scaled_deviations(own) / std::sqrt(real(imputations));
  }
  root.bottomRows(imputations) = scaled_deviations(means);
  return root;
}

Summary pool(const std::vector<Summary>& all, const Versions versions) {
  if (all.size() == 1) return all[0];
  const Index l = all[0].size();
  Summary out;
  out.corrected = all[0].corrected;
  out.groups = all[0].groups;
  out.freedom = all[0].freedom;
  out.estimates = mean_of(all, &Summary::estimates);
  out.means = mean_of(all, &Summary::means);
  out.varies.setConstant(l, false);
  Matrix estimates(versions.count(), l);
  std::vector<Composite> composites;
  for (Index k = 0; k < estimates.rows(); ++k) {
    estimates.row(k) = all[k].estimates.transpose();
    out.varies = out.varies || all[k].varies;
    if (all[k].composite) composites.push_back(*all[k].composite);
  }
  out.between_df = versions.df();
  const Vector within = mean_of(
      all, [](const Summary& one) { return one.covariance.variances(); });
  Vector total;
  if (all[0].covariance.rooted()) {
    std::vector<const Matrix*> roots(all.size());
    for (std::size_t k = 0; k < all.size(); ++k)
      roots[k] = &all[k].covariance.values();
    const Matrix between = versions.between_root(estimates);
    out.covariance = pool_roots(roots, between);
    total = within + between.colwise().squaredNorm().transpose();
  } else {
    out.between = versions.between(estimates);
    out.covariance = Matrix(out.between + mean_of(all, [](const Summary& one) {
                              return one.covariance.whole();
                            }));
    total = out.covariance.variances();
  }

  out.missing_information.resize(l);
  std::vector<EstimateLaw> laws(all.size());
  for (Index j = 0; j < l; ++j) {
    for (std::size_t k = 0; k < all.size(); ++k) laws[k] = all[k].laws[j];
    out.missing_information[j] =
        spend_freedom(1 - within[j] / total[j], out.between_df,
                      out.laws.emplace_back(mean_law(laws)).df);
  }
  if (!composites.empty())
    out.composite = pool_composites(composites, out, versions);
  return out;
}

}  // namespace invreg
