#include "inference/reference.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "inference/statistics.h"
#include "numerics/kernels.h"
#include "numerics/wchisq.h"

namespace invreg {
namespace {

constexpr double kMostLeverage = 0.95;
// The error that is left is about the square of this.
constexpr double kTolerance = 1e-5;

// The share of the sample spectrum's dispersion that is real. Sampling alone
// gives its eigenvalues a relative variance of about (L + 1 - 2 / L) times the
// squared mismatch between the groups' weights in V and in Sigma.
double real_dispersion(const Vector& spectrum, const Profile& profile,
                       const Freedom& freedom) {
  const double rank = real(spectrum.size());
  const double crossed =
      (profile.variance_shares * profile.covariance_shares / profile.crossed_df)
          .sum();
  const double mismatch = std::max(
      1 / freedom.variance - 2 * crossed + 1 / freedom.covariance, 0.0);
  const double seen = (spectrum.array() / spectrum.mean() - 1).square().mean();
  return seen > 0 ? std::max(1 - (rank + 1 - 2 / rank) * mismatch / seen, 0.0)
                  : 0;
}

// Each fitted mean takes an effect's worth of variance out of Sigma. This is
// the factor that puts it back.
double covariance_shrinkage(const Index fitted_means, const Vector& spectrum) {
  return 1 + real(fitted_means) * spectrum.mean();
}

}  // namespace

Freedom effective_freedom(const Profile& profile) {
  const double within = 1 - profile.covariance_shares.sum();
  return {
      1 / (profile.variance_shares.square() / profile.variance_df).sum(),
      1 / ((profile.covariance_shares.square() / profile.covariance_df).sum() +
           square(within) / std::max(profile.within_df, 1.0))};
}

Vector effect_df(const Profile& profile) {
  Vector df(profile.effect_variances.cols());
  for (Index j = 0; j < df.size(); ++j) {
    const Array parts = profile.effect_variances.col(j);
    df[j] = 1 / ((parts / parts.sum()).square() / profile.variance_df).sum();
  }
  return df;
}

Reference composite_reference(const Model& model, const Meat& meat) {
  const Estimates& estimates = model.estimates;
  const Profile& profile = meat.profile;
  const Freedom freedom = effective_freedom(profile);
  const double composite = composite_effect(model, 0);
  Reference reference;
  reference.odds = composite / (1 - composite);

  const Vector sample =
      eigenvalues(select_square(sandwich(profile.whitener, meat.effects()),
                                estimates.outcomes.kept()))
          .cwiseMax(0);
  const double mean = sample.mean();
  if (!(mean > 0)) return reference;
  const double trust = real_dispersion(sample, profile, freedom);
  reference.spectrum = mean + std::sqrt(trust) * (sample.array() - mean);

  // The other L - 1 outcomes use up part of each group's residual, most where
  // a few groups hold much of Sigma.
  const double others = real(sample.size() - 1);
  const Array leverage =
      (others * profile.covariance_shares / profile.crossed_df)
          .min(kMostLeverage);
  reference.denominator_mean =
      1 / (profile.variance_shares / (1 - leverage)).sum();
  const double residual_df = std::max(freedom.covariance - others, 1.0);
  // The spectrum's sum is estimated too, on the degrees of freedom of V.
  const double directions =
      square(reference.spectrum.sum()) / reference.spectrum.squaredNorm();
  const double excess = 1 / freedom.variance - 1 / freedom.covariance;
  reference.null_df = 1 / (1 / residual_df + excess / directions);

  const double left = residual_df / freedom.covariance;
  reference.signal_scale =
      covariance_shrinkage(estimates.adjustment_rank() + 1, sample) *
      reference.denominator_mean / left;
  reference.signal_df = 2 * left / profile.spread_variance;
  reference.signal_weight =
      mean + std::sqrt(trust) * (profile.effect_variance - mean);
  reference.signal_skew = profile.skew;
  return reference;
}

double adjusted_composite(const Model& model, const Reference& reference) {
  if (reference.spectrum.size() == 0) return kNaN;
  // Adjusted R-squared does not count the treatment among the fitted means.
  const Index means = model.estimates.adjustment_rank();
  const double scale = reference.signal_scale *
                       covariance_shrinkage(means, reference.spectrum) /
                       covariance_shrinkage(means + 1, reference.spectrum);
  const double odds =
      (reference.odds * reference.denominator_mean - reference.spectrum.sum()) /
      scale;
  return odds > -1 ? odds / (1 + odds) : kNaN;
}

double log_exceedance(const Reference& reference, const double true_odds) {
  if (reference.spectrum.size() == 0) return kNaN;
  const double signal = true_odds * reference.signal_scale;
  const double share = signal / (signal + reference.spectrum.sum());
  const double df =
      1 / ((1 - share) / reference.null_df + share / reference.signal_df);
  // The floor keeps a noisy estimate of the skew from emptying the variance.
  const double weight = std::max(
      {reference.signal_weight - reference.signal_skew * std::sqrt(signal),
       reference.signal_weight / 4, 1e-6 * reference.spectrum.mean()});

  std::vector<Term> terms;
  terms.reserve(reference.spectrum.size() + 2);
  for (Index j = 0; j < reference.spectrum.size(); ++j) {
    terms.push_back({reference.spectrum[j], 1, 0});
  }
  terms.push_back({weight, 0, signal / weight});
  terms.push_back({-reference.odds * reference.denominator_mean / df, df, 0});
  return WeightedChiSquare(terms, kTolerance)
      .log_probability(0, Tail::kUpper)
      .value;
}

}  // namespace invreg
