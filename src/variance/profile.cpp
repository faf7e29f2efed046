#include "variance/profile.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "variance/leverage.h"

namespace invreg {
namespace {

// What is summed for each kind of group. The squared effect scores follow, then
// in the first row the squares of each outcome's own leverage, times its
// variance squared. Under equal noise, v is a group's
// part of V and s its part of Sigma.
enum Row : Index {
  kV,
  kS,
  kVV,
  kSS,
  kVS,
  kTrace,     // its part of tr(Sigma^-1 V)
  kLeverage,  // its part of tr(Sigma^-1 Sigma)
  kConcentration,
  kExtra,  // the growth of its squared residual when it is left out
  kAA,
  kAB,
  kAO,  // with o the leverage that the other directions give it
  kAAOO,
  kBB,
  kBC,  // with c its share of the contrast
  kCC,
  kRows
};

constexpr Index kKinds = 3;
constexpr double kMostOutcomeLeverage = 0.75;

}  // namespace

Profiler::Profiler(const Effects& estimates)
    : treatment_squares_(estimates.treatment_squares),
      rank_(real(estimates.outcomes.rank())) {
  const Vector& effects = estimates.effects;
  const Matrix sigma = estimates.sigma();
  const Array floors =
      estimates.outcomes.kept().select(Array::Zero(effects.size()), kInfinity);
  const Cholesky factor(sigma, floors);
  if (factor.rank() < estimates.outcomes.rank())
    throw Failure("outcomes_determine");
  whitener_ = factor.whitener();
  precisions_ = factor.kept().select(sigma.diagonal().array().inverse(), 0);
  Vector along = cross(whitener_, effects);
  // With no effect at all, any direction will do.
  if (along.norm() == 0) along = factor.kept().cast<double>();
  direction_ = product(whitener_, along.normalized());
}

Shape Profiler::shape() const {
  return {kKinds, kRows + 2 * direction_.size()};
}

Array Profiler::add(const GroupScores& groups, ProfileBlock& block,
                    Matrix& sums) const {
  using At = LeverageColumns;
  const ConstView& effects = groups.effects;
  const Index n = effects.rows();
  const Index l = effects.cols();
  const bool apart = groups.whole.cols() > 0;
  const ConstView& own = apart ? groups.whole : effects;
  // The squared whitened length and the part along the effect, of both.
  block.parts.setZero(n, 4);
  for (Index k = 0; k < (apart ? 2 : 1); ++k) {
    add_triangular_lengths(k == 0 ? effects : own, whitener_,
                           block.parts.col(2 * k));
    add_product(k == 0 ? effects : own, direction_, block.parts.col(2 * k + 1));
  }

  block.values.resize(n, kRows);
  block.kinds.resize(n, kKinds + 1);
  Array others(n);
  // A loop that goes on to divide by what it has clamped is not vectorized.
  const double phi = treatment_squares_;
  const double* const own_parts = block.parts.col(apart ? 2 : 0).data();
  const double* const terms = groups.leverage_terms.data();
  const Index step = groups.leverage_terms.outerStride();
  const double* const inflation = groups.inflation.data();
  each_index(n, [=, kinds = block.kinds.data(),
                 others = others.data()](const Index i) {
    // A group's score is a multiple of its contrast of residuals, so it gives
    // that contrast's leverage in Sigma, in all directions and along the
    // effect.
    const double to_leverage =
        1 / (terms[At::kContrast * step + i] * phi * inflation[i]);
    const double controls = 1 - terms[At::kTreated * step + i];
    const double treated = 1 - terms[At::kControls * step + i];
    kinds[i] = (controls + std::abs(controls)) / 2;
    kinds[n + i] = (treated + std::abs(treated)) / 2;
    kinds[2 * n + i] = 1 - kinds[i] - kinds[n + i];
    kinds[kKinds * n + i] = to_leverage;
    others[i] = smaller((own_parts[i] - square(own_parts[n + i])) * to_leverage,
                        kMostOutcomeLeverage);
  });
  each_index(
      n, [=, per_phi = 1 / phi, parts = block.parts.data(),
          spread = groups.spread.data(), values = block.values.data(),
          kinds = block.kinds.data(), others = others.data()](const Index i) {
        const double contrast = terms[At::kContrast * step + i];
        const double v = terms[At::kVariance * step + i];
        const double to_leverage = kinds[kKinds * n + i];
        const double s = v * to_leverage * phi * inflation[i];
        const double a = parts[n + i];
        const double own_a = own_parts[n + i];
        const double along = own_a * own_a * to_leverage;
        const double leverage = own_parts[i] * to_leverage;
        // The direction was fitted to these very groups, which hides the
        // outliers along it. Residuals with the group left out show them again.
        const double extra = along * (1 / square(1 - others[i]) - 1);
        const double b = spread[i] * per_phi + extra;
        const double c = contrast * per_phi;
        double* const value = values + i;
        value[kV * n] = v;
        value[kS * n] = s;
        value[kVV * n] = v * v * inflation[i];
        value[kSS * n] = s * s * inflation[i];
        value[kVS * n] = v * s * inflation[i];
        value[kTrace * n] = parts[i];
        value[kLeverage * n] = leverage;
        value[kConcentration * n] = square(parts[i]);
        value[kExtra * n] = extra;
        value[kAA * n] = a * a;
        value[kAB * n] = a * spread[i];
        value[kAO * n] = own_a * others[i];
        value[kAAOO * n] = square(own_a * others[i]);
        value[kBB * n] = b * b;
        value[kBC * n] = b * c;
        value[kCC * n] = c * c;
        kinds[kKinds * n + i] = square(to_leverage);
      });

  const auto kinds = block.kinds.leftCols(kKinds);
  add_cross(kinds, block.values, sums.leftCols(kRows));
  add_cross_power(kinds, effects, 2, sums.middleCols(kRows, l));
  add_cross_power(block.kinds.col(kKinds), own, 4, sums.topRightCorner(1, l));
  return others;
}

Profile Profiler::finish(Matrix sums, const double within_df,
                         const std::optional<ClusterLaw>& clusters) const {
  Profile profile;
  const auto squares = sums.middleCols(kRows, direction_.size()).array();
  profile.control_shares =
      (squares.row(0) / squares.colwise().sum()).transpose();
  if (clusters) sums = sums.colwise().sum().eval();
  const Flags occurs = sums.col(kV).array() > 0;
  const auto by_kind = [&](const Index row) -> Array {
    return select(sums.col(row), occurs);
  };
  const auto total = [&](const Index row) { return sums.col(row).sum(); };
  const double phi_squared = square(treatment_squares_);

  profile.variance_shares = by_kind(kTrace) / total(kTrace);
  profile.covariance_shares =
      by_kind(kLeverage) / std::max(rank_, total(kLeverage));
  profile.variance_df = by_kind(kV).square() / by_kind(kVV);
  profile.effect_df.resize(direction_.size());
  for (Index j = 0; j < direction_.size(); ++j) {
    const Array shares = by_kind(kRows + j) / total(kRows + j);
    profile.effect_df[j] = 1 / (shares.square() / profile.variance_df).sum();
  }
  profile.shortfall.setOnes(direction_.size() + 1);
  if (clusters) {
    // An effect with no variance has no degrees of freedom either.
    profile.effect_df = profile.effect_df.array().isNaN().select(
        profile.effect_df, clusters->df);
    profile.variance_df[0] = clusters->joint.effective_df();
    profile.cluster_law = clusters->joint;
    profile.shortfall = clusters->shortfall;
  }
  profile.covariance_df = by_kind(kS).square() / by_kind(kSS);
  profile.crossed_df = by_kind(kV) * by_kind(kS) / by_kind(kVS);
  profile.within_df = within_df;
  profile.whitener = whitener_;
  profile.direction = direction_;

  profile.effect_variance = total(kAA) / phi_squared;
  profile.skew = total(kAB) / phi_squared;
  profile.cross_skew = total(kAO) / treatment_squares_;
  profile.cross_skew_noise = std::sqrt(total(kAAOO)) / treatment_squares_;
  const double extra = total(kExtra);
  profile.spread_variance =
      (total(kBB) - 2 * extra * total(kBC) + square(extra) * total(kCC)) /
      square(1 + extra);
  // A geometric mean, so that one outcome's outlier does not speak for all.
  const Array fourth = sums.row(0).tail(direction_.size()).transpose().array() *
                       precisions_ * precisions_;
  profile.typical_spread_variance =
      std::exp((fourth > 0).select(fourth.log(), 0).sum() /
               real((fourth > 0).count())) -
      (profile.covariance_shares.square() / profile.covariance_df).sum();

  profile.concentration = total(kConcentration) / square(total(kTrace));
  return profile;
}

}  // namespace invreg
