#include "analysis/analysis.h"

#include <algorithm>
#include <cmath>

#include "inference/freedom.h"
#include "inference/intervals.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "summary/pooling.h"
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

void test_asymptotically(const Effects& estimates, const Meat& meat,
                         Analysis& out) {
  out.spectrum = null_spectrum(estimates, meat, out.r);
  out.composite_test.statistic = real(estimates.rows) * out.composite;
  out.composite_test.df = real(out.spectrum.size());
  const double share = meat.profile.added_share;
  if (share > 0) {
    out.composite_test.denominator_df =
        scale_df(meat.added.df, share,
                 square(out.spectrum.sum()) / out.spectrum.squaredNorm());
    out.inverse_df = scale_df(meat.added.df, share, 1);
  }
  // With no variance in any effect, the spectrum is rounding error.
  if (meat.effects().trace() > 0) {
    out.composite_test.p_value = spectrum_tail(
        out.spectrum, out.composite, out.composite_test.denominator_df);
  }
  out.wald_test =
      chi_square_test(wald_statistic(estimates, meat), meat.added.df);
  out.hotelling_test =
      chi_square_test(hotelling_statistic(estimates, meat), meat.added.df);
}

// For the identity link, whose tests are also the logit link's score tests.
void test_corrected(const Effects& estimates, const Meat& meat, Analysis& out) {
  const double t = composite_effect(estimates, 0);
  const Repairs repairs = material_repairs(estimates, meat);
  out.reference = composite_reference(estimates, meat, repairs);
  out.global_repair = repairs.composite;
  out.composite_test = {real(estimates.rows) * t,
                        real(estimates.outcomes.rank()), out.reference.null_df,
                        std::exp(log_exceedance(out.reference, 0))};

  QuadraticForm form = hotelling_statistic(estimates, meat);
  form.value = repairs.hotelling.apply_to_form(form.value);
  out.hotelling_test =
      std::isnan(form.value)
          ? Test{kNaN, real(form.rank), kNaN, kNaN}
          : f_test(form, residual_variance(meat.profile, form.rank - 1),
                   meat.added.df);
  // The residual eps is smallest just where the outcomes are extreme, and no
  // leverage correction repairs a sandwich built on it. With the null imposed,
  // beta varies only through tau, and the Wald statistic is Hotelling's.
  out.wald_test = out.hotelling_test;
}

void report_estimates(const Effects& estimates, const Meat& meat,
                      Analysis& out) {
  const Index shown = estimates.size() - estimates.leading;
  out.r = three_step_coefficient(estimates, meat);
  out.composite = composite_effect(estimates, out.r);
  out.effects = estimates.effects.tail(shown);
  out.inverse_coefficients = estimates.weights().tail(shown);
  out.covariance = joint_covariance(estimates, meat, out.r);
  out.inverse_covariance = inverse_covariance(estimates, meat);
  out.effect_df = meat.profile.effect_df;
  if (out.effect_df.size() == 0) out.effect_df.setConstant(shown, kInfinity);
  out.repairs.resize(shown);
}

void report_corrections(const Effects& estimates, const Meat& meat,
                        Analysis& out) {
  const Profile& profile = meat.profile;
  out.repairs = material_repairs(estimates, meat).effects;
  if (profile.cluster_law) {
    out.most_outcomes =
        std::min(out.most_outcomes, profile.cluster_law->dimensions);
  }
  out.control_shares = profile.control_shares;
  // The inverse regression also spends a degree of freedom on each outcome.
  const Freedom freedom = effective_freedom(profile);
  const double others = real(estimates.outcomes.rank() - 1);
  const double left = std::max(
      1 - others / (freedom.covariance * profile.shared_error), kLeastLeft);
  out.inverse_df = std::max(freedom.variance * left, 1.0);
}

void report_design(const Effects& estimates, const Meat& meat, Analysis& out) {
  out.groups = meat.groups;
  out.most_outcomes = meat.freedom;
  out.kept = estimates.outcomes.kept();
  out.varies = estimates.varies;
  out.residual_df = real(std::min(
      estimates.rows - estimates.adjustment_rank - estimates.outcomes.rank(),
      meat.freedom));
}

}  // namespace

Analysis infer(const Findings& found, const Correction correction) {
  const Effects& estimates = found.estimates;
  const Meat& meat = found.meat;
  Analysis out;
  report_estimates(estimates, meat, out);
  report_design(estimates, meat, out);
  if (correction != Correction::kLeverage) {
    test_asymptotically(estimates, meat, out);
    return out;
  }
  report_corrections(estimates, meat, out);
  if (found.linear) {
    test_corrected(found.linear->estimates, found.linear->meat, out);
  } else {
    test_corrected(estimates, meat, out);
    out.adjusted_composite = adjusted_composite(estimates, out.reference);
    out.heavy_tails = depends_on_unseen_tails(meat.profile, out.reference);
  }
  return out;
}

Analysis analyse(const Study& study, const Correction correction,
                 const Context& context) {
  const auto estimator = fit_estimator(study, study.design.link, context);
  Analysis out;
  std::vector<DominantRows> dominant;
  Matrix means;
  Remarks remarks;
  const auto find = [&] {
    const Findings found = estimator->findings(correction, context);
    out = infer(found, correction);
    dominant = estimator->dominant_rows(found.meat, context);
  };
  independently(context, {find, [&] { means = estimator->means(context); },
                          [&] { remarks = estimator->remarks(context); }});
  out.means = means.bottomRows(out.effects.size());
  out.remarks = std::move(remarks);
  out.remarks.dominant_rows = dominant;
  return out;
}

Analysis analyse_imputations(const Index count, const StudyMaker& study,
                             const Correction correction,
                             const Context& context) {
  std::vector<Findings> findings;
  std::vector<Matrix> means;
  std::vector<Remarks> remarks;
  for (Index k = 0; k < count; ++k) {
    const Study completed = study(k);
    const auto estimator = fit_estimator(completed, Link::kIdentity, context);
    findings.push_back(estimator->findings(correction, context));
    means.push_back(estimator->means(context));
    remarks.push_back(estimator->remarks(context));
    remarks.back().dominant_rows =
        estimator->dominant_rows(findings.back().meat, context);
  }
  const Pooled pooled = pool(findings, correction);
  Analysis out = infer(pooled.findings, correction);
  out.means = mean_of(means, [](const Matrix& one) { return one; });
  out.missing_information = pooled.missing_information;
  out.remarks = pool(remarks);
  return out;
}

}  // namespace invreg
