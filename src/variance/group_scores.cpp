#include "variance/group_scores.h"

#include <algorithm>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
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

GroupScores::GroupScores(const Influence& influence, const Request& request,
                         const Vector& direction, const Context& context)
    : influence_(influence),
      study_(influence.design.study()),
      at_(influence.estimates.size(), request),
      groups_(request.corrected
                  ? matched_groups(influence.design.assignment, context)
                  : sampling_groups(study_)) {
  if (request.corrected) {
    if (request.composite && (influence.gaps || study_.surveyed()))
      for_sigma_ = at_.outcomes;
    if (!groups_.single_rows()) {
      grouped_ = std::make_unique<const GroupCorrection>(
          correct_without_light_rows(influence, groups_, context));
    }
    leverage_.emplace(influence.design, grouped_ != nullptr);
  }
  if (study_.surveyed()) survey_.emplace(study_);
  scores_ = influence.scores(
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

void GroupScores::read_arms(const Matrix& table, Matrix& out) const {
  const auto controls = table.middleCols(at_.controls, at_.outcomes);
  out.resize(table.rows(), 2 * at_.outcomes);
  out << controls, controls + table.middleCols(at_.effects, at_.outcomes);
}

void GroupScores::read_composite(const Matrix& table, Matrix& out) const {
  out.setZero(table.rows(), 1);
  if (at_.composite)
    add_product(table.leftCols(at_.spread), influence_.gradient, out);
}

void GroupScores::read(const ScoreReader& scores, const Span span,
                       ScoreBlock& block, Matrix& table) const {
  table.resize(span.count, columns());
  if (!at_.composite) table.col(at_.spread).setZero();
  scores(span, block, table.leftCols(at_.count));
  if (for_sigma_ > 0) {
    table.middleCols(at_.count, for_sigma_) =
        influence_.gaps ? ConstView(block.filled)
                        : ConstView(table.middleCols(at_.effects, for_sigma_));
  }
  if (leverage_)
    leverage_->read(span, block, table.rightCols(leverage_->columns()));
}

Sums GroupScores::visit(const Context& context,
                        const std::vector<Shape>& shapes, const Body& body,
                        const bool sampled) const {
  const auto each_row = [&](const std::vector<Shape>& sums, const Body& use) {
    return reduce_rows(context, {study_.rows(), columns()}, sums,
                       [this, use, scores = scores_, block = ScoreBlock(),
                        table = Matrix()](const Span span, Sums& into) mutable {
                         read(scores, span, block, table);
                         use(span, table, into);
                       });
  };
  if (groups_.single_rows()) return each_row(shapes, body);

  Matrix totals = std::move(
      each_row({{columns(), groups_.count}},
               [this](const Span span, Matrix& table, Sums& sums) {
                 add_by_group(table, codes_at(groups_.codes, span), sums[0]);
               })[0]);
  if (grouped_) {
    totals.row(at_.count + for_sigma_ + LeverageColumns::kOwn) =
        grouped_->leverages.transpose();
  }
  if (sampled) survey_->apply(totals.topRows(at_.count));
  return reduce_rows(
      context, {groups_.count, columns()}, shapes,
      [&totals, body, table = Matrix()](const Span span, Sums& sums) mutable {
        table = totals.middleCols(span.first, span.count).transpose();
        body(span, table, sums);
      });
}

GroupTable GroupScores::tabulate(const Context& context) const {
  using At = LeverageColumns;
  const Index l = at_.outcomes;
  const Index count = groups_.count;
  GroupTable out{groups_, Matrix(count, at_.arms ? 2 * l : l + 1),
                 Codes::Constant(count, kMixedArms), Array::Ones(count),
                 Array::Ones(count)};
  const auto body = [&, own = Matrix()](const Span span, Matrix& table,
                                        Sums& /*sums*/) mutable {
    auto influences = out.influences.middleRows(span.first, span.count);
    if (at_.arms) {
      read_arms(table, own);
    } else {
      read_composite(table, own);
      influences.leftCols(l) = table.middleCols(at_.effects, l);
    }
    influences.rightCols(own.cols()) = own;
    if (!leverage_) return;
    const ConstView terms = leverage_terms(table);
    out.variances.segment(span.first, span.count) = terms.col(At::kVariance);
    out.inflation.segment(span.first, span.count) =
        (1 - Leverage::total(terms)).inverse();
    for (Index i = 0; i < span.count && !study_.clustered(); ++i) {
      int& kind = out.kinds[span.first + i];
      if (terms(i, At::kTreated) == 0) kind = kControls;
      if (terms(i, At::kControls) == 0) kind = kTreated;
    }
  };
  visit(context, {}, body, false);
  scale_rows(out.influences,
             out.inflation.sqrt() / influence_.estimates.treatment_squares,
             out.influences);
  return out;
}

}  // namespace invreg
