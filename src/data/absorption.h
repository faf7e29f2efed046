// A covariate with very many levels, each within one cluster, such as a panel's
// units. Centring the rows within its levels gives the regression that its
// indicators would, without a matrix of their products.
#ifndef INVREG_DATA_ABSORPTION_H_
#define INVREG_DATA_ABSORPTION_H_

#include <optional>

#include "data/study.h"

namespace invreg {

// The indicators of all a factor's levels but the first. `band` has a single
// one, with as many zeros on each side as there are indicators.
Columns indicator_columns(Column codes, const double* band, Index count);

struct Absorbed {
  // Puts the indicators back among flags for the other covariates.
  Flags with_indicators(const Flags& kept) const;
  // The same for a Failure's column.
  Index with_indicators(Index column) const;

  Study study;      // with the factor as its `level`
  Span indicators;  // their place among the covariates that it had
};

// Gives nothing if the study has no such covariate, or has strata.
std::optional<Absorbed> absorb_factor(const Study& study);

}  // namespace invreg

#endif  // INVREG_DATA_ABSORPTION_H_
