#include "inference/freedom.h"

#include <algorithm>
#include <cmath>

#include "numerics/roots.h"
#include "tuning.h"

namespace invreg {

Freedom effective_freedom(const Profile& profile) {
  const double between = profile.between_share;
  const double within = 1 - profile.covariance_shares.sum();
  return {
      1 / (square(1 - between) *
               (profile.variance_shares.square() / profile.variance_df).sum() +
           square(between) / profile.between_df),
      1 / ((profile.covariance_shares.square() / profile.covariance_df).sum() +
           square(within) / std::max(profile.within_df, 1.0))};
}

Array outcome_leverage(const Profile& profile, const Index others) {
  return (real(others) * profile.covariance_shares / profile.crossed_df)
      .min(1 - kLeastLeft);
}

ScaledChiSquare residual_variance(const Profile& profile, const Index others) {
  // The kinds' shares are measured against Sigma, which was fitted to them.
  const Array shares =
      profile.variance_shares / (1 - outcome_leverage(profile, others));
  VarianceLaw law = profile.cluster_law.value_or(VarianceLaw{
      shares / shares.sum() / profile.variance_df, profile.variance_df});
  if (others == 0) return {1, law.effective_df()};
  // Very unequal rows can have fewer effective degrees of freedom than there
  // are outcomes. The variance is not singular, so at least one is left.
  const double spread = std::max(real(others + 1) / law.df.sum(), 1.0);
  law.df *= spread;
  law.weights /= spread;

  // The regression takes most from the heaviest terms: their leverages have
  // odds in proportion to their weights, and add up to the number of columns.
  const auto leverages = [&](const double log_scale) -> Array {
    return 1 - (1 + law.weights * std::exp(log_scale)).inverse();
  };
  const Array h = leverages(increasing_root(
      [&](const double x) {
        return (law.df * leverages(x)).sum() - real(others);
      },
      {std::log(real(others)), 1, -50, 50, 1e-12}));
  const Array left = law.weights * (1 - h);
  const double mean = (law.df * left).sum();
  const double half_variance =
      (law.df * left.square()).sum() +
      square((law.df * left * h).sum()) / (law.df * h * (1 - h)).sum();
  return {mean, square(mean) / half_variance};
}

}  // namespace invreg
