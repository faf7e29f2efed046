#include "map/members.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "map/combination.h"
#include "numerics/interrupt.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// One arm's part in a combination.
struct ArmPart {
  double coefficient = 0;
  double variance = 0;  // of its mean, if its groups hold no other arm
  double noise = 0;     // the same if the arms' spreads were equal, in any unit
  double df = 0;
  double log_variance = 0;
  double rate = 0;
  double rate_size = 0;
  // As in ArmPair.
  double size = 0;
  double spread = 0;
  double skewness = 0;

  Index pool() const { return coefficient > 0 ? kTreated : kControls; }
};

// Whether each group lies in one arm, so that the arms are independent.
bool arms_apart(const EstimateLaw& law) {
  return law.kinds.shares.head(2).sum() > 0 &&
         !(law.kinds.shares[kMixedArms] > 0);
}

// The controls, then each treated arm, of the effects at one level.
std::vector<ArmPart> arm_parts(const SetEffects& set,
                               const std::vector<ArmPair>& arms,
                               const MemberWeights& level) {
  std::vector<ArmPart> parts(1);
  const auto varies = [&](const Index j) {
    return set.summary.covariance.variance(j) > 0;
  };
  const double share = 1 / real(std::count_if(level.effects.begin(),
                                              level.effects.end(), varies));
  for (Index m = 0; m < level.weights.size(); ++m) {
    const Index j = level.effects[m];
    const EstimateLaw& law = set.summary.laws[j];
    const Eigen::Array2d equal = law.kinds.shares.head(2);
    const Eigen::Array2d found(law.control_share, 1 - law.control_share);
    // Clusters and imputations leave an effect fewer than its arms imply.
    const double kept =
        law.df * ((std::isnan(law.kinds.cluster_df) ? found : equal).square() /
                  law.kinds.df.head(2))
                     .sum();
    parts.emplace_back().coefficient = level.weights[m];
    parts[0].coefficient -= level.weights[m];
    if (!varies(j)) {
      // Its arm has the controls' one value.
      parts.back() = {level.weights[m],
                      0,
                      equal[kTreated] / equal[kControls],
                      kInfinity,
                      0,
                      kNaN,
                      arms[j].sizes[kTreated],
                      arms[j].sizes[kTreated]};
      continue;
    }
    for (const Index z : {kControls, kTreated}) {
      // The members can measure their controls a little differently.
      ArmPart& part = z == kTreated ? parts.back() : parts[0];
      const double own = z == kTreated ? 1 : share;
      part.variance += own * found[z] * set.summary.covariance.variance(j);
      part.noise += own * equal[z] / equal[kControls];
      part.df += own * kept * law.kinds.df[z];
      if (set.arm_variances.size() > 0)
        part.log_variance += own * set.arm_variances(j, z);
      part.rate += own * law.event.rates[z];
      part.rate_size += own * law.event.sizes[z];
      part.size += own * arms[j].sizes[z];
      part.spread += own * arms[j].variances[z];
      part.skewness += own * arms[j].skewness[z];
    }
  }
  for (ArmPart& part : parts)
    if (std::isnan(part.rate)) part.rate = parts[0].rate;
  if (std::abs(parts[0].coefficient) < kRankTolerance * level.weights.norm())
    parts.erase(parts.begin());
  return parts;
}

// The outcome's third cumulant is pooled over the arms, as it is in one fit.
void set_pooled_skewness(const std::vector<ArmPart>& parts, EstimateLaw& law) {
  double n = 0;
  double squares = 0;
  double cubes = 0;
  double second = 0;
  double third = 0;
  for (const ArmPart& part : parts) {
    const double own = part.spread * (part.size - 1);
    n += part.size;
    squares += own;
    cubes += part.size * part.skewness * std::pow(own / part.size, 1.5);
    second += square(part.coefficient) / part.size;
    third += std::pow(part.coefficient, 3) / square(part.size);
  }
  const double imbalance = third / std::pow(second, 1.5);
  const double unbiased = imbalance * n / ((n - 1) * (n - 2));
  const double skewness = unbiased * cubes / std::pow(squares / (n - 1), 1.5);
  law.skewness = std::isfinite(skewness) ? skewness : 0;
  law.skewness_noise = std::sqrt(6 * std::fmax(imbalance * unbiased, 0));
}

// Satterthwaite's, within each pool and then between the two.
void set_pooled_freedom(const std::vector<ArmPart>& parts, EstimateLaw& law) {
  const bool clustered = !std::isnan(law.kinds.cluster_df);
  ByKind variances = ByKind::Zero();
  ByKind noise = variances;
  ByKind squares = variances;
  for (const ArmPart& part : parts) {
    const double weight = square(part.coefficient);
    variances[part.pool()] += weight * part.variance;
    noise[part.pool()] += weight * part.noise;
    squares[part.pool()] +=
        square(weight * (clustered ? part.noise : part.variance)) / part.df;
  }
  const ByKind& sums = clustered ? noise : variances;
  law.kinds = {
      noise / noise.sum(),
      (squares > 0).select(sums.square() / squares, kInfinity),
      clustered ? std::max(square(sums.sum()) / squares.sum(), 1.0) : kNaN};
  law.share_out(variances);
}

// Of the effects at one level.
EstimateLaw level_law(const Summary& effects, const Vector& weights,
                      const std::vector<ArmPart>& parts) {
  EstimateLaw law = combination(effects, weights).laws[0];
  if ((weights.array() != 0).count() == 1 || !effects.corrected) return law;
  set_pooled_skewness(parts, law);
  if (std::all_of(effects.laws.begin(), effects.laws.end(), arms_apart))
    set_pooled_freedom(parts, law);
  return law;
}

// Satterthwaite's if the levels are independent, and a mean if they are not.
double joint_df(const Summary& levels) {
  const Matrix& covariance = levels.covariance.whole();
  const Array shares = covariance.diagonal() / covariance.diagonal().sum();
  Array roots(shares.size());
  for (Index a = 0; a < roots.size(); ++a)
    roots[a] = shares[a] > 0 ? shares[a] / std::sqrt(levels.laws[a].df) : 0;
  const Matrix shared = (covariance.array() != 0).cast<double>();
  return 1 / sandwich(roots.matrix(), shared)(0);
}

Event pooled_event(const Summary& effects, const std::vector<ArmPart>& parts,
                   const double scale) {
  Event event{0, 0};
  for (Index j = 0; j < effects.size(); ++j) {
    const EstimateLaw& law = effects.laws[j];
    if (!effects.varies[j]) continue;
    if (!law.event.exists()) return {};
    event.step += law.event.step / real(effects.varies.count());
    event.base = event.is_exact() && law.event.is_exact()
                     ? std::max(event.base, law.event.base)
                     : Event::kApproximate;
  }
  for (const ArmPart& part : parts) {
    const double share = std::abs(part.coefficient) / scale;
    event.rates[part.pool()] += share * part.rate;
    event.sizes[part.pool()] += square(share) / part.rate_size;
  }
  event.rates = event.rates.min(1);
  event.sizes = event.sizes.inverse();
  return event;
}

Summary some_of(const Summary& all, const std::vector<Index>& places) {
  Summary out;
  out.corrected = all.corrected;
  out.covariance = all.covariance.among(places);
  out.estimates.setZero(out.covariance.size());
  out.varies = out.covariance.variances().array() > 0;
  for (const Index j : places) out.laws.push_back(all.laws[j]);
  return out;
}

struct Pools {
  EstimateLaw law;
  double scale = 0;
  Eigen::Array2d log_variances = Eigen::Array2d::Zero();
  bool varies = false;
};

Pools compare_pools(const SetEffects& set, const std::vector<ArmPair>& arms,
                    const MemberWeights& given) {
  std::map<int, std::vector<Index>> by_level;
  for (Index m = 0; m < given.weights.size(); ++m)
    by_level[arms[given.effects[m]].level].push_back(m);
  const Summary effects = some_of(set.summary, given.effects);
  Matrix to_levels =
      Matrix::Zero(effects.size(), static_cast<Index>(by_level.size()));
  Summary levels;
  std::vector<ArmPart> parts;
  bool seen = true;
  for (const auto& [level, members] : by_level) {
    MemberWeights own{{}, Vector(members.size())};
    for (const Index m : members) {
      to_levels(m, static_cast<Index>(levels.laws.size())) =
          own.weights[static_cast<Index>(own.effects.size())] =
              given.weights[m];
      own.effects.push_back(given.effects[m]);
    }
    const std::vector<ArmPart> found = arm_parts(set, arms, own);
    const Summary at_level = some_of(effects, members);
    levels.laws.push_back(level_law(at_level, own.weights, found));
    seen = seen && at_level.varies.any();
    parts.insert(parts.end(), found.begin(), found.end());
  }
  levels.covariance = effects.covariance.of(to_levels);
  levels.estimates.setZero(to_levels.cols());
  levels.varies.setConstant(to_levels.cols(), true);

  Pools out{combination(levels, Vector::Ones(levels.size())).laws[0]};
  for (const ArmPart& part : parts) {
    out.scale += std::abs(part.coefficient) / 2;
    out.log_variances[part.pool()] +=
        square(part.coefficient) * part.log_variance;
  }
  out.log_variances /= square(out.scale);
  out.law.df = joint_df(levels);
  out.law.event = pooled_event(effects, parts, out.scale);
  out.varies = seen && combination(effects, given.weights).varies[0];
  return out;
}

// Each combination of the columns.
Matrix combine_columns(const Matrix& columns,
                       const std::vector<MemberWeights>& combinations,
                       const Vector& scales) {
  Matrix out = Matrix::Zero(columns.rows(), scales.size());
  for (Index c = 0; c < scales.size(); ++c) {
    const auto& [effects, weights] = combinations[c];
    allow_interrupt(weights.size() * columns.rows());
    for (Index m = 0; m < weights.size(); ++m)
      out.col(c) += weights[m] / scales[c] * columns.col(effects[m]);
  }
  return out;
}

}  // namespace

Combined combine_members(const SetEffects& set, const Versions versions,
                         const std::vector<ArmPair>& arms,
                         const std::vector<MemberWeights>& combinations) {
  const auto count = static_cast<Index>(combinations.size());
  Combined out{{Summary(), Matrix(), Matrix(count, 2)}, Vector(count)};
  Summary& summary = out.effects.summary;
  summary.corrected = set.summary.corrected;
  summary.varies.resize(count);
  for (Index c = 0; c < count; ++c) {
    allow_interrupt(1000 * combinations[c].weights.size());
    const Pools pools = compare_pools(set, arms, combinations[c]);
    summary.laws.push_back(pools.law);
    summary.varies[c] = pools.varies;
    out.scales[c] = pools.scale;
    out.effects.arm_variances.row(c) = pools.log_variances;
  }
  const auto combine = [&](const Matrix& columns) {
    return combine_columns(columns, combinations, out.scales);
  };
  summary.estimates = combine(set.summary.estimates.transpose()).transpose();
  summary.covariance = set.summary.covariance.mapped(combine);
  out.effects.by_version = combine(set.by_version);
  for (Index c = 0; c < count; ++c) {
    double& df = summary.laws[c].df;
    if (!summary.varies[c]) {
      df = kNaN;
    } else if (versions.count() > 1) {
      // More of a difference can be missing than of either of its terms.
      const double share = versions.between(out.effects.by_version.col(c))(0) /
                           summary.covariance.variance(c);
      df = std::min(df, versions.df() / square(std::min(share, 1.0)));
    }
  }
  summary.covariance.scale(summary.varies.select(Array::Ones(count), kNaN));
  return out;
}

}  // namespace invreg
