// The regression's predictions for each arm, at the covariates' means in the
// population that the estimand describes. With no covariates, they are the
// arms' weighted means.
#ifndef INVREG_REGRESSION_ARM_MEANS_H_
#define INVREG_REGRESSION_ARM_MEANS_H_

#include "regression/model.h"

namespace invreg {

// t: each row's weight in that population.
Array population_weights(const Design& design, const Units& units);

// The covariates' means there. They are left empty where they are the
// regression's own.
struct PopulationMeans {
  PopulationMeans() = default;
  PopulationMeans(const Assignment& assignment, const Context& context);

  Vector centre;
  Vector offset;      // from that
  double weight = 1;  // the sum of t
};

// The controls' means are centre + adjustment' shift + along_effect tau.
struct ArmMeans {
  ArmMeans(const Model& model, const PopulationMeans& population,
           const Context& context);

  Array shares;   // of the population, for each intercept that is absorbed
  Vector centre;  // the frame's centres, averaged by those
  Vector shift;   // the covariates' means in the population, less those
  double population_weight;
  double along_effect;
  Matrix values;
};

// A row for each outcome, and a column for each arm, control first.
Matrix means_about(const Vector& midpoints, const Vector& effects);

}  // namespace invreg

#endif  // INVREG_REGRESSION_ARM_MEANS_H_
