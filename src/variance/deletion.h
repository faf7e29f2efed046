// How much single rows matter. Rows stand alone here, even within clusters.
#ifndef INVREG_VARIANCE_DELETION_H_
#define INVREG_VARIANCE_DELETION_H_

#include <vector>

#include "variance/leverage.h"
#include "variance/reducer.h"

namespace invreg {

// Each estimate less its value without the row, by one step of Newton's method:
// the composite, then the effects of the outcomes proper. `r` is the three-step
// coefficient. `inverse` is for the paper's estimator under the identity link,
// whose composite is an R-squared.
Matrix deletion_changes(const ScoreSource& source, double r,
                        const Context& context,
                        const InverseLeverage* inverse = nullptr);

// A handful of rows that lie far from the rest, and hold most of an effect's
// variance.
struct DominantRows {
  Index outcome;  // among the outcomes proper
  // Their numbers in the data, from one, and their values. The farthest is
  // first.
  std::vector<double> rows;
  std::vector<double> values;
  double share;
};

// The outcomes proper whose effects' variances are concentrated enough to be
// worth the search.
std::vector<Index> suspect_outcomes(const Meat& meat, Index leading);

// Searches the outcomes with these positions.
std::vector<DominantRows> find_dominant_rows(const ScoreSource& source,
                                             const std::vector<Index>& suspects,
                                             const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_DELETION_H_
