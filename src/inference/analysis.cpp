#include "inference/analysis.h"

#include <algorithm>
#include <cmath>

#include "inference/intervals.h"
#include "inference/statistics.h"
#include "numerics/distributions.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

Test chi_square_test(const QuadraticForm& form) {
  const double rank = real(form.rank);
  return {form.value, rank, kInfinity,
          f_tail(form.value / rank, rank, kInfinity)};
}

// Refers the form to Hotelling's T-squared on `freedom` degrees, as an F.
Test f_test(const QuadraticForm& form, const double freedom) {
  const double rank = real(form.rank);
  const double df = freedom - rank + 1;
  if (!(df > 0.5)) return {form.value, rank, kNaN, kNaN};
  const double statistic = form.value * df / (freedom * rank);
  return {statistic, rank, df, f_tail(statistic, rank, df)};
}

void test_asymptotically(const Model& model, const Meat& meat, Analysis& out) {
  out.spectrum = null_spectrum(model, meat, out.r);
  out.composite_test.statistic = real(model.study().rows()) * out.composite;
  out.composite_test.df = real(out.spectrum.size());
  // With no variance in any effect, the spectrum is rounding error.
  if (meat.effects().trace() > 0) {
    out.composite_test.p_value =
        std::exp(spectrum_law(out.spectrum)
                     .log_probability(out.composite, Tail::kUpper)
                     .value);
  }
  out.wald_test = chi_square_test(wald_statistic(model, meat));
  out.hotelling_test = chi_square_test(hotelling_statistic(model, meat));
}

// For the identity link, whose tests are also the logit link's score tests.
void test_corrected(const Model& model, const Meat& meat, Analysis& out) {
  const double t = composite_effect(model, 0);
  out.reference = composite_reference(model, meat);
  out.composite_test = {
      real(model.study().rows()) * t, real(model.estimates.outcomes.rank()),
      out.reference.null_df, std::exp(log_exceedance(out.reference, 0))};

  out.hotelling_test =
      f_test(hotelling_statistic(model, meat),
             hotelling_df(meat.profile, model.estimates.outcomes.rank()));
  // The residual eps is smallest just where the outcomes are extreme, and no
  // leverage correction repairs a sandwich built on it. With the null imposed,
  // beta varies only through tau, and the Wald statistic is Hotelling's.
  out.wald_test = out.hotelling_test;
}

void report_estimates(const Model& model, const Meat& meat, Analysis& out) {
  const Index shown = model.outcomes() - model.study().design.leading;
  out.r = three_step_coefficient(model, meat);
  out.composite = composite_effect(model, out.r);
  out.effects = model.estimates.effects.tail(shown);
  out.inverse_coefficients = model.inverse_coefficients().tail(shown);
  out.covariance = joint_covariance(model, meat, out.r);
  out.inverse_covariance =
      sandwich(model.inverse_bread().rightCols(shown), meat.inverse);
  out.effect_df = Vector::Constant(shown, kInfinity);
}

void report_corrections(const Model& model, const Meat& meat, Analysis& out) {
  const Profile& profile = meat.profile;
  out.effect_df = effect_df(profile);
  out.control_shares = profile.effect_variances.row(0).array() /
                       profile.effect_variances.colwise().sum().array();
  // The inverse regression also spends a degree of freedom on each outcome.
  const Freedom freedom = effective_freedom(profile);
  const double others = real(model.estimates.outcomes.rank() - 1);
  const double left = std::max(1 - others / freedom.covariance, 0.05);

  out.inverse_df = std::max(freedom.variance * left, 1.0);
}

void report_design(const Model& model, const Meat& meat, const Context& context,
                   Analysis& out) {
  const Study& study = model.study();
  const Estimates& estimates = model.estimates;
  out.kept = estimates.outcomes.kept();
  out.varies = estimates.varies;
  out.kept_covariates = estimates.covariates.kept();
  out.residual_df = real(std::min(
      study.rows() - estimates.adjustment_rank() - estimates.outcomes.rank(),
      meat.groups - 1));
  if (study.design.propensity != Propensity::kLogistic) return;
  const Logistic& propensity = model.assignment.model();
  out.kept_confounders =
      propensity.information.kept().tail(width(study.confounders));
  out.fitted_propensity = propensity.fitted;
  out.diagnostics = diagnose_propensity(model.assignment, context);
}

}  // namespace

Analysis analyse(const Study& study, const Correction correction,
                 const Context& context) {
  const Assignment assignment(study, context);
  const Estimates estimates = estimate(assignment, context);
  std::optional<Logistic> logit;
  if (study.design.link == Link::kLogit) {
    logit = inverse_logistic(assignment, estimates, context);
  }
  const Model model{assignment, estimates, logit ? &*logit : nullptr};
  const Meat meat = sum_scores(model, correction, context);

  Analysis out;
  report_estimates(model, meat, out);
  report_design(model, meat, context, out);
  if (correction != Correction::kLeverage) {
    test_asymptotically(model, meat, out);
    return out;
  }
  report_corrections(model, meat, out);
  if (logit) {
    const Model linear{assignment, estimates, nullptr};
    test_corrected(linear, sum_scores(linear, correction, context), out);
  } else {
    test_corrected(model, meat, out);
    out.adjusted_composite = adjusted_composite(model, out.reference);
    out.heavy_tails = depends_on_unseen_tails(meat.profile, out.reference);
  }
  return out;
}

}  // namespace invreg
