// The level of the outcomes: the point midway between the arms' means.
//
// It is the regression's prediction for half a treatment, at the covariates'
// means in the population that the estimand describes. With no covariates, the
// arms' means are then their weighted means.
#ifndef INVREG_REGRESSION_ARM_MEANS_H_
#define INVREG_REGRESSION_ARM_MEANS_H_

#include "regression/model.h"

namespace invreg {

// The level is centre + adjustment' shift + along_effect tau.
struct Level {
  Level(const Model& model, const Context& context);

  Vector centre;  // the frame's w-weighted means, over all strata
  // The covariates' means in the population, less those.
  Vector shift;
  double population = 1;  // its weight, if there are covariates
  double along_effect;
  Vector values;
};

// t: each row's weight in the population that the estimand describes.
Array population_weights(const Design& design, const Units& units);

// A row for each outcome, and a column for each arm, control first.
Matrix means_about(const Vector& level, const Vector& effects);

}  // namespace invreg

#endif  // INVREG_REGRESSION_ARM_MEANS_H_
