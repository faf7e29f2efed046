#include "variance/profile.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "variance/leverage.h"

namespace invreg {
namespace {

// What is summed for each kind of group. The squared effect scores follow, then
// the squares of each outcome's own leverage. Under equal noise, v is a group's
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
  const ConstView& spread = groups.spread;
  const Array& inflation = groups.inflation;
  const Index count = effects.rows();
  const Index l = effects.cols();
  const double phi = treatment_squares_;
  block.values.resize(count, kRows + 2 * l);
  const auto value = [&](const Index row) {
    return block.values.col(row).array();
  };
  const auto term = [&](const Index at) {
    return groups.leverage_terms.col(at).array();
  };

  const auto whitened_squares = [&](const ConstView& scores, const Index row) {
    block.whitened.setZero(count, l);
    add_triangular_product(scores, whitener_, block.whitened);
    value(row).setZero();
    for (Index j = 0; j < l; ++j) {
      value(row) += block.whitened.col(j).array().square();
    }
  };
  whitened_squares(effects, kTrace);
  block.values.middleCols(kRows, l) = effects.cwiseAbs2();
  value(kConcentration) = value(kTrace).square();

  const Array per_contrast = term(At::kContrast).inverse();
  value(kV) = term(At::kVariance);
  value(kS) = value(kV) * per_contrast;
  value(kVV) = value(kV).square() * inflation;
  value(kSS) = value(kS).square() * inflation;
  value(kVS) = value(kV) * value(kS) * inflation;

  // A group's score is a multiple of its contrast of residuals, so it gives
  // that contrast's leverage in Sigma, in all directions and along the effect.
  const Array to_leverage = per_contrast / (phi * inflation);
  const Array a = product(effects, direction_);
  const bool apart = groups.whole.cols() > 0;
  const ConstView& own = apart ? groups.whole : effects;
  const Array own_a = apart ? Array(product(own, direction_)) : a;
  const Array along = own_a.square() * to_leverage;
  if (apart) whitened_squares(own, kLeverage);
  value(kLeverage) = value(apart ? kLeverage : kTrace) * to_leverage;
  Array others = (value(kLeverage) - along).min(kMostOutcomeLeverage);
  for (Index j = 0; j < l; ++j) {
    value(kRows + l + j) =
        (precisions_[j] * own.col(j).array().square() * to_leverage).square();
  }

  // The direction was fitted to these very groups, which hides the outliers
  // along it. Residuals with the group left out show them again.
  value(kExtra) = along * ((1 - others).square().inverse() - 1);
  const Array b = spread.array() / phi + value(kExtra);
  const Array c = term(At::kContrast) / phi;
  value(kAA) = a.square();
  value(kAB) = a * spread.array();
  value(kAO) = own_a * others;
  value(kAAOO) = value(kAO).square();
  value(kBB) = b.square();
  value(kBC) = b * c;
  value(kCC) = c.square();

  block.kinds.resize(count, kKinds);
  block.kinds.col(0) = 1 - term(At::kTreated).min(1);
  block.kinds.col(1) = 1 - term(At::kControls).min(1);
  block.kinds.col(2) =
      1 - block.kinds.col(0).array() - block.kinds.col(1).array();
  add_cross(block.kinds, block.values, sums);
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
  const Array fourth =
      sums.rightCols(direction_.size()).colwise().sum().transpose();
  profile.typical_spread_variance =
      std::exp((fourth > 0).select(fourth.log(), 0).sum() /
               real((fourth > 0).count())) -
      (profile.covariance_shares.square() / profile.covariance_df).sum();

  profile.concentration = total(kConcentration) / square(total(kTrace));
  return profile;
}

}  // namespace invreg
