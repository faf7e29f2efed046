#include "influence/sensitivity.h"

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

void set_surprises(ScoreBlock& block) {
  const Units& units = block.units;
  block.factor = units.sampling * (units.treated - units.probability);
}

}  // namespace

void ScoreBlock::read(const Model& model, const Span span) {
  model.assignment.read(span, units);
  model.estimates.read(model.study(), span, design, frame);
  if (model.study().design.propensity == Propensity::kLogistic) {
    model.assignment.model().terms.read(span, confounders);
  }
}

// Sums G dw/de: against e (1 - e) x for the logistic model, or within strata
// for the shares.
Sensitivity::Sensitivity(const Model& model, const Index count,
                         const Reader& terms, const Context& context)
    : study_(&model.study()) {
  const Study& study = model.study();
  const bool logistic = study.design.propensity == Propensity::kLogistic;
  if (!logistic && !study.design.weighs_by_shares()) return;
  const Logistic& propensity = model.assignment.model();
  const auto body = [&, terms, block = ScoreBlock(), table = Matrix()](
                        const Span span, Sums& sums) mutable {
    block.read(model, span);
    model.assignment.weight_slope(block.units, block.slope);
    if (logistic) {
      block.slope *= block.units.probability * (1 - block.units.probability);
    }
    table.resize(span.count, count);
    terms(span, block, table);
    if (logistic) {
      propensity.terms.add_cross(block.confounders, table, sums[0]);
    } else {
      add_by_group(table, codes_at(study.stratum, span), sums[0]);
    }
  };
  const Shape shape = logistic ? propensity.terms.cross_shape(count)
                               : Shape{count, study.strata};
  const Matrix sums =
      add_up(logistic ? context : study.by_stratum(context),
             [&](const Context& local) {
               const Matrix own =
                   reduce_to_matrix(local, {study.rows(), count}, shape, body);
               return Sums{logistic ? propensity.terms.finish_cross(own) : own};
             })[0];
  if (logistic) {
    by_terms_ = propensity.terms.times(propensity.information.solve(sums));
  } else {
    by_stratum_ =
        sums.array().rowwise() / model.assignment.stratum_sizes().transpose();
  }
}

Sensitivity::Sensitivity(const Assignment& assignment, const Matrix& totals)
    : study_(&assignment.study()) {
  if (!study_->design.weighs_by_shares()) return;
  // The derivatives of log w.
  const double e = assignment.shares()[0];
  const double carried = assignment.carried_shares()[0];
  const Eigen::Vector2d derivatives =
      Eigen::Vector2d(carried, carried - 1) / (e * (1 - e));
  by_stratum_ = product(totals, derivatives) / assignment.stratum_sizes()[0];
}

const double* Sensitivity::shifts(ScoreBlock& block) const {
  if (by_stratum_.cols() != 1) return nullptr;
  set_surprises(block);
  return by_stratum_.data();
}

void Sensitivity::add(const Span span, ScoreBlock& block, View out) const {
  if (empty()) return;
  set_surprises(block);
  add(span, block.factor, 0, block, out);
}

void Sensitivity::add_for_contrast(const Span span, const Array& change,
                                   const Index first, ScoreBlock& block,
                                   View out) const {
  if (empty()) return;
  const Units& units = block.units;
  block.factor = units.sampling * (units.treated - units.probability) /
                 (units.weight * (units.treated - 0.5)) * change;
  add(span, block.factor, first, block, out);
}

void Sensitivity::add(const Span span, const Array& factors, const Index first,
                      ScoreBlock& block, View out) const {
  if (study_->design.propensity == Propensity::kLogistic) {
    return by_terms_.add(block.confounders, factors, first, out);
  }
  const auto by_stratum = by_stratum_.middleRows(first, out.cols());
  if (study_->strata > 1) {
    return add_from_groups(by_stratum, codes_at(study_->stratum, span),
                           factors.data(), out);
  }
  each_in_columns(span.count, out.cols(), [&](const Index j) {
    return
        [u = factors.data(), score = out.col(j).data(),
         value = by_stratum(j, 0)](const Index i) { score[i] += u[i] * value; };
  });
}

}  // namespace invreg
