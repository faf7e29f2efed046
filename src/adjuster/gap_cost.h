// What missing outcomes cost the likelihood in small samples.
//
// Gaps raise the effects' covariance by some factor along each of L
// directions, as if that many fewer rows showed it. With dropout, these are
// the visits given the earlier ones. Each is in effect a regression on the
// terms and on the directions that are better known. Leverage in complete
// rows makes up for none of what its residuals lose in the share of the
// variance that the gaps add.
#ifndef INVREG_ADJUSTER_GAP_COST_H_
#define INVREG_ADJUSTER_GAP_COST_H_

#include "regression/model.h"

namespace invreg {

struct GapCost {
  double noise;     // the sum of those factors
  Matrix widening;  // takes a row of influences to the one that is used
};

// `covariance` is the effects' under the normal model, and `complete` is what
// it would be with no gaps. Only the `modelled` outcomes count.
GapCost gap_cost(const Model& design, Index own_terms, const Matrix& covariance,
                 const Matrix& complete, const Flags& modelled);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_GAP_COST_H_
