#include "regression/arm_means.h"

#include <cmath>

#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

Vector overall_centre(const Model& model) {
  const Matrix& centres = model.estimates.moments.centres;
  if (centres.cols() == 1) return centres;
  const Vector weights =
      model.assignment.cells(CellRows::kWeight).colwise().sum();
  // From the first stratum's, so that a constant stays exact.
  return centres.col(0) + product(Matrix(centres.colwise() - centres.col(0)),
                                  Vector(weights / weights.sum()));
}

}  // namespace

Level::Level(const Model& model, const Context& context)
    : centre(overall_centre(model)) {
  const Study& study = model.study();
  const Estimates& estimates = model.estimates;
  const Index k = width(study.covariates);
  const Index l = model.outcomes();
  shift.setZero(k);
  if (k > 0 && study.design.estimand != Estimand::kOverlap) {
    Vector centres = Vector::Zero(k + 1);
    centres.head(k) = centre.head(k);
    const Terms terms(join(study.covariates, {Column()}), centres);
    const auto body = [&, units = Units(), x = TermBlock()](
                          const Span span, Sums& sums) mutable {
      model.assignment.read(span, units);
      terms.read(span, x);
      terms.add_cross(x, population_weights(study.design, units).matrix(),
                      sums[0]);
    };
    const Vector totals = add_up(context, [&](const Context& local) {
      return Sums{terms.finish_cross(reduce_to_matrix(
          local, {study.rows(), k}, terms.cross_shape(1), body))};
    })[0];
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
