#include "inference/inference.h"

#include <algorithm>
#include <cmath>

#include "inference/intervals.h"
#include "numerics/kernels.h"
#include "tuning.h"

namespace invreg {
namespace {

// The chance that the spectrum's sum exceeds x times a chi-square of mean one.
double spectrum_tail(const Vector& spectrum, const double x, const double df) {
  if (std::isinf(df)) {
    return std::exp(
        spectrum_law(spectrum).log_probability(x, Tail::kUpper).value);
  }
  std::vector<Term> terms{{-x / df, df, 0}};
  for (Index j = 0; j < spectrum.size(); ++j)
    terms.push_back({spectrum[j], 1, 0});
  return std::exp(
      WeightedChiSquare(terms).log_probability(0, Tail::kUpper).value);
}

void infer_asymptotically(const Summary& summary, Inference& out) {
  test_by_spectrum(summary, null_covariance(summary), out);
  out.inverse_df =
      scale_df(summary.between_df, summary.composite->profile.between_share, 1);
  out.wald_test = hotelling_test(wald_form(summary), summary.between_df);
  out.hotelling_test =
      hotelling_test(hotelling_form(summary), summary.between_df);
}

double null_form(const Summary& summary,
                 const std::vector<Correction>& corrections) {
  const Matrix& covariance = summary.covariance.whole();
  const Matrix unseen =
      unseen_covariance(summary.estimates, covariance, corrections);
  if (unseen.size() == 0) return kInfinity;
  return outcome_form(summary.estimates, covariance + unseen, summary.between,
                      summary.composite->inverse.outcomes)
      .value;
}

void infer_with_corrections(const Summary& summary, Inference& out) {
  const Inverse& inverse = summary.composite->inverse;
  const Profile& profile = summary.composite->profile;
  const Index rank = inverse.outcomes.rank();
  const GlobalCorrections global = global_corrections(summary);
  out.composite_correction = global.composite;
  out.reference = composite_reference(summary, global);
  out.composite_test = {real(inverse.rows) * out.composite, real(rank),
                        out.reference.null_df,
                        std::exp(log_exceedance(out.reference, 0))};
  out.adjusted_composite = adjusted_composite(inverse, out.reference);
  out.heavy_tails = depends_on_unseen_tails(profile, out.reference);

  const QuadraticForm form = hotelling_form(summary);
  out.hotelling_test =
      std::isnan(form.value)
          ? Test{kNaN, real(rank), kNaN, kNaN}
          : hotelling_test(
                form, summary.between_df,
                {{global.hotelling, residual_variance(profile, rank - 1),
                  null_form(summary, out.corrections)}});
  // The residual eps is smallest just where the outcomes are extreme, and no
  // leverage correction mends a sandwich built on it. With the null imposed,
  // beta varies only through tau, and the Wald statistic is Hotelling's.
  out.wald_test = out.hotelling_test;

  if (profile.cluster_law) {
    out.most_outcomes =
        std::min(out.most_outcomes, profile.cluster_law->dimensions);
  }
  // The inverse regression also spends a degree of freedom on each outcome.
  const Freedom freedom = effective_freedom(profile);
  const double left =
      std::max(1 - real(rank - 1) / (freedom.covariance * profile.shared_error),
               kLeastLeft);
  out.inverse_df = std::max(freedom.variance * left, 1.0);
}

}  // namespace

Inference infer(const Summary& summary) {
  Inference out;
  out.most_outcomes = summary.freedom;
  out.corrections = estimate_corrections(summary);
  if (!summary.composite) return out;
  const Inverse& inverse = summary.composite->inverse;
  out.composite = inverse.composite;
  out.covariance = summary.joint_covariance();
  out.kept = inverse.outcomes.kept();
  out.inverse_coefficients = inverse.inverse_coefficients;
  out.inverse_covariance = coefficient_covariance(inverse.outcomes.inverse(),
                                                  summary.composite->meat);
  out.residual_df = real(
      std::min(inverse.rows - inverse.adjustment_rank - inverse.outcomes.rank(),
               summary.freedom));
  (summary.corrected ? infer_with_corrections : infer_asymptotically)(summary,
                                                                      out);
  return out;
}

// The bread cancels: beta' var(beta)^-1 beta = g' meat^-1 g, for g = Phi beta.
QuadraticForm wald_form(const Summary& summary) {
  const Composite& composite = *summary.composite;
  return outcome_form(summary.estimates * composite.inverse.treatment_squares,
                      composite.meat, composite.meat_between,
                      composite.inverse.outcomes);
}

QuadraticForm hotelling_form(const Summary& summary) {
  return outcome_form(summary.estimates, summary.covariance.whole(),
                      summary.between, summary.composite->inverse.outcomes);
}

Matrix null_covariance(const Summary& summary) {
  const Inverse& inverse = summary.composite->inverse;
  return sandwich(inverse.outcomes.whitener(), summary.composite->meat) /
         inverse.treatment_squares;
}

void test_by_spectrum(const Summary& summary, const Matrix& null,
                      Inference& out) {
  const Composite& composite = *summary.composite;
  const Vector& spectrum = out.spectrum =
      eigenvalues(select_square(null, composite.inverse.outcomes.kept()));
  Test& test = out.composite_test = {
      real(composite.inverse.rows) * out.composite, real(spectrum.size())};
  if (composite.profile.between_share > 0) {
    test.denominator_df =
        scale_df(summary.between_df, composite.profile.between_share,
                 square(spectrum.sum()) / spectrum.squaredNorm());
  }
  // With no variance in any effect, the spectrum is rounding error.
  if (summary.covariance.variances().sum() > 0)
    test.p_value = spectrum_tail(spectrum, out.composite, test.denominator_df);
}

// A coefficient that only exactly fitted rows determine, as for an event seen
// once, has no variance. Rounding leaves a trace, of either sign.
Matrix coefficient_covariance(const Matrix& bread, const Matrix& meat) {
  Matrix covariance = sandwich(bread, meat);
  const Vector spread = meat.diagonal().cwiseSqrt();
  for (Index j = 0; j < covariance.cols(); ++j) {
    const double uncancelled = square(bread.col(j).cwiseAbs().dot(spread));
    if (covariance(j, j) > kCancellation * uncancelled) continue;
    covariance.row(j).setZero();
    covariance.col(j).setZero();
  }
  return covariance;
}

}  // namespace invreg
