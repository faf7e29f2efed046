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
constexpr double kLeastAlignment = 0.25;
// Concentration takes more from the null law's third cumulant than a scaled
// chi-square of the same variance loses. Near the 5% point, a Cornish-Fisher
// expansion gives a factor of 1.2 to 1.3. The rest was set by simulation:
// residuals show less concentration than the outcomes do under the null.
constexpr double kNarrowing = 1.5;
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

// How much more of V lies in a few groups than normal outcomes would put there.
// It is scaled to vanish for one outcome, which keeps Welch's test.
double excess_concentration(const Profile& profile, const double outcomes,
                            const double directions) {
  const double normal =
      (1 + 2 / directions) / (effective_freedom(profile).variance + 2);
  return std::max(profile.concentration - normal, 0.0) * (outcomes - 1) /
         outcomes;
}

// The relative variance of the estimated kurtosis k. It is about 2 k^2 / df, as
// for the exponential law.
double kurtosis_noise(const Profile& profile, const Freedom& freedom) {
  return 2 * square(profile.typical_spread_variance) * freedom.covariance;
}

// Two things hide heavy tails along the effect, and each draws var b up towards
// what the outcomes show on average.
double cautious_spread_variance(const Profile& profile, const Freedom& freedom,
                                const double alignment) {
  const double typical = profile.typical_spread_variance;
  // The estimated direction is partly noise. Excess kurtosis falls with the
  // square of the share that is not.
  const double normal = 2 / freedom.covariance;
  const double undiluted =
      normal + (profile.spread_variance - normal) / square(alignment);
  const double seen =
      std::max(profile.spread_variance, std::min(undiluted, typical));
  // And the sample may have missed the rare extremes, so the estimate is
  // weighted as in empirical Bayes.
  const double noise = kurtosis_noise(profile, freedom);
  return seen + noise / (1 + noise) * std::max(typical - seen, 0.0);
}

}  // namespace

Freedom effective_freedom(const Profile& profile) {
  const double within = 1 - profile.covariance_shares.sum();
  return {
      1 / (profile.variance_shares.square() / profile.variance_df).sum(),
      1 / ((profile.covariance_shares.square() / profile.covariance_df).sum() +
           square(within) / std::max(profile.within_df, 1.0))};
}

double hotelling_df(const Profile& profile, const Index outcomes) {
  // Heavy tails make V noisier, but where the arms' skewness cancels, the same
  // groups inflate the effects and V together, and no harm is done.
  const double l = real(outcomes);
  return 1 / (1 / effective_freedom(profile).variance +
              profile.asymmetry * excess_concentration(profile, l, l));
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
  // Groups that hold much of Sigma cannot also be extreme against it, which
  // narrows the law. Box and Watson allow for that by scaling both degrees of
  // freedom.
  const double narrowing =
      kNarrowing * (1 - profile.asymmetry) * profile.covariance_shares.sum() *
      directions * excess_concentration(profile, others + 1, directions) /
      reference.denominator_mean;
  reference.noise_df = 1 / std::max(1 - narrowing, 0.5);
  reference.null_df =
      reference.noise_df / (1 / residual_df + excess / directions);

  const double left = residual_df / freedom.covariance;
  reference.signal_scale =
      covariance_shrinkage(estimates.adjustment_rank() + 1, sample) *
      reference.denominator_mean / left;
  const double noise_share =
      sample.sum() / (reference.odds * reference.denominator_mean);
  const double alignment = left * std::max(1 - noise_share, kLeastAlignment);
  reference.signal_df =
      2 * left /
      std::max(cautious_spread_variance(profile, freedom, alignment), 1e-12);
  // Noise pulls the variance seen along the effect towards the mean, so it is
  // shrunk only upwards. Estimating it costs what a t statistic pays: df / (df
  // - 2).
  const double shrunk =
      mean + std::sqrt(trust) * (profile.effect_variance - mean);
  reference.signal_weight = std::max(shrunk, profile.effect_variance) *
                            (1 + 2 * std::max(excess, 0.0));
  reference.signal_skew = profile.skew;
  return reference;
}

bool depends_on_unseen_tails(const Profile& profile,
                             const Reference& reference) {
  const double signal =
      reference.odds * reference.denominator_mean - reference.spectrum.sum();
  const Freedom freedom = effective_freedom(profile);
  // For the exponential law this product is 8.
  const bool heavy = profile.typical_spread_variance * freedom.covariance > 8;
  // var b is over a fifth of the signal's variance.
  const bool matters =
      2 * signal / reference.signal_df > reference.signal_weight;
  return heavy && matters && kurtosis_noise(profile, freedom) > 1.5;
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
    terms.push_back(
        {reference.spectrum[j] / reference.noise_df, reference.noise_df, 0});
  }
  terms.push_back({weight, 0, signal / weight});
  terms.push_back({-reference.odds * reference.denominator_mean / df, df, 0});
  return WeightedChiSquare(terms, kTolerance)
      .log_probability(0, Tail::kUpper)
      .value;
}

}  // namespace invreg
