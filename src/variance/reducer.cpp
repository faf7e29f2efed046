#include "variance/reducer.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "outcome/events.h"
#include "outcome/rare_events.h"
#include "variance/denominators.h"
#include "variance/group_scores.h"
#include "variance/profile.h"
#include "variance/skewness.h"

namespace invreg {
namespace {

// A variance below this share of the outcome's own is rounding error.
constexpr double kNegligibleVariance = 1e-24;

// Rounding leaves a trace of variance where there is none, as for an outcome
// that is constant within pairs. Ratios of such traces would look like results.
// The covariance has one or more blocks of the outcomes. Returns 0 for the
// columns that it erased, and otherwise 1.
Vector erase_rounding(const Effects& estimates, Matrix& covariance) {
  Vector kept = Vector::Ones(covariance.cols());
  for (Index k = 0; k < kept.size(); ++k) {
    const Index j = k % estimates.size();
    const double scale =
        estimates.outcome_squares[j] / estimates.treatment_squares;
    if (estimates.varies[j] && covariance(k, k) > kNegligibleVariance * scale)
      continue;
    covariance.row(k).setZero();
    covariance.col(k).setZero();
    kept[k] = 0;
  }
  return kept;
}

// An auxiliary effect is a divisor, so rounding must not pass for one.
void erase_auxiliary_rounding(const Inverse& inverse, Vector& effects) {
  for (Index j = effects.size() - inverse.auxiliary; j < effects.size(); ++j) {
    const double spread =
        std::sqrt(inverse.outcome_squares[j] / inverse.treatment_squares);
    if (std::abs(effects[j]) <= kRankTolerance * spread) effects[j] = 0;
  }
}

// Scratch space for a block of groups.
struct ProductBlock {
  Matrix composite;
  Matrix scratch;
  Matrix arms;
  Array inflation;
  ProfileBlock profile;
};

// Where each arm's products are known, neither its means nor its part of the
// effects' covariance need a pass.
bool has_known_products(const Influence& influence) {
  return !influence.by_arm.empty() && !influence.design.study().clustered();
}

// The sums of the groups' products.
class Products {
 public:
  Products(const Influence& influence, const Request& request,
           const Whitening& whitening, const GroupScores& groups)
      : influence_(influence),
        groups_(groups),
        at_(groups.at()),
        arms_(request.arms),
        by_kind_(request.corrected && request.combinations && !influence.gaps) {
    const Leverage* const leverage = groups.leverage();
    if (leverage != nullptr) profiler_.emplace(influence, whitening);
    for (int arm = 0; arm < 2 && has_known_products(influence); ++arm) {
      known_.emplace_back(
          influence.by_arm[arm] /
          (leverage != nullptr ? 1 - leverage->of_arm(arm) : 1));
    }
  }

  void summarize(const Context& context, Summary& out) const {
    const Index l = at_.outcomes;
    const auto square_if = [](const bool wanted, const Index size) {
      return wanted ? Shape{size, size} : Shape{0, 0};
    };
    const std::vector<Shape> shapes{
        {l + 1, l + 1},
        square_if(at_.composite, l),
        profiler_ ? profiler_->shape() : Shape{1, l},
        square_if(arms_, 2 * l),
        {kKinds, arms_ ? 3 * l : 0},
        {l, by_kind_ ? kKinds * l : 0}};
    Sums sums = add_up(context, [&](const Context& local) {
      Sums own =
          groups_.sum(local, shapes,
                      [this, block = ProductBlock()](
                          Span /*groups*/, Matrix& table, Sums& into) mutable {
                        add(table, block, into);
                      });
      own.emplace_back(Matrix::Constant(1, 1, real(groups_.groups().count)));
      return own;
    });
    out.groups = static_cast<Index>(sums.back()(0));
    out.freedom = groups_.freedom(out.groups);
    if (!known_.empty()) take_known(sums);
    const Array fourths = profiler_ ? profiler_->fourth_powers(sums[kProfile])
                                    : Array(sums[kProfile].transpose());
    out.concentrations =
        fourths / sums[kJoint].diagonal().head(l).array().square();
    finish_products(sums, out);
    if (profiler_) {
      profiler_->finish(sums[kProfile], groups_.within_df(out.groups),
                        groups_.clusters(), out);
    }
  }

 private:
  enum : std::size_t { kJoint, kMeat, kProfile, kArms, kArmsByKind, kByKind };

  void take_known(Sums& sums) const {
    const Index l = at_.outcomes;
    sums[kJoint].topLeftCorner(l, l) = known_[0] + known_[1];
    for (Index arm = 0; arm < 2; ++arm) {
      if (by_kind_) sums[kByKind].middleCols(arm * l, l) = known_[arm];
      if (!arms_) continue;
      sums[kArms].block(arm * l, arm * l, l, l) = known_[arm];
      auto parts = sums[kArmsByKind].row(profiler_ ? arm : 0);
      parts.segment(arm * l, l) = known_[arm].diagonal();
      parts.tail(l) += known_[arm].diagonal();
    }
  }

  void finish_products(const Sums& sums, Summary& out) const {
    const Index l = at_.outcomes;
    const Effects& estimates = influence_.estimates;
    const double scale = square(estimates.treatment_squares);
    const Matrix joint = symmetric(sums[kJoint]) / scale;
    Matrix of_effects = joint.topLeftCorner(l, l);
    const Vector kept = erase_rounding(estimates, of_effects);
    out.covariance = std::move(of_effects);
    if (at_.composite) {
      out.composite->covariances = joint.col(l);
      out.composite->covariances.head(l).array() *= kept.array();
      out.composite->meat = symmetric(sums[kMeat]);
    }
    Matrix& by_kind = out.combinations.by_kind = sums[kByKind] / scale;
    for (Index first = 0; first < by_kind.cols(); first += l) {
      by_kind.middleCols(first, l) = kept.asDiagonal() *
                                     symmetric(by_kind.middleCols(first, l)) *
                                     kept.asDiagonal();
    }
    if (!arms_) return;
    Matrix of_arms = symmetric(sums[kArms]) / scale;
    const Vector arms = erase_rounding(estimates, of_arms);
    out.arms.covariance = std::move(of_arms);
    Vector factors(3 * l);
    factors << arms, kept;
    out.arms.by_kind = sums[kArmsByKind] * factors.asDiagonal() / scale;
  }

  // This spoils the table.
  void add(Matrix& table, ProductBlock& block, Sums& sums) const {
    const Index l = at_.outcomes;
    const Index n = table.rows();
    const auto effects = table.middleCols(at_.effects, l);
    Array& inflation = block.inflation;
    if (profiler_) {
      const auto terms = groups_.leverage_terms(table);
      inflation = Leverage::total(terms);
      each_index(
          n, [x = inflation.data()](const Index i) { x[i] = 1 / (1 - x[i]); });
      profiler_->add({effects, table.col(at_.spread), terms, inflation,
                      groups_.for_sigma(table), groups_.groups().single_rows()},
                     block.profile, sums[kProfile]);
    } else {
      inflation.setOnes(n);
      add_cross_power(inflation.matrix(), effects, 4, sums[kProfile]);
    }
    if (arms_ && known_.empty()) add_arms(table, block, sums);
    for (Index k = 0; by_kind_ && known_.empty() && k < kKinds; ++k) {
      if (block.profile.kinds.col(k).isZero(0)) continue;
      block.scratch = effects;
      add_weighted_gram(block.scratch, block.profile.weights.col(k),
                        sums[kByKind].middleCols(k * l, l));
    }
    add_joint(table, block, sums[kJoint]);
    if (!at_.composite) return;
    if (profiler_) {
      // The inverse regression also fits the outcomes, which takes more noise.
      each_index(n, [x = inflation.data(), h = block.profile.others.data()](
                        const Index i) { x[i] /= square(1 - h[i]); });
    }
    add_weighted_gram(table.leftCols(l), inflation, sums[kMeat]);
  }

  void add_arms(const Matrix& table, ProductBlock& block, Sums& sums) const {
    const Index l = at_.outcomes;
    Matrix& arms = block.arms;
    arms.resize(table.rows(), 2 * l);
    groups_.read_arms(table, arms);
    const ConstView weights =
        profiler_ ? ConstView(block.profile.weights.leftCols(kKinds))
                  : ConstView(block.inflation.matrix());
    auto by_kind = sums[kArmsByKind].topRows(weights.cols());
    add_cross_power(weights, arms, 2, by_kind.leftCols(2 * l));
    add_cross_power(weights, table.middleCols(at_.effects, l), 2,
                    by_kind.rightCols(l));
    add_weighted_gram(arms, block.inflation, sums[kArms]);
  }

  // The composite's score takes the spread's column.
  void add_joint(Matrix& table, ProductBlock& block, Matrix& sums) const {
    const Index l = at_.outcomes;
    block.composite.resize(table.rows(), 1);
    groups_.read_composite(table, block.composite);
    table.col(at_.spread) = block.composite;
    auto joint = table.middleCols(at_.effects, l + 1);
    if (known_.empty()) return add_weighted_gram(joint, block.inflation, sums);
    scale_rows(block.composite, block.inflation, block.composite);
    add_cross(block.composite, joint, sums.bottomRows(1));
  }

  const Influence& influence_;
  const GroupScores& groups_;
  ScoreColumns at_;
  bool arms_;
  bool by_kind_;
  std::optional<Profiler> profiler_;
  std::vector<Matrix> known_;  // by arm, if has_known_products()
};

}  // namespace

Summary reduce(const Influence& influence, const Request& request,
               const Context& context, GroupTables* const tables) {
  const Index l = influence.estimates.size();
  const Assignment& assignment = influence.design.assignment;
  Summary out;
  out.estimates = influence.estimates.effects;
  out.varies = influence.estimates.varies;
  out.corrected = request.corrected;
  out.laws.resize(l);
  Whitening whitening{Matrix(), Vector::Zero(l), Array::Zero(l)};
  if (request.composite) {
    if (request.corrected) whitening = whiten(*influence.inverse);
    out.composite.emplace().inverse = *influence.inverse;
    out.composite->whitening = whitening;
    erase_auxiliary_rounding(*influence.inverse, out.estimates);
  }

  const auto products = [&] {
    Request scored = request;
    if (has_known_products(influence) &&
        (tables == nullptr || (request.corrected && request.composite)))
      scored.arms = false;
    const auto groups = std::make_shared<const GroupScores>(
        influence, scored, whitening.direction, context);
    if (tables != nullptr)
      keep_for(tables, groups).tabulate(request.arms, *tables);
    Products(influence, request, whitening, *groups).summarize(context, out);
  };
  const auto skewness = [&] {
    if (!request.corrected || !influence.residuals) return;
    Skewness found =
        effect_skewness(assignment, influence.residuals, whitening.direction,
                        request.combinations && !influence.gaps &&
                            l <= Cumulants::kMostOutcomes,
                        context);
    for (Index j = 0; j < l + (request.composite ? 1 : 0); ++j) {
      EstimateLaw& law = j < l ? out.laws[j] : out.composite->along;
      law.skewness = found.values[j];
      law.skewness_noise = found.noise;
    }
    out.combinations.cumulants = std::move(found.cumulants);
  };
  const auto events = [&] {
    if (!request.corrected || influence.outcomes.empty()) return;
    const std::vector<Event> found =
        find_events(assignment, influence.outcomes, context);
    for (Index j = 0; j < l; ++j) {
      out.laws[j].event = found[j];
      if (influence.ties.size() > 0) out.laws[j].ties = influence.ties[j];
    }
  };
  const bool own = request.corrected && !influence.outcomes.empty();
  std::vector<Unevenness> uneven;
  const auto denominators = [&] {
    if (own) uneven = measure_denominators(assignment, context);
  };
  std::vector<Event> rare;
  const auto rare_events = [&] {
    if (own) rare = find_rare_events(assignment, context);
  };
  independently(context,
                {products, skewness, events, denominators, rare_events});
  for (std::size_t j = 0; j < uneven.size(); ++j) {
    out.laws[j].count_unevenness(uneven[j]);
    if (!out.laws[j].event.exists()) out.laws[j].event = rare[j];
  }
  return out;
}

}  // namespace invreg
