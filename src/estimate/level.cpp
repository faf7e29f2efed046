#include "estimate/level.h"

#include <cmath>

#include "numerics/kernels.h"

namespace invreg {
namespace {

Vector overall_centre(const Model& model, const Context& context) {
  const Matrix& centres = model.estimates.moments.centres;
  if (centres.cols() == 1) return centres;
  const Vector weights =
      model.assignment.weight_totals(context).topRows(2).colwise().sum();
  // From the first stratum's, so that a constant stays exact.
  return centres.col(0) + product(Matrix(centres.colwise() - centres.col(0)),
                                  Vector(weights / weights.sum()));
}

}  // namespace

Level::Level(const Model& model, const Context& context)
    : centre(overall_centre(model, context)) {
  const Study& study = model.study();
  const Estimates& estimates = model.estimates;
  const Index k = width(study.covariates);
  const Index l = model.outcomes();
  shift.setZero(k);
  if (k > 0 && study.design.estimand != Estimand::kOverlap) {
    const auto body = [&, units = Units(), x = Matrix()](const Span span,
                                                         Sums& sums) mutable {
      model.assignment.read(span, units);
      x.setOnes(span.count, k + 1);
      read_block(study.covariates, span, Vector(centre.head(k)), x.leftCols(k));
      add_cross(x, population_weights(study.design, units).matrix(), sums[0]);
    };
    const Vector totals =
        reduce_to_matrix(context, {study.rows(), k}, {k + 1, 1}, body);
    population = totals[k];
    shift = totals.head(k) / population;
  }
  const Vector moved = cross(estimates.adjustment, shift);
  along_effect = 0.5 - centre[k] - moved[0];
  values = centre.tail(l) + moved.tail(l) + along_effect * estimates.effects;
}

Array population_weights(const Design& design, const Units& units) {
  if (design.estimand == Estimand::kOverlap) return units.weight;
  const std::optional<int> arm = design.population_arm();
  return arm ? (units.treated == *arm).select(units.sampling, 0)
             : units.sampling;
}

Matrix means_about(const Vector& level, const Vector& effects) {
  Matrix means(level.size(), 2);
  means << level - effects / 2, level + effects / 2;
  // An arm with no events, or only events, must not miss 0 or 1 by rounding.
  for (Index i = 0; i < means.size(); ++i) {
    const double rounding = 1e-10 * std::abs(effects[i % effects.size()]);
    if (std::abs(means(i)) < rounding) means(i) = 0;
    if (std::abs(means(i) - 1) < rounding && rounding < 2e-10) means(i) = 1;
  }
  return means;
}

}  // namespace invreg
