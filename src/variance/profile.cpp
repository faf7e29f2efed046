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

constexpr Index kKinds = 3;

}  // namespace

double spread_excess(const Eigen::Array2d& found, const Eigen::Array2d& equal) {
  const Index larger = equal[0] < equal[1] ? 0 : 1;
  return std::fmax((found[larger] - equal[larger]) / (1 - equal[larger]), 0);
}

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

Array Profiler::fourth_powers(const Matrix& sums) const {
  return sums.row(1).tail(direction_.size()).transpose();
}

void Profiler::measure(const GroupScores& groups, ProfileBlock& block) const {
  using At = LeverageColumns;
  const Index n = groups.effects.rows();
  const bool apart = groups.whole.cols() > 0;
  block.parts.setZero(n, apart ? 4 : 2);
  for (Index k = 0; k < block.parts.cols(); k += 2) {
    const ConstView& scores = k == 0 ? groups.effects : groups.whole;
    add_triangular_lengths(scores, whitener_, block.parts.col(k));
    add_product(scores, direction_, block.parts.col(k + 1));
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

void Profiler::add(const GroupScores& groups, ProfileBlock& block,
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

  const Index kinds = groups.single_rows ? kKinds - 1 : kKinds;
  add_cross(block.kinds.leftCols(kinds), block.values,
            sums.topLeftCorner(kinds, kRows));
  add_cross_power(block.weights.leftCols(kinds), groups.effects, 2,
                  sums.block(0, kRows, kinds, l));
  auto fourths = sums.topRightCorner(2, l);
  const Index shared = groups.whole.cols() > 0 ? 1 : 2;
  add_cross_power(block.weights.rightCols(shared), groups.effects, 4,
                  fourths.bottomRows(shared));
  add_cross_power(block.weights.col(kKinds), groups.whole, 4,
                  fourths.topRows(1));
}

Profile Profiler::finish(Matrix sums, const double within_df,
                         const std::optional<ClusterLaw>& clusters) const {
  Profile profile;
  const auto squares = sums.middleCols(kRows, direction_.size()).array();
  profile.control_shares =
      (squares.row(0) / squares.colwise().sum()).transpose();
  const auto arms = [&](const Index row) -> Eigen::Array2d {
    return sums.col(row).head(2) / sums.col(row).sum();
  };
  profile.spread_excess.resize(direction_.size() + 1);
  for (Index j = 0; j <= direction_.size(); ++j) {
    profile.spread_excess[j] =
        spread_excess(arms(j < direction_.size() ? kRows + j : kAA), arms(kV));
  }
  const Array fourth = sums.row(0).tail(direction_.size()).transpose().array() *
                       precisions_ * precisions_;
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
    // A sum of squares has at least one, though this approximation need not.
    profile.effect_df[j] =
        std::max(1 / (shares.square() / profile.variance_df).sum(), 1.0);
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
  profile.typical_spread_variance =
      std::exp((fourth > 0).select(fourth.log(), 0).sum() /
               real((fourth > 0).count())) -
      (profile.covariance_shares.square() / profile.covariance_df).sum();
  return profile;
}

}  // namespace invreg
