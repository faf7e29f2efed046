#include "outcome/scales.h"

#include <algorithm>
#include <cmath>

#include "data/outcome_study.h"
#include "missing/completion.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// The least above the most, with a column for each arm.
Eigen::Array22d extremes_of(const Study& study, const Index j) {
  const Columns outcome{study.outcomes[j]};
  Eigen::Array22d found;
  found << kInfinity, kInfinity, -kInfinity, -kInfinity;
  const Vector zero = Vector::Zero(1);
  Vector values(kBlockRows);
  for (Index first = 0; first < study.rows(); first += kBlockRows) {
    const Span span{first, std::min(kBlockRows, study.rows() - first)};
    read_with_gaps(outcome, span, zero, values.head(span.count));
    for (Index i = 0; study.kind(j) == Definition::kRate && i < span.count; ++i)
      values[i] /= study.definitions[j].companion[first + i];
    for (Index i = 0; i < span.count; ++i) {
      double* const arm = &found(0, study.treated[first + i]);
      // A new extreme is rare, and NaN is none.
      if (values[i] < arm[0] || values[i] > arm[1]) {
        arm[0] = std::min(arm[0], values[i]);
        arm[1] = std::max(arm[1], values[i]);
      }
    }
  }
  return found;
}

double coarsened(const double value) {
  if (value == 0 || value == 1 || std::isinf(value)) return value;
  return value < 0 ? -1 : (value < 1 ? 0.5 : 2);
}

}  // namespace

OutcomeScales::OutcomeScales(const Study& study, const Context& context)
    : assignment_(study, context), gaps_(study.has_gaps()) {
  const Index l = width(study.outcomes);
  if (!gaps_) {
    outcomes_ = scale_outcomes(assignment_, context);
    const ArmMoments arms =
        arm_moments(outcomes_.columns, assignment_, context);
    arms_ = {arms.means, arms.variances, arms.sizes.transpose().replicate(l, 1),
             arms.weighted_variances, arms.skewness};
    return;
  }
  outcomes_.columns = study.outcomes;
  for (Index j = 0; j < l; ++j) {
    if (study.stands(j)) continue;
    if (values_.size() == 0) values_.setConstant(study.rows(), l, kNaN);
    outcomes_.columns[j] = {values_.col(j).data()};
  }
  arms_ = {Matrix(l, 2), Matrix(l, 2), Matrix(l, 2), Matrix(l, 2),
           Matrix(l, 2)};
  independently(context, l, [&](const Index j) { measure_alone(j, context); });
}

void OutcomeScales::measure_alone(const Index outcome, const Context& context) {
  const OutcomeStudy rows(assignment_.study(), outcome, context);
  const OutcomeScales alone(rows.study(), context);
  arms_.means.row(outcome) = alone.arms_.means;
  arms_.variances.row(outcome) = alone.arms_.variances;
  arms_.sizes.row(outcome) = alone.arms_.sizes;
  arms_.weighted_variances.row(outcome) = alone.arms_.weighted_variances;
  arms_.skewness.row(outcome) = alone.arms_.skewness;
  if (assignment_.study().stands(outcome)) return;
  for (Index i = 0; i < rows.study().rows(); ++i) {
    values_(rows.place(i), outcome) = alone.columns()[0][i];
  }
}

Matrix OutcomeScales::covariance(const CovarianceSample sample,
                                 const Context& context) const {
  const Study& study = assignment_.study();
  const Index l = width(outcomes_.columns);
  const auto read = [&, zeros = Vector(Vector::Zero(l))](const Span span,
                                                         View out) {
    read_with_gaps(outcomes_.columns, span, zeros, out);
    for (Index i = 0; i < span.count; ++i) {
      out.row(i) -= arms_.means.col(study.treated[span.first + i]).transpose();
    }
  };
  const WeightReader weigh = [&, units = Units()](const Span span,
                                                  Array& out) mutable {
    assignment_.read(span, units);
    out = units.sampling;
    if (sample == CovarianceSample::kControl) out *= 1 - units.treated;
  };

  Matrix within;
  if (gaps_) {
    within =
        Completion(Gaps(study, read, weigh, context), context).covariance();
  } else {
    const auto body = [&, weigh, block = Matrix(), weights = Array()](
                          const Span span, Sums& sums) mutable {
      block.resize(span.count, l);
      read(span, block);
      weigh(span, weights);
      sums[1](0) += weights.sum();
      scale_rows(block, weights.sqrt(), block);
      add_gram(block, sums[0]);
    };
    const Sums sums =
        reduce_rows(context, {study.rows(), l}, {{l, l}, {1, 1}}, body);
    within = symmetric(sums[0]) / sums[1](0);
  }
  if (sample != CovarianceSample::kFull) return within;
  const Array treated = study.treated.cast<double>();
  const double share =
      study.weights.size() > 0
          ? (study.weights * treated).sum() / study.weights.sum()
          : treated.mean();
  const Vector gap = arms_.means.col(1) - arms_.means.col(0);
  add_product(gap, share * (1 - share) * gap.transpose(), within);
  return within;
}

Matrix OutcomeScales::mid_ranks(Matrix values, const Context& context) const {
  const Study& study = assignment_.study();
  if (study.design.scale != Scale::kRank ||
      values.cols() != width(study.outcomes))
    throw Failure("damaged");
  const Array weights = assignment_.all_weights();
  for (Index j = 0; j < values.cols(); ++j) {
    if (gaps_) {
      const OutcomeStudy rows(study, j, context);
      values.col(j) = OutcomeScales(rows.study(), context)
                          .mid_ranks(values.col(j), context);
    } else {
      outcomes_.ranks->rankings()[j].of_values(study.outcomes[j], weights,
                                               values.col(j));
    }
  }
  return values;
}

Sums outcome_extremes(const Study& study, const Context& context) {
  const Index l = width(study.outcomes);
  const auto step = [&](const Context& local) {
    Sums own(2, Matrix(l, 2));
    run_tasks(local, l, [&](const Index j, int /*worker*/) {
      const Eigen::Array22d found = extremes_of(study, j);
      own[0].row(j) = found.row(0).unaryExpr(&coarsened);
      own[1].row(j) = found.row(1).unaryExpr(&coarsened);
    });
    return own;
  };
  return merge(context, {Merge::kLeast, Merge::kMost}, step);
}

}  // namespace invreg
