// How much single rows matter. Rows stand alone here, even within clusters.
#ifndef INVREG_VARIANCE_INFLUENCE_H_
#define INVREG_VARIANCE_INFLUENCE_H_

#include <vector>

#include "variance/meat.h"

namespace invreg {

// Each estimate less its value without the row, by one step of Newton's method:
// the composite, then the effects of the outcomes proper. `r` is the three-step
// coefficient.
Matrix deletion_changes(const Model& model, double r, const Context& context);

// A handful of rows that lie far from the rest, and hold most of an effect's
// variance.
struct DominantRows {
  Index outcome;            // among the outcomes proper
  std::vector<Index> rows;  // the farthest first
  double share;
};

// Whether an effect's variance is concentrated enough to be worth the search.
bool may_be_dominated(const Meat& meat, Index outcome);

// Searches the outcomes with these positions.
std::vector<DominantRows> find_dominant_rows(const Model& model,
                                             const std::vector<Index>& suspects,
                                             const Context& context);

}  // namespace invreg

#endif  // INVREG_VARIANCE_INFLUENCE_H_
