#include "variance/meat.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "numerics/kernels.h"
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

// One pass: rows become scores, scores add up within groups, and groups add
// their products to the sums.
class ScorePass {
 public:
  ScorePass(const ScoreSource& source, const Correction correction,
            const Context& context)
      : at_(source.estimates.size()),
        composite_map_(composite_map(source.estimates)),
        rows_(source.design.study().rows()),
        gaps_(source.gaps) {
    const Model& design = source.design;
    const Study& study = design.study();
    if (correction == Correction::kLeverage) {
      groups_ = matched_groups(study);
      profiler_.emplace(source.estimates);
      if (gaps_ || study.surveyed()) whole_ = at_.effects;
      if (!groups_.single_rows()) {
        grouped_ = std::make_unique<const GroupCorrection>(correct_groups(
            design, {source.estimates, source.residuals}, groups_, context));
      }
      leverage_.emplace(design, grouped_.get(), context);
    } else {
      groups_ = sampling_groups(study);
    }
    scores_ = source.scores(
        profiler_ ? profiler_->direction() : Vector(Vector::Zero(at_.effects)),
        grouped_ && !study.surveyed() ? &grouped_->contrast : nullptr);
    if (study.surveyed()) survey_.emplace(study);
    if (correction == Correction::kJackknife)
      jackknife_.emplace(design, context);
  }

  Meat run(const Context& context) const {
    const Index l = at_.effects;
    const Index joint = l + JointColumns::kCount;
    std::vector<Shape> shapes{{joint, joint}, {l, l}, {l, 1}};
    if (profiler_) shapes.push_back(profiler_->shape());
    const Sums sums = groups_.single_rows() ? sum_rows(context, shapes)
                                            : sum_groups(context, shapes);
    Meat meat{symmetric(sums[0]),
              symmetric(sums[1]),
              sums[2].array() / sums[0].diagonal().head(l).array().square(),
              Profile(),
              AddedMeat(),
              groups_.count,
              survey_ ? std::min(survey_->rank, groups_.count - 1)
                      : groups_.count - 1};
    if (profiler_) {
      // The scores miss what lies within groups, or what the strata or the
      // propensity model explain.
      const double spent =
          groups_.count == rows_ ? 0 : real(groups_.count) / real(rows_);
      const double within_df = leverage_->effective_rows() * (1 - spent);
      meat.profile = profiler_->finish(
          sums[3], within_df, grouped_ ? grouped_->clusters : std::nullopt);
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
                  influences.rightCols(2));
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

  void add_groups(Matrix& table, ProfileBlock& scratch, Sums& sums) const {
    const Index l = at_.effects;
    Array outcome_leverage;
    if (leverage_) {
      const auto terms = table.rightCols(leverage_->columns());
      const Array inflation = (1 - Leverage::total(terms)).inverse();
      const auto scores = table.leftCols(leverage_start());
      scale_rows(scores, inflation.sqrt(), scores);
      outcome_leverage = profiler_->add(
          {table.middleCols(at_.effects, l), table.col(at_.spread), terms,
           inflation, table.middleCols(whole_start(), whole_)},
          scratch, sums[3]);
    }
    // The composite's two parts take the spread's column and the spare one.
    auto composite = table.middleCols(at_.spread, 2);
    composite.setZero();
    add_product(table.leftCols(2 * l), composite_map_, composite);
    add_gram(table.middleCols(at_.effects, l + JointColumns::kCount), sums[0]);
    for (Index j = 0; j < l; ++j) {
      sums[2](j) += table.col(at_.effects + j).array().square().square().sum();
    }
    if (leverage_) {
      // The inverse regression also fits the outcomes. As in HC3, allow for it.
      scale_rows(table.leftCols(l), (1 - outcome_leverage).inverse(),
                 table.leftCols(l));
    }
    add_gram(table.middleCols(at_.inverse, l), sums[1]);
  }

  Sums sum_rows(const Context& context,
                const std::vector<Shape>& shapes) const {
    const auto body = [this, scores = scores_, block = ScoreBlock(),
                       table = Matrix(), scratch = ProfileBlock()](
                          const Span span, Sums& sums) mutable {
      read(scores, span, block, table);
      add_groups(table, scratch, sums);
    };
    return reduce_rows(context, {rows_, columns()}, shapes, body);
  }

  // The table's totals, with a column for each group.
  Matrix gather(const Context& context) const {
    const auto body = [this, scores = scores_, block = ScoreBlock(),
                       table = Matrix()](const Span span, Sums& sums) mutable {
      read(scores, span, block, table);
      add_by_group(table, groups_.codes, span, sums[0]);
    };
    return reduce_to_matrix(context, {rows_, columns()},
                            {columns(), groups_.count}, body);
  }

  Sums sum_groups(const Context& context,
                  const std::vector<Shape>& shapes) const {
    Matrix totals = gather(context);
    if (survey_) survey_->apply(totals.topRows(at_.count));
    const auto body = [&, table = Matrix(), scratch = ProfileBlock()](
                          const Span span, Sums& sums) mutable {
      table = totals.middleCols(span.first, span.count).transpose();
      add_groups(table, scratch, sums);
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
  Index rows_;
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
  {
    const ScorePass pass(source, correction, context);
    meat = pass.run(context);
    if (table != nullptr) {
      *table = pass.tabulate(context);
      table->influences /= source.estimates.treatment_squares;
    }
  }
  meat.joint /= square(source.estimates.treatment_squares);
  erase_rounding(source.estimates, meat);
  if (correction == Correction::kLeverage) {
    meat.profile.skewness =
        effect_skewness(source.design.assignment, source.residuals,
                        meat.profile.direction, context);
  }
  return meat;
}

}  // namespace invreg
