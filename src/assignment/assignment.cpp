#include "assignment/assignment.h"

#include <utility>

namespace invreg {

Assignment::Assignment(const Study& study, const Context& context)
    : study_(study),
      lowest_(study.design.reweights(1) ? study.design.clip : 0),
      highest_(study.design.reweights(0) ? 1 - study.design.clip : 1) {
  if (study.design.propensity == Propensity::kLogistic) {
    std::optional<Logistic> model =
        fit_logistic(study.confounders, study.treated, study.weights, context);
    if (!model) throw Failure("propensity_separation");
    model_ = std::move(*model);
  }
  if (study.design.fits_propensity()) {
    if (study.known.size() > 0) model_.fitted = study.known;
    model_.fitted = model_.fitted.max(kEpsilon).min(1 - kEpsilon);
  } else if (study.design.propensity == Propensity::kShare) {
    const auto body = [&, units = Units(), values = Matrix()](
                          const Span span, Sums& sums) mutable {
      read_design(span, units);
      values.resize(span.count, 2);
      values.col(0) = units.sampling;
      values.col(1) = units.sampling * units.treated;
      add_by_group(values, study.stratum, span, sums[0]);
    };
    const Matrix totals =
        reduce_to_matrix(context, {study.rows(), 2}, {2, study.strata}, body);
    stratum_sizes_ = totals.row(0).transpose();
    shares_ = totals.row(1).transpose().array() / stratum_sizes_;
  }
}

Array Assignment::carried_shares() const {
  const Estimand estimand = study_.design.estimand;
  if (estimand == Estimand::kAverage) return shares_;
  if (estimand == Estimand::kOverlap) return 1 - shares_;
  return Array::Constant(shares_.size(), real(estimand == Estimand::kTreated));
}

void Assignment::read_design(const Span span, Units& units) const {
  units.treated = study_.treated.segment(span.first, span.count).cast<double>();
  if (study_.weights.size() > 0) {
    units.sampling = study_.weights.segment(span.first, span.count);
  } else {
    units.sampling.setOnes(span.count);
  }
}

void Assignment::read(const Span span, Units& units) const {
  read_design(span, units);
  Array& e = units.probability;
  if (study_.design.propensity == Propensity::kKnown) {
    e = study_.known.segment(span.first, span.count);
  } else if (study_.design.fits_propensity()) {
    e = model_.fitted.segment(span.first, span.count);
  } else {
    e.setConstant(span.count, shares_[0]);
    for (Index i = 0; study_.strata > 1 && i < span.count; ++i) {
      e[i] = shares_[study_.stratum[span.first + i]];
    }
  }
  const Array& z = units.treated;
  const auto p = e.max(lowest_).min(highest_);
  switch (study_.design.estimand) {
    case Estimand::kAverage:
      units.weight = units.sampling / (z * p + (1 - z) * (1 - p));
      break;
    case Estimand::kOverlap:
      units.weight = units.sampling * (z * (1 - p) + (1 - z) * p);
      break;
    case Estimand::kTreated:
      units.weight = units.sampling * (z + (1 - z) * p / (1 - p));
      break;
    case Estimand::kControls:
      units.weight = units.sampling * (z * (1 - p) / p + (1 - z));
      break;
  }
}

void Assignment::weight_slope(const Units& units, Array& slope) const {
  const Array& z = units.treated;
  const Array& e = units.probability;
  switch (study_.design.estimand) {
    case Estimand::kAverage:
      slope = units.weight / ((1 - z) - e);
      break;
    case Estimand::kOverlap:
      slope = units.sampling * (1 - 2 * z);
      break;
    case Estimand::kTreated:
      slope = units.sampling * (1 - z) / (1 - e).square();
      break;
    case Estimand::kControls:
      slope = -units.sampling * z / e.square();
      break;
  }
  if (study_.design.clip > 0) {
    slope = (e < lowest_ || e > highest_).select(0, slope);
  }
}

Matrix Assignment::weight_totals(const Context& context) const {
  const auto body = [&, units = Units(), values = Matrix()](
                        const Span span, Sums& sums) mutable {
    read(span, units);
    values.resize(span.count, 4);
    values.col(0) = units.weight * (1 - units.treated);
    values.col(1) = units.weight * units.treated;
    values.rightCols(2) = values.leftCols(2).cwiseAbs2();
    add_by_group(values, study_.stratum, span, sums[0]);
  };
  return reduce_to_matrix(context, {study_.rows(), 4}, {4, study_.strata},
                          body);
}

Array Assignment::all_weights() const {
  Units units;
  read({0, study_.rows()}, units);
  return units.weight;
}

}  // namespace invreg
