#include "variance/profile.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "tuning.h"
#include "variance/leverage.h"

namespace invreg {
namespace {

// What is summed for each kind of group. The squared effect scores follow, then
// two rows of fourth powers: the squares of each outcome's own leverage, times
// its variance squared; and those of the effect scores. Under equal noise, v is
// a group's part of V and s its part of Sigma.
enum Row : Index {
  kV,
  kS,
  kVV,
  kSS,
  kVS,
  kTrace,     // its part of tr(Sigma^-1 V)
  kLeverage,  // its part of tr(Sigma^-1 Sigma)
  kExtra,     // the growth of its squared residual when it is left out
  kAA,
  kAB,
  kAO,  // with o the leverage that the other directions give it
  kAAOO,
  kBB,
  kBC,  // with c its share of the contrast
  kCC,
  kRows
};

}  // namespace

Shape Profiler::shape() const { return {kKinds, kRows + 2 * outcomes_}; }

Array Profiler::fourth_powers(const Matrix& sums) const {
  return sums.row(1).tail(outcomes_).transpose();
}

void Profiler::measure(const ProfiledGroups& groups,
                       ProfileBlock& block) const {
  using At = LeverageColumns;
  const Index n = groups.effects.rows();
  const bool apart = groups.for_sigma.cols() > 0;
  block.parts.setZero(n, apart ? 4 : 2);
  for (Index k = 0; k < block.parts.cols() && whitening_.whitener.size() > 0;
       k += 2) {
    const ConstView& scores = k == 0 ? groups.effects : groups.for_sigma;
    add_triangular_lengths(scores, whitening_.whitener, block.parts.col(k));
    add_product(scores, whitening_.direction, block.parts.col(k + 1));
  }
  block.kinds.resize(n, kKinds);
  block.weights.resize(n, kKinds + 2);
  block.to_leverage.resize(n);
  block.others.resize(n);
  each_index(
      n,
      [n, phi = treatment_squares_, own = block.parts.rightCols(2).data(),
       terms = groups.leverage_terms.data(),
       step = groups.leverage_terms.outerStride(),
       inflation = groups.inflation.data(), kinds = block.kinds.data(),
       weights = block.weights.data(), to_leverage = block.to_leverage.data(),
       others = block.others.data()](const Index i) {
        // A group's score is a multiple of its contrast of residuals, so it
        // gives that contrast's leverage in Sigma, in all directions and along
        // the effect.
        const double to = 1 / (terms[At::kContrast * step + i] * phi);
        const double no_treated = 1 - terms[At::kTreated * step + i];
        const double no_controls = 1 - terms[At::kControls * step + i];
        const double controls = (no_treated + std::abs(no_treated)) / 2;
        const double treated = (no_controls + std::abs(no_controls)) / 2;
        const double mixed = 1 - controls - treated;
        const double factor = inflation[i];
        kinds[i] = controls;
        kinds[n + i] = treated;
        kinds[2 * n + i] = mixed;
        weights[i] = controls * factor;
        weights[n + i] = treated * factor;
        weights[2 * n + i] = mixed * factor;
        weights[kKinds * n + i] = to * to;
        weights[(kKinds + 1) * n + i] = factor * factor;
        to_leverage[i] = to;
        others[i] =
            smaller((own[i] - square(own[n + i])) * to, kMostOutcomeLeverage);
      });
}

void Profiler::add(const ProfiledGroups& groups, ProfileBlock& block,
                   Matrix& sums) const {
  using At = LeverageColumns;
  const Index n = groups.effects.rows();
  const Index l = groups.effects.cols();
  // A loop that goes on to divide by what it has clamped is not vectorized.
  measure(groups, block);
  block.roots = groups.inflation.sqrt();
  block.values.resize(n, kRows);
  each_index(n,
             [n, phi = treatment_squares_, per_phi = 1 / treatment_squares_,
              parts = block.parts.data(), own = block.parts.rightCols(2).data(),
              terms = groups.leverage_terms.data(),
              step = groups.leverage_terms.outerStride(),
              inflations = groups.inflation.data(), roots = block.roots.data(),
              spreads = groups.spread.data(), values = block.values.data(),
              to_leverage = block.to_leverage.data(),
              others = block.others.data()](const Index i) {
               const double inflation = inflations[i];
               const double v = terms[At::kVariance * step + i];
               const double s = v * to_leverage[i] * phi;
               const double trace = parts[i] * inflation;
               const double a = parts[n + i] * roots[i];
               const double ao = own[n + i] * roots[i] * others[i];
               const double spread = spreads[i] * roots[i];
               const double along = square(own[n + i]) * to_leverage[i];
               const double leverage = own[i] * to_leverage[i];
               // The direction was fitted to these very groups, which hides the
               // outliers along it. Residuals with the group left out show them
               // again.
               const double extra = along * (1 / square(1 - others[i]) - 1);
               const double b = spread * per_phi + extra;
               const double c = terms[At::kContrast * step + i] * per_phi;
               double* const value = values + i;
               value[kV * n] = v;
               value[kS * n] = s;
               value[kVV * n] = v * v * inflation;
               value[kSS * n] = s * s * inflation;
               value[kVS * n] = v * s * inflation;
               value[kTrace * n] = trace;
               value[kLeverage * n] = leverage;
               value[kExtra * n] = extra;
               value[kAA * n] = a * a;
               value[kAB * n] = a * spread;
               value[kAO * n] = ao;
               value[kAAOO * n] = ao * ao;
               value[kBB * n] = b * b;
               value[kBC * n] = b * c;
               value[kCC * n] = c * c;
             });

  const Index kinds = groups.single_rows ? kMixedArms : kKinds;
  add_cross(block.kinds.leftCols(kinds), block.values,
            sums.topLeftCorner(kinds, kRows));
  add_cross_power(block.weights.leftCols(kinds), groups.effects, 2,
                  sums.block(0, kRows, kinds, l));
  auto fourths = sums.topRightCorner(2, l);
  const Index shared = groups.for_sigma.cols() > 0 ? 1 : 2;
  add_cross_power(block.weights.rightCols(shared), groups.effects, 4,
                  fourths.bottomRows(shared));
  add_cross_power(block.weights.col(kKinds), groups.for_sigma, 4,
                  fourths.topRows(1));
}

void Profiler::finish(const Matrix& sums, const double within_df,
                      const ClusterLaw* const clusters, Summary& out) const {
  const ByKind v = sums.col(kV);
  const Kinds kinds{v / v.sum(), v.square() / sums.col(kVV).array(),
                    clusters != nullptr ? clusters->df : kNaN};
  if (clusters != nullptr) out.combinations.clustering = clusters->clustering;
  const Clustering& clustering = out.combinations.clustering;
  for (Index j = 0; j < outcomes_; ++j) {
    EstimateLaw& law = out.laws[j];
    law.kinds = kinds;
    law.share_out(sums.col(kRows + j));
    law.shortfall = clustering.shortfall(clustering.correlation(j));
  }
  if (!out.composite) return;
  Composite& composite = *out.composite;
  composite.along.kinds = kinds;
  composite.along.share_out(sums.col(kAA));
  composite.profile = profile(sums, real(composite.inverse.outcomes.rank()),
                              clusters != nullptr);
  composite.profile.within_df = within_df;
  if (clusters == nullptr) return;
  composite.along.shortfall = clustering.shortfall(clusters->correlation);
  composite.profile.variance_df[0] = clusters->joint.effective_df();
  composite.profile.cluster_law = clusters->joint;
}

Profile Profiler::profile(Matrix sums, const double rank,
                          const bool clustered) const {
  Profile profile;
  const Array fourth = sums.row(0).tail(outcomes_).transpose().array() *
                       whitening_.precisions.square();
  if (clustered) sums = sums.colwise().sum().eval();
  const Flags occurs = sums.col(kV).array() > 0;
  const auto by_kind = [&](const Index row) -> Array {
    return select(sums.col(row), occurs);
  };
  const auto total = [&](const Index row) { return sums.col(row).sum(); };
  const double phi_squared = square(treatment_squares_);

  profile.variance_shares = by_kind(kTrace) / total(kTrace);
  profile.covariance_shares =
      by_kind(kLeverage) / std::max(rank, total(kLeverage));
  profile.variance_df = by_kind(kV).square() / by_kind(kVV);
  profile.covariance_df = by_kind(kS).square() / by_kind(kSS);
  profile.crossed_df = by_kind(kV) * by_kind(kS) / by_kind(kVS);
  profile.skew = total(kAB) / phi_squared;
  profile.cross_skew = total(kAO) / treatment_squares_;
  profile.cross_skew_noise = std::sqrt(total(kAAOO)) / treatment_squares_;
  const double extra = total(kExtra);
  profile.spread_variance =
      (total(kBB) - 2 * extra * total(kBC) + square(extra) * total(kCC)) /
      square(1 + extra);
  // A geometric mean, so that one outcome's outlier does not speak for all.
  profile.typical_spread_variance =
      std::exp((fourth > 0).select(fourth.log(), 0).sum() /
               real((fourth > 0).count())) -
      (profile.covariance_shares.square() / profile.covariance_df).sum();
  return profile;
}

}  // namespace invreg
