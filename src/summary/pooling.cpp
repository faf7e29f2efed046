#include "summary/pooling.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "tuning.h"

namespace invreg {
namespace {

Effects pool_estimates(const std::vector<Findings>& all) {
  Effects pooled = all[0].estimates;
  Flags kept = pooled.outcomes.kept();
  for (const Findings& one : all) {
    kept = kept || one.estimates.outcomes.kept();
    pooled.varies = pooled.varies || one.estimates.varies;
  }
  pooled.effects =
      mean_of(all, [](const Findings& one) { return one.estimates.effects; });
  pooled.treatment_squares = mean_of(
      all, [](const Findings& one) { return one.estimates.treatment_squares; });
  pooled.set_sigma(
      mean_of(all, [](const Findings& one) { return one.estimates.sigma(); }),
      kept);
  return pooled;
}

// The imputations act as groups, whose scores are their own tau and Sigma.
Meat pool_meat(const std::vector<Findings>& all, const Effects& pooled) {
  const Index l = pooled.size();
  const auto m = static_cast<Index>(all.size());
  Matrix scores(m, 2 * l);
  for (Index k = 0; k < m; ++k) {
    const Effects& one = all[k].estimates;
    scores.row(k)
        << product(one.sigma(), pooled.inverse_coefficients).transpose(),
        one.effects.transpose();
  }
  pooled.change_inverse(scores.leftCols(l), scores.rightCols(l));
  Matrix changes = Matrix::Zero(m, l + JointColumns::kCount);
  changes.leftCols(l) = scores.rightCols(l);
  changes.rightCols(2) = product(scores, composite_map(pooled));
  const Matrix added = between(changes);

  Meat meat = all[0].meat;
  meat.added = {added.topLeftCorner(l, l),
                between(scores.leftCols(l)) * square(pooled.treatment_squares),
                real(m - 1)};
  meat.joint =
      mean_of(all, [](const Findings& one) { return one.meat.joint; }) + added;
  meat.inverse =
      mean_of(all, [](const Findings& one) { return one.meat.inverse; }) +
      meat.added.inverse;
  return meat;
}

// Each imputation has looked along its own estimated effect. Where there is an
// effect to matter, those are close.
Profile mean_profile(const std::vector<Findings>& all) {
  Profile mean = all[0].meat.profile;
  const auto average = [&](auto... members) {
    ((mean.*members = mean_of(
          all, [&](const Findings& one) { return one.meat.profile.*members; })),
     ...);
  };
  average(&Profile::control_shares, &Profile::spread_excess,
          &Profile::variance_shares, &Profile::covariance_shares,
          &Profile::variance_df, &Profile::covariance_df, &Profile::crossed_df,
          &Profile::within_df, &Profile::shortfall, &Profile::skew,
          &Profile::spread_variance, &Profile::cross_skew,
          &Profile::cross_skew_noise, &Profile::typical_spread_variance);
  mean.skewness = {mean_of(all,
                           [](const Findings& one) {
                             return one.meat.profile.skewness.values;
                           }),
                   mean_of(all,
                           [](const Findings& one) {
                             return one.meat.profile.skewness.noise;
                           }),
                   mean_of(all, [](const Findings& one) {
                     return one.meat.profile.skewness.ties;
                   })};
  for (std::size_t j = 0; j < mean.events.size(); ++j) {
    const auto part = [&](const auto member) {
      return mean_of(all, [&](const Findings& one) {
        return one.meat.profile.events[j].*member;
      });
    };
    mean.events[j] = {part(&Event::step), part(&Event::base),
                      part(&Event::rates), part(&Event::sizes)};
  }
  for (const Findings& one : all) {
    const std::optional<VarianceLaw>& law = one.meat.profile.cluster_law;
    if (law && law->effective_df() < mean.cluster_law->effective_df()) {
      mean.cluster_law = law;
    }
  }
  return mean;
}

// Over the imputations in which the effect has a variance.
double mean_df(const std::vector<Findings>& all, const Index outcome) {
  double sum = 0;
  double count = 0;
  for (const Findings& one : all) {
    const double df = one.meat.profile.effect_df[outcome];
    if (std::isnan(df)) continue;
    sum += df;
    ++count;
  }
  return count > 0 ? sum / count : kNaN;
}

void look_along_effect(const std::vector<Findings>& all, Findings& pooled) {
  const Profiler profiler(pooled.estimates);
  Profile& profile = pooled.meat.profile;
  profile.whitener = profiler.whitener();
  profile.direction = profiler.direction();
  profile.effect_variance =
      sandwich(profile.direction, pooled.meat.effects())(0);
  Vector spreads(all.size());
  for (Index k = 0; k < spreads.size(); ++k) {
    spreads[k] = sandwich(profile.direction, all[k].estimates.sigma())(0);
  }
  profile.spread_variance += between(spreads)(0);

  const double added =
      sandwich(profile.whitener, pooled.meat.added.effects).trace();
  if (added > 0) {
    profile.added_share =
        added / sandwich(profile.whitener, pooled.meat.effects()).trace();
    profile.added_df = pooled.meat.added.df;
  }
}

}  // namespace

Matrix between(Matrix rows) {
  const double m = real(rows.rows());
  rows.rowwise() -= rows.row(0).eval();
  rows.rowwise() -= rows.colwise().mean().eval();
  return (1 + 1 / m) / (m - 1) * cross(rows, rows);
}

Rubin::Rubin(const Vector& estimates, const double within,
             const double complete_df)
    : variance(within + between(estimates)(0)),
      df(complete_df),
      missing_information(0) {
  const double share = 1 - within / variance;
  if (!(share > 0)) return;
  const double noticed = std::min(share / kNoticeableShare, 1.0);
  const double observed_df =
      (1 - share) * complete_df * (1 - 2 * noticed / (complete_df + 3));
  df = 1 / (square(share) / real(estimates.size() - 1) +
            (within > 0 ? 1 / observed_df : 0));
  // Far below one, a t quantile overflows.
  df = std::max(df, 1.0);
  missing_information = share + (1 - share) * 2 * noticed / (df + 3);
}

Pooled pool(const std::vector<Findings>& imputations,
            const Correction correction) {
  const bool corrected = correction == Correction::kLeverage;
  const Effects estimates = pool_estimates(imputations);
  Pooled out{{estimates, pool_meat(imputations, estimates), nullptr},
             Vector(estimates.size())};
  Profile& profile = out.findings.meat.profile;
  if (corrected) profile = mean_profile(imputations);
  look_along_effect(imputations, out.findings);

  profile.effect_df.resize(estimates.size());
  Vector effects(imputations.size());
  for (Index j = 0; j < estimates.size(); ++j) {
    for (Index k = 0; k < effects.size(); ++k) {
      effects[k] = imputations[k].estimates.effects[j];
    }
    const Rubin rubin(
        effects,
        mean_of(imputations,
                [j](const Findings& one) { return one.meat.joint(j, j); }),
        corrected ? mean_df(imputations, j) : kInfinity);
    profile.effect_df[j] = rubin.df;
    out.missing_information[j] = rubin.missing_information;
  }
  return out;
}

Remarks pool(const std::vector<Remarks>& imputations) {
  Remarks pooled = imputations[0];
  pooled.explained =
      mean_of(imputations, [](const Remarks& one) { return one.explained; });
  if (!pooled.diagnostics) return pooled;
  Diagnostics& diagnostics = *pooled.diagnostics;
  pooled.fitted_propensity = mean_of(
      imputations, [](const Remarks& one) { return one.fitted_propensity; });
  diagnostics.effective_sizes = mean_of(imputations, [](const Remarks& one) {
    return one.diagnostics->effective_sizes;
  });
  diagnostics.balance = mean_of(
      imputations, [](const Remarks& one) { return one.diagnostics->balance; });
  diagnostics.explained = mean_of(imputations, [](const Remarks& one) {
    return one.diagnostics->explained;
  });
  for (const Remarks& one : imputations) {
    const Diagnostics& other = *one.diagnostics;
    diagnostics.clipped = std::max(diagnostics.clipped, other.clipped);
    diagnostics.range.row(0) =
        diagnostics.range.row(0).cwiseMin(other.range.row(0));
    diagnostics.range.row(1) =
        diagnostics.range.row(1).cwiseMax(other.range.row(1));
    diagnostics.extreme_counts =
        diagnostics.extreme_counts.cwiseMax(other.extreme_counts);
  }
  return pooled;
}

}  // namespace invreg
