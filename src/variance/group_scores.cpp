#include "variance/group_scores.h"

#include <algorithm>
#include <utility>

#include "data/grouping.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "numerics/tables.h"
#include "tuning.h"

namespace invreg {
namespace {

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
GroupCorrection correct_without_light_rows(const Influence& influence,
                                           const Groups& groups,
                                           const Context& context) {
  const Assignment& assignment = influence.design.assignment;
  Residuals residuals{influence.estimates.size(), influence.residuals,
                      influence.inverse};
  if (assignment.even())
    return correct_groups(influence.design, residuals, groups, context);
  if (residuals.read) {
    residuals.read = [&, read = influence.residuals, units = Units()](
                         const Span span, View out) mutable {
      read(span, out);
      fade(assignment, span, units, out);
    };
  }
  GroupCorrection out =
      correct_groups(influence.design, residuals, groups, context);
  const auto body = [&, units = Units()](const Span span, Sums&) mutable {
    fade(assignment, span, units,
         Eigen::Map<Vector>(out.contrast.data() + span.first, span.count));
  };
  reduce_rows(context.local(), {out.contrast.size(), 1}, {}, body);
  return out;
}

}  // namespace

GroupScores::GroupScores(Influence influence, const Request& request,
                         const Vector& direction, const Context& context)
    : influence_(std::move(influence)),
      study_(influence_.design.study()),
      at_(influence_.estimates.size(), request),
      groups_(request.corrected
                  ? matched_groups(influence_.design.assignment, context)
                  : sampling_groups(study_)) {
  if (request.corrected) {
    if (request.composite && (influence_.gaps || study_.surveyed()))
      for_sigma_ = at_.outcomes;
    if (!groups_.single_rows()) {
      grouped_ = std::make_unique<const GroupCorrection>(
          correct_without_light_rows(influence_, groups_, context));
    }
    leverage_.emplace(influence_.design, grouped_ != nullptr, context);
  }
  if (study_.surveyed()) survey_.emplace(study_);
  scores_ = influence_.scores(
      {at_, direction, grouped_ && !survey_ ? &grouped_->contrast : nullptr},
      context);
}

Index GroupScores::freedom(const Index count) const {
  return survey_ ? std::min(survey_->rank, count - 1) : count - 1;
}

// The scores miss what lies within groups, or what the strata or the propensity
// model explain.
double GroupScores::within_df(const Index count) const {
  const Index rows = study_.all_rows();
  return leverage_->effective_rows() *
         (count == rows ? 1 : 1 - real(count) / real(rows));
}

void GroupScores::read_arms(const Matrix& table, View out) const {
  const Index l = at_.outcomes;
  each_in_columns(table.rows(), l, [&](const Index j) {
    return [own = table.col(at_.controls + j).data(),
            effect = table.col(at_.effects + j).data(),
            control = out.col(j).data(),
            treated = out.col(l + j).data()](const Index i) {
      control[i] = own[i];
      treated[i] = own[i] + effect[i];
    };
  });
}

void GroupScores::read_composite(const Matrix& table, View out) const {
  out.setZero();
  if (at_.composite)
    add_product(table.leftCols(at_.spread), influence_.gradient, out);
}

void GroupScores::read(const ScoreReader& scores, const Span span,
                       ScoreBlock& block, Matrix& table) const {
  table.resize(span.count, columns());
  if (!at_.composite) table.col(at_.spread).setZero();
  scores(span, block, table.leftCols(at_.count));
  if (for_sigma_ > 0) {
    copy_block(influence_.gaps
                   ? ConstView(block.filled)
                   : ConstView(table.middleCols(at_.effects, for_sigma_)),
               table.middleCols(at_.count, for_sigma_));
  }
  if (leverage_)
    leverage_->read(span, block, table.rightCols(leverage_->columns()));
}

std::function<void(Span, Matrix&)> GroupScores::open(const Context& context,
                                                     const bool sampled) const {
  auto rows = [this, scores = scores_, block = ScoreBlock()](
                  const Span span, Matrix& table) mutable {
    read(scores, span, block, table);
  };
  if (groups_.single_rows()) return rows;

  const auto totals = std::make_shared<Matrix>(reduce_to_matrix(
      context, {study_.rows(), columns()}, {columns(), groups_.count},
      [this, rows, table = Matrix()](const Span span, Sums& sums) mutable {
        rows(span, table);
        add_by_group(table, codes_at(groups_.codes, span), sums[0]);
      }));
  if (grouped_) {
    totals->row(at_.count + for_sigma_ + LeverageColumns::kOwn) =
        grouped_->leverages.transpose();
  }
  if (sampled) survey_->apply(totals->topRows(at_.count));
  return [totals](const Span span, Matrix& table) {
    table = totals->middleCols(span.first, span.count).transpose();
  };
}

Sums GroupScores::sum(const Context& context, const std::vector<Shape>& shapes,
                      const Body& body) const {
  return reduce_rows(context, {groups_.count, columns()}, shapes,
                     [body, groups = open(context, survey_.has_value()),
                      table = Matrix()](const Span span, Sums& sums) mutable {
                       groups(span, table);
                       body(span, table, sums);
                     });
}

void GroupScores::read_influences(const Matrix& table, const bool arms,
                                  View out) const {
  const Index l = at_.outcomes;
  Array factors =
      Array::Constant(table.rows(), 1 / influence_.estimates.treatment_squares);
  auto noise = out.rightCols<GroupTable::kNoise>();
  if (leverage_) {
    const ConstView terms = leverage_terms(table);
    const Array inflation = (1 - Leverage::total(terms)).inverse();
    noise.col(0) = terms.col(LeverageColumns::kVariance);
    scale_rows(noise.col(0), inflation, noise.col(1));
    factors *= inflation.sqrt();
  } else {
    noise.setOnes();
  }
  const auto effects = table.middleCols(at_.effects, l);
  if (arms && !at_.arms) {
    const Array treated = leverage_terms(table).col(LeverageColumns::kTreated);
    scale_rows(effects, factors * (treated - 1), out.leftCols(l));
    return scale_rows(effects, factors * treated, out.middleCols(l, l));
  }
  if (arms) {
    read_arms(table, out.leftCols(2 * l));
    return scale_rows(out.leftCols(2 * l), factors, out.leftCols(2 * l));
  }
  scale_rows(effects, factors, out.leftCols(l));
  read_composite(table, out.col(l));
  scale_rows(out.col(l), factors, out.col(l));
}

void GroupScores::tabulate(const bool with_arms, GroupTables& tables) const {
  Codes kinds = Codes::Constant(groups_.count, kMixedArms);
  if (leverage_ && !study_.clustered()) {
    kinds = groups_.single_rows()
                ? study_.treated
                : common_codes(groups_.codes, groups_.count, study_.treated);
    kinds = (kinds == kMixed).select(int{kMixedArms}, kinds);
  }
  const auto table_of = [&](const bool arms, const Index width) -> GroupTable {
    return {groups_.codes, kinds, width + GroupTable::kNoise,
            [this, arms](const Context& context) -> GroupTable::Reader {
              return [this, arms, groups = open(context, false),
                      table = Matrix()](const Span span, View out) mutable {
                groups(span, table);
                read_influences(table, arms, out);
              };
            }};
  };
  if (with_arms) {
    tables.arms = table_of(true, 2 * at_.outcomes);
    tables.arms_apart = !at_.arms;
  }
  if (at_.composite || !with_arms)
    tables.estimates = table_of(false, at_.outcomes + 1);
}

}  // namespace invreg
