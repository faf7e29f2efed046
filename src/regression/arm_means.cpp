#include "regression/arm_means.h"

#include <cmath>

#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// Each intercept's weight in the population.
Array intercept_shares(const Model& model) {
  const Study& study = model.study();
  Array weights = model.estimates.moments.intercept_weights;
  if (study.levels > 0 && !study.design.population_is_weighted()) {
    weights.setZero();
    Units units;
    model.assignment.read(Span{0, study.rows()}, units);
    const Array own = population_weights(study.design, units);
    for (Index i = 0; i < own.size(); ++i) weights[study.level[i]] += own[i];
  }
  return weights / weights.sum();
}

Vector overall_centre(const Matrix& centres, const Array& shares) {
  if (centres.cols() == 1) return centres;
  // From the first intercept's, so that a constant stays exact.
  return centres.col(0) +
         product(Matrix(centres.colwise() - centres.col(0)), shares.matrix());
}

}  // namespace

PopulationMeans::PopulationMeans(const Assignment& assignment,
                                 const Context& context) {
  const Study& study = assignment.study();
  const Index k = width(study.covariates);
  if (k + study.levels == 0 || study.design.population_is_weighted()) return;
  centre = rough_centre(study.covariates, study.rows());
  Vector centres(k + 1);
  centres << centre, 0;
  const Terms terms(join(study.covariates, {Column()}), centres);
  const auto body = [&, units = Units(), x = TermBlock()](const Span span,
                                                          Sums& sums) mutable {
    assignment.read(span, units);
    terms.read(span, x);
    terms.add_cross(x, population_weights(study.design, units).matrix(),
                    sums[0]);
  };
  const Vector totals = add_up(context, [&](const Context& local) {
    return Sums{terms.finish_cross(reduce_to_matrix(
        local, {study.rows(), k}, terms.cross_shape(1), body))};
  })[0];
  weight = totals[k];
  offset = totals.head(k) / weight;
}

ArmMeans::ArmMeans(const Model& model, const PopulationMeans& population,
                   const Context& context)
    : shares(intercept_shares(model)),
      centre(overall(context,
                     [&] {
                       return overall_centre(model.estimates.moments.centres,
                                             shares);
                     })),
      population_weight(population.weight) {
  const Estimates& estimates = model.estimates;
  const Index k = width(model.study().covariates);
  const Index l = model.outcomes();
  shift.setZero(k);
  if (population.centre.size() > 0)
    shift = (population.centre - centre.head(k)) + population.offset;
  const Vector moved = cross(estimates.adjustment, shift);
  along_effect = -centre[k] - moved[0];
  values = means_about(
      centre.tail(l) + moved.tail(l) + (along_effect + 0.5) * estimates.effects,
      estimates.effects);
}

Array population_weights(const Design& design, const Units& units) {
  if (design.population_is_weighted()) return units.weight;
  const std::optional<int> arm = design.population_arm();
  return arm ? (units.treated == *arm).select(units.sampling, 0)
             : units.sampling;
}

Matrix means_about(const Vector& midpoints, const Vector& effects) {
  Matrix means(midpoints.size(), 2);
  means << midpoints - effects / 2, midpoints + effects / 2;
  // An arm with no events, or only events, must not miss 0 or 1 by rounding.
  for (Index i = 0; i < means.size(); ++i) {
    const double rounding = 1e-10 * std::abs(effects[i % effects.size()]);
    if (std::abs(means(i)) < rounding) means(i) = 0;
    if (std::abs(means(i) - 1) < rounding && rounding < 2e-10) means(i) = 1;
  }
  return means;
}

}  // namespace invreg
