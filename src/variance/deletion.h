// How much single rows matter. Rows stand alone here, even within clusters.
#ifndef INVREG_VARIANCE_DELETION_H_
#define INVREG_VARIANCE_DELETION_H_

#include <vector>

#include "influence/influence.h"
#include "variance/leverage.h"

namespace invreg {

// Each estimate less its value without the row, by one step of Newton's method:
// the effects, then the composite. `inverse` is for a composite that is an
// R-squared.
Matrix changes_without_rows(const Influence& influence, const Context& context,
                            const InverseLeverage* inverse = nullptr);

// A handful of rows that lie far from the rest, and hold most of an effect's
// variance.
struct DominantRows {
  Index outcome;
  // Their numbers in the data, from one, and their values. The farthest is
  // first.
  std::vector<double> rows;
  std::vector<double> values;
  double share;
};

// The outcomes whose effects' variances are concentrated enough to be
// worth the search.
std::vector<Index> suspect_outcomes(const Summary& summary);

// Searches the outcomes with these positions.
std::vector<DominantRows> find_dominant_rows(const Influence& influence,
                                             const std::vector<Index>& suspects,
                                             const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_DELETION_H_
