#include "variance/reducer.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "numerics/tables.h"
#include "tuning.h"
#include "variance/cr2.h"
#include "variance/leverage.h"
#include "variance/sampling.h"
#include "variance/skewness.h"

namespace invreg {
namespace {

// A variance below this share of the outcome's own is rounding error.
constexpr double kNegligibleVariance = 1e-24;

// Rounding leaves a trace of variance where there is none, as for an outcome
// that is constant within pairs. Ratios of such traces would look like results.
void erase_rounding(const Effects& estimates, Meat& meat) {
  for (Index j = 0; j < estimates.effects.size(); ++j) {
    const double scale =
        estimates.outcome_products(j, j) / estimates.treatment_squares;
    if (estimates.varies[j] && meat.joint(j, j) > kNegligibleVariance * scale) {
      continue;
    }
    meat.joint.row(j).setZero();
    meat.joint.col(j).setZero();
  }
}

// Scales a block's values, so that those of light rows fade out.
void fade(const Assignment& assignment, const Span span, Units& units,
          View values) {
  Array presence;
  assignment.read(span, units);
  assignment.presence(units, presence);
  scale_rows(values, (presence / kLightRow).min(1), values);
}

// The intracluster correlations take no weights. And CR2 gives every residual a
// part in its group's score, however light the row.
GroupCorrection correct_without_light_rows(const ScoreSource& source,
                                           const Groups& groups,
                                           const Context& context) {
  const Assignment& assignment = source.design.assignment;
  const ResidualReader faded = [&, read = source.residuals, units = Units()](
                                   const Span span, View out) mutable {
    read(span, out);
    if (!assignment.even()) fade(assignment, span, units, out);
  };
  GroupCorrection out =
      correct_groups(source.design, {source.estimates, faded}, groups, context);
  if (assignment.even()) return out;
  const auto body = [&, units = Units()](const Span span, Sums&) mutable {
    fade(assignment, span, units,
         Eigen::Map<Vector>(out.contrast.data() + span.first, span.count));
  };
  reduce_rows(context.local(), {out.contrast.size(), 1}, {}, body);
  return out;
}

// Scratch space for a block of groups.
struct GroupBlock {
  Matrix table;
  Matrix composite;
  Matrix weighted;
  Array inflation;
  ProfileBlock profile;
};

// One pass: rows become scores, scores add up within groups, and groups add
// their products to the sums.
class ScorePass {
 public:
  ScorePass(const ScoreSource& source, const Correction correction,
            const Context& context)
      : at_(source.estimates.size()),
        composite_map_(composite_map(source.estimates)
                           .leftCols(source.estimates.leading > 0 ? 2 : 1)),
        rows_(source.design.study().rows()),
        all_rows_(source.design.study().all_rows()),
        gaps_(source.gaps) {
    const Model& design = source.design;
    const Study& study = design.study();
    if (correction == Correction::kLeverage) {
      groups_ = matched_groups(design.assignment, context);
      profiler_.emplace(source.estimates);
      if (gaps_ || study.surveyed()) whole_ = at_.effects;
      if (!groups_.single_rows()) {
        grouped_ = std::make_unique<const GroupCorrection>(
            correct_without_light_rows(source, groups_, context));
      }
      leverage_.emplace(design, grouped_ != nullptr);
    } else {
      groups_ = sampling_groups(study);
    }
    scores_ = source.scores(
        profiler_ ? profiler_->direction() : Vector(Vector::Zero(at_.effects)),
        grouped_ && !study.surveyed() ? &grouped_->contrast : nullptr);
    if (study.surveyed()) survey_.emplace(study);
    if (correction == Correction::kJackknife) jackknife_.emplace(design);
    if (source.by_arm.empty() || jackknife_ || !groups_.single_rows()) return;
    known_.setZero(at_.effects, at_.effects);
    for (int arm = 0; arm < 2; ++arm) {
      known_ +=
          source.by_arm[arm] / (leverage_ ? 1 - leverage_->of_arm(arm) : 1);
    }
  }

  Meat run(const Context& context) const {
    const Index l = at_.effects;
    const Index joint = l + JointColumns::kCount;
    const std::vector<Shape> shapes{
        {joint, joint}, {l, l}, profiler_ ? profiler_->shape() : Shape{1, l}};
    Sums sums = add_up(context, [&](const Context& local) {
      Sums own = groups_.single_rows() ? sum_rows(local, shapes)
                                       : sum_groups(local, shapes);
      own.emplace_back(Matrix::Constant(1, 1, real(groups_.count)));
      return own;
    });
    const auto count = static_cast<Index>(sums.back()(0));
    if (known_.size() > 0) sums[0].topLeftCorner(l, l) = known_;
    const Array fourths = profiler_ ? profiler_->fourth_powers(sums[2])
                                    : Array(sums[2].transpose());
    Meat meat{symmetric(sums[0]),
              symmetric(sums[1]),
              fourths / sums[0].diagonal().head(l).array().square(),
              Profile(),
              AddedMeat(),
              count,
              survey_ ? std::min(survey_->rank, count - 1) : count - 1};
    if (profiler_) {
      // The scores miss what lies within groups, or what the strata or the
      // propensity model explain.
      const double spent =
          count == all_rows_ ? 0 : real(count) / real(all_rows_);
      const double within_df = leverage_->effective_rows() * (1 - spent);
      meat.profile = profiler_->finish(
          sums[2], within_df, grouped_ ? grouped_->clusters : std::nullopt);
    }
    return meat;
  }

  // The influences come multiplied by phi.
  GroupTable tabulate(const Context& context) const {
    const Index l = at_.effects;
    const Index count = groups_.count;
    GroupTable out{groups_, Matrix::Zero(count, l + JointColumns::kCount),
                   Codes::Constant(count, GroupTable::kMixedArms),
                   Array::Ones(count), Array::Ones(count)};
    const Matrix totals = groups_.single_rows() ? Matrix() : gather(context);
    const auto body = [&, scores = scores_, block = ScoreBlock(),
                       table = Matrix()](const Span span, Sums&) mutable {
      if (groups_.single_rows()) {
        read(scores, span, block, table);
      } else {
        table = totals.middleCols(span.first, span.count).transpose();
      }
      auto influences = out.influences.middleRows(span.first, span.count);
      influences.leftCols(l + 1) = table.middleCols(at_.effects, l + 1);
      add_product(table.leftCols(2 * l), composite_map_,
                  influences.middleCols(l + 1, composite_map_.cols()));
      if (leverage_) describe(span, table.rightCols(leverage_->columns()), out);
    };
    reduce_rows(context, {count, columns()}, {}, body);
    scale_rows(out.influences, out.inflation.sqrt(), out.influences);
    return out;
  }

 private:
  void describe(const Span span, const ConstView& terms,
                GroupTable& out) const {
    using At = LeverageColumns;
    out.variances.segment(span.first, span.count) = terms.col(At::kVariance);
    out.inflation.segment(span.first, span.count) =
        (1 - Leverage::total(terms)).inverse();
    if (grouped_ && grouped_->clusters) return;
    for (Index i = 0; i < span.count; ++i) {
      int& kind = out.kinds[span.first + i];
      if (terms(i, At::kTreated) == 0) kind = GroupTable::kControls;
      if (terms(i, At::kControls) == 0) kind = GroupTable::kTreated;
    }
  }

  // A table holds the scores, one spare column, any that GroupScores calls
  // `whole`, then the leverage terms.
  Index whole_start() const { return at_.count + 1; }
  Index leverage_start() const { return whole_start() + whole_; }
  Index columns() const {
    return leverage_start() + (leverage_ ? leverage_->columns() : 0);
  }

  void read(const ScoreReader& scores, const Span span, ScoreBlock& block,
            Matrix& table) const {
    table.resize(span.count, columns());
    table.col(at_.count).setZero();
    scores(span, block, table.leftCols(at_.count));
    if (whole_ > 0) {
      table.middleCols(whole_start(), whole_) =
          gaps_ ? ConstView(block.whole)
                : ConstView(table.middleCols(at_.effects, whole_));
    }
    if (leverage_) {
      leverage_->read(span, block, table.rightCols(leverage_->columns()));
    }
    if (jackknife_) {
      table.array().colwise() /= 1 - jackknife_->read(span, block);
    }
  }

  void add_groups(GroupBlock& block, Sums& sums) const {
    const Index l = at_.effects;
    Matrix& table = block.table;
    const Index n = table.rows();
    const auto effects = table.middleCols(at_.effects, l);
    block.composite.setZero(n, composite_map_.cols());
    add_product(table.leftCols(2 * l), composite_map_, block.composite);
    Array& inflation = block.inflation;
    if (leverage_) {
      const auto terms = table.rightCols(leverage_->columns());
      inflation = Leverage::total(terms);
      each_index(
          n, [x = inflation.data()](const Index i) { x[i] = 1 / (1 - x[i]); });
      profiler_->add(
          {effects, table.col(at_.spread), terms, inflation,
           table.middleCols(whole_start(), whole_), groups_.single_rows()},
          block.profile, sums[2]);
    } else {
      inflation.setOnes(n);
      add_cross_power(inflation.matrix(), effects, 4, sums[2]);
    }
    add_joint(block, sums[0]);
    if (leverage_) {
      // The inverse regression also fits the outcomes. As in HC3, allow for it.
      each_index(n, [x = inflation.data(), h = block.profile.others.data()](
                        const Index i) { x[i] /= square(1 - h[i]); });
    }
    add_weighted_gram(table.middleCols(at_.inverse, l), inflation, sums[1]);
  }

  // The composite's parts take the spread's column and the spare one.
  void add_joint(GroupBlock& block, Matrix& sums) const {
    const Index l = at_.effects;
    const Index others = 1 + block.composite.cols();
    auto joint = block.table.middleCols(at_.effects, l + others);
    joint.rightCols(others - 1) = block.composite;
    if (known_.size() == 0) {
      return add_weighted_gram(joint, block.inflation,
                               sums.topLeftCorner(l + others, l + others));
    }
    block.weighted.resize(joint.rows(), others);
    scale_rows(joint.rightCols(others), block.inflation, block.weighted);
    add_cross(block.weighted, joint, sums.block(l, 0, others, l + others));
  }

  Sums sum_rows(const Context& context,
                const std::vector<Shape>& shapes) const {
    const auto body = [this, scores = scores_, rows = ScoreBlock(),
                       block = GroupBlock()](const Span span,
                                             Sums& sums) mutable {
      read(scores, span, rows, block.table);
      add_groups(block, sums);
    };
    return reduce_rows(context, {rows_, columns()}, shapes, body);
  }

  // The table's totals, with a column for each group.
  Matrix gather(const Context& context) const {
    const auto body = [this, scores = scores_, block = ScoreBlock(),
                       table = Matrix()](const Span span, Sums& sums) mutable {
      read(scores, span, block, table);
      add_by_group(table, codes_at(groups_.codes, span), sums[0]);
    };
    Matrix totals = reduce_to_matrix(context, {rows_, columns()},
                                     {columns(), groups_.count}, body);
    if (grouped_)
      totals.row(leverage_start() + LeverageColumns::kOwn) =
          grouped_->leverages.transpose();
    return totals;
  }

  Sums sum_groups(const Context& context,
                  const std::vector<Shape>& shapes) const {
    Matrix totals = gather(context);
    if (survey_) survey_->apply(totals.topRows(at_.count));
    const auto body = [&, block = GroupBlock()](const Span span,
                                                Sums& sums) mutable {
      block.table = totals.middleCols(span.first, span.count).transpose();
      add_groups(block, sums);
    };
    return reduce_rows(context, {groups_.count, columns()}, shapes, body);
  }

  ScoreColumns at_;
  Groups groups_;
  std::optional<Profiler> profiler_;
  std::unique_ptr<const GroupCorrection> grouped_;
  ScoreReader scores_;
  std::optional<SamplingMap> survey_;
  std::optional<Leverage> leverage_;
  std::optional<InverseLeverage> jackknife_;
  Matrix composite_map_;
  Matrix known_;  // the effects' part of the joint sums, if the source has it
  Index rows_;
  Index all_rows_;
  bool gaps_;
  Index whole_ = 0;
};

}  // namespace

Matrix composite_map(const Effects& estimates) {
  const Index l = estimates.size();
  const Index leading = estimates.leading;
  Matrix parts = Matrix::Zero(l, 2);
  parts.col(0).tail(l - leading).setOnes();
  parts.col(1).head(leading).setOnes();
  Matrix map(2 * l, 2);
  map.topRows(l) = product(estimates.inverse_bread(),
                           Matrix(estimates.effects.asDiagonal() * parts));
  map.bottomRows(l) = estimates.weights().asDiagonal() * parts;
  map.topRows(l) *= estimates.treatment_squares;
  return map;
}

Meat sum_scores(const ScoreSource& source, const Correction correction,
                const Context& context, GroupTable* const table) {
  Meat meat;
  Skewness skewness;
  const auto sum = [&] {
    const ScorePass pass(source, correction, context);
    meat = pass.run(context);
    if (table == nullptr) return;
    *table = pass.tabulate(context);
    table->influences /= source.estimates.treatment_squares;
  };
  const auto skew = [&] {
    if (correction != Correction::kLeverage) return;
    skewness = effect_skewness(source.design.assignment, source.residuals,
                               Profiler(source.estimates).direction(), context);
  };
  std::vector<Event> events(source.estimates.size());
  const auto count = [&] {
    if (correction != Correction::kLeverage || source.outcomes.empty()) return;
    events = find_events(source.design.assignment, source.outcomes, context);
  };
  independently(context, {sum, skew, count});
  meat.profile.skewness = skewness;
  meat.profile.events = events;
  meat.joint /= square(source.estimates.treatment_squares);
  erase_rounding(source.estimates, meat);
  return meat;
}

}  // namespace invreg
