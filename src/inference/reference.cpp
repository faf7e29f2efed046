#include "inference/reference.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "inference/freedom.h"
#include "numerics/kernels.h"
#include "numerics/wchisq.h"
#include "tuning.h"

namespace invreg {
namespace {

// The error that is left is about the square of this.
constexpr double kTolerance = 1e-5;

// Each fitted mean takes an effect's worth of variance out of Sigma. This is
// the factor that puts it back.
double covariance_shrinkage(const Index fitted_means, const Vector& spectrum) {
  return 1 + real(fitted_means) * spectrum.mean();
}

// The relative variance of the estimated kurtosis k. It is about 2 k^2 / df, as
// for the exponential law.
double kurtosis_noise(const Profile& profile, const Freedom& freedom) {
  return 2 * square(profile.typical_spread_variance) * freedom.covariance;
}

// What the three parts of the law are built from.
struct Evidence {
  const Profile& profile;
  Freedom freedom;
  Vector spectrum;  // of Sigma^-1 V
  double along;     // the effect's variance in its own direction

  Index others() const { return spectrum.size() - 1; }
  // Of Sigma along one direction, given the others.
  double residual_df() const {
    return std::max(freedom.covariance - real(others()), 1.0);
  }
  // How much less well V is known than Sigma.
  double excess() const {
    return 1 / freedom.variance - 1 / freedom.covariance;
  }
};

// Noise.

// Draws variances towards the spectrum's mean, to leave the share of their
// dispersion that is real. Sampling alone gives them a relative variance of
// about (L + 1 - 2 / L) times the squared mismatch between the groups' weights
// in V and in Sigma.
Array without_sampling_error(const Evidence& seen, const Array& variances) {
  const Profile& profile = seen.profile;
  const double rank = real(seen.spectrum.size());
  const double mean = seen.spectrum.mean();
  const double crossed =
      (1 - profile.between_share) *
      (profile.variance_shares * profile.covariance_shares / profile.crossed_df)
          .sum();
  const double mismatch = std::max(
      1 / seen.freedom.variance - 2 * crossed + 1 / seen.freedom.covariance,
      0.0);
  const double dispersion = (seen.spectrum.array() / mean - 1).square().mean();
  const double chance = (rank + 1 - 2 / rank) * mismatch;
  const double share = dispersion > chance ? 1 - chance / dispersion : 0;
  return mean + std::sqrt(share) * (variances - mean);
}

// Denominator.

void set_denominator(const Evidence& seen, Reference& law) {
  const Array leverage = outcome_leverage(seen.profile, seen.others());
  const double between = seen.profile.between_share;
  law.denominator_mean =
      1 /
      ((1 - between) * (seen.profile.variance_shares / (1 - leverage)).sum() +
       between);
  // The spectrum's sum is estimated too, on the degrees of freedom of V.
  const double directions =
      square(law.spectrum.sum()) / law.spectrum.squaredNorm();
  law.null_df =
      std::max(1 / (1 / seen.residual_df() + seen.excess() / directions), 1.0);
}

// Signal.

// Two things hide heavy tails along the effect, and each draws var b up towards
// what the outcomes show on average.
double cautious_spread_variance(const Evidence& seen, const double alignment) {
  const Profile& profile = seen.profile;
  const double typical = profile.typical_spread_variance;
  // The estimated direction is partly noise. Excess kurtosis falls with the
  // square of the share that is not.
  const double normal = 2 / seen.freedom.covariance;
  const double undiluted =
      normal + (profile.spread_variance - normal) / square(alignment);
  const double shown =
      std::max(profile.spread_variance, std::min(undiluted, typical));
  // And the sample may have missed the rare extremes, so the estimate is
  // weighted as in empirical Bayes.
  const double noise = kurtosis_noise(profile, seen.freedom);
  return shown + noise / (1 + noise) * std::max(typical - shown, 0.0);
}

// What a t statistic pays for estimating a variance: about df / (df - 2). Below
// six degrees of freedom its tails count for more than its variance, and 8 / df
// is near the squared ratio of its 5% point to the normal's.
double estimation_cost(const double inverse_df) {
  return std::max({1.0, 1 + 2 * inverse_df, 8 * inverse_df});
}

void set_signal(Evidence seen, const Index fitted_means, Reference& law) {
  // Noise pulls the variance seen along the effect towards the mean, so it is
  // shrunk only upwards.
  const double shrunk =
      without_sampling_error(seen, Array::Constant(1, seen.along))[0];
  law.signal_weight =
      std::max(shrunk, seen.along) * estimation_cost(seen.excess());
  law.signal_skew = seen.profile.skew;

  seen.freedom.covariance *= seen.profile.shared_error;
  const double left = seen.residual_df() / seen.freedom.covariance;
  law.signal_scale = covariance_shrinkage(fitted_means, seen.spectrum) *
                     law.denominator_mean / left;
  const double noise_share =
      seen.spectrum.sum() / (law.odds * law.denominator_mean);
  const double alignment = left * std::max(1 - noise_share, kEpsilon);
  law.signal_df =
      2 * left / std::max(cautious_spread_variance(seen, alignment), 1e-12);
}

// The estimate, with the skewness taken out of its root's distance from the
// signal's. Above the estimate, the denominator's noise grows without limit. To
// correction that share of the variance too would leave no upper limit.
double corrected_odds(const Reference& law, const double signal,
                      const double df) {
  const double root = std::sqrt(signal / law.denominator_mean);
  const double t = (std::sqrt(law.odds) - root) / law.standard_error;
  const double share =
      t > 0 ? 1 : 1 / (1 + square(root / law.standard_error) / (2 * df));
  const double corrected = law.correction.apply(share * t);
  return corrected == share * t
             ? law.odds
             : square(root + law.standard_error * corrected / share);
}

}  // namespace

Reference composite_reference(const Summary& summary,
                              const GlobalCorrections& corrections) {
  const Inverse& inverse = summary.composite->inverse;
  const Profile& profile = summary.composite->profile;
  const Whitening& whitening = summary.composite->whitening;
  Reference law;
  law.odds = inverse.composite / (1 - inverse.composite);
  const double widening = square(corrections.composite.widening);
  const Matrix whitened = select_square(
      summary.covariance.of(whitening.whitener), inverse.outcomes.kept());
  const Evidence seen{profile, effective_freedom(profile),
                      widening * eigenvalues(whitened).cwiseMax(0),
                      widening * summary.covariance.of(whitening.direction)(0)};
  if (!(seen.spectrum.mean() > 0)) return law;

  law.spectrum = without_sampling_error(seen, seen.spectrum);
  set_denominator(seen, law);
  set_signal(seen, inverse.adjustment_rank + 1, law);
  law.signal_shift = corrections.signal_shift;
  law.correction = corrections.composite;
  law.correction.widening = 1;
  law.standard_error = std::sqrt(seen.along);
  return law;
}

bool depends_on_unseen_tails(const Profile& profile,
                             const Reference& reference) {
  const double signal = reference.observed_signal();
  const Freedom freedom = effective_freedom(profile);
  // For the exponential law this product is 8.
  const bool heavy =
      profile.typical_spread_variance * freedom.covariance > kHeavyTails;
  // var b is over a fifth of the signal's variance.
  const bool matters =
      2 * signal / reference.signal_df > reference.signal_weight;
  return heavy && matters &&
         kurtosis_noise(profile, freedom) > kUnmeasuredTails;
}

double adjusted_composite(const Inverse& inverse, const Reference& reference) {
  if (reference.spectrum.size() == 0) return kNaN;
  // Adjusted R-squared does not count the treatment among the fitted means.
  const Index means = inverse.adjustment_rank;
  const double scale = reference.signal_scale *
                       covariance_shrinkage(means, reference.spectrum) /
                       covariance_shrinkage(means + 1, reference.spectrum);
  const double odds = reference.observed_signal() / scale;
  return odds > -1 ? odds / (1 + odds) : kNaN;
}

double log_exceedance(const Reference& reference, const double true_odds) {
  if (reference.spectrum.size() == 0) return kNaN;
  const double signal =
      std::max(true_odds - reference.signal_shift * std::sqrt(true_odds), 0.0) *
      reference.signal_scale;
  const double share = signal / (signal + reference.spectrum.sum());
  const double df =
      1 / ((1 - share) / reference.null_df + share / reference.signal_df);
  // The floor keeps a noisy estimate of the skew from emptying the variance.
  const double weight = std::max(
      {reference.signal_weight - reference.signal_skew * std::sqrt(signal),
       reference.signal_weight / 4, 1e-6 * reference.spectrum.mean()});

  const double odds = corrected_odds(reference, signal, df);
  std::vector<Term> terms;
  terms.reserve(reference.spectrum.size() + 2);
  for (Index j = 0; j < reference.spectrum.size(); ++j) {
    terms.push_back(
        {reference.spectrum[j] / reference.noise_df, reference.noise_df, 0});
  }
  terms.push_back({weight, 0, signal / weight});
  terms.push_back({-odds * reference.denominator_mean / df, df, 0});
  return WeightedChiSquare(terms, kTolerance)
      .log_probability(0, Tail::kUpper)
      .value;
}

}  // namespace invreg
