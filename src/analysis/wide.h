// A study whose outcomes are too many for a composite. They are analysed a few
// at a time, by the usual adjusters. So each effect is what it would be alone,
// and their covariance is a root: the groups' influences, side by side.
#ifndef INVREG_ANALYSIS_WIDE_H_
#define INVREG_ANALYSIS_WIDE_H_

#include <functional>
#include <memory>

#include "analysis/method.h"

namespace invreg {

// Takes the places of some outcomes, and the study of just those.
using PieceWork = std::function<void(Span, const Study&, const Context&)>;

// Runs `work` on every piece of at most so many outcomes: the first alone, and
// then several at once. A failure names its outcome among them all.
void each_piece(const Study& study, Index outcomes, const Context& context,
                const PieceWork& work);

// Its summaries have no Composite and no Combinations, and a table's column for
// the composite is zero. Its statistics are the largest t and the index.
std::unique_ptr<const Method> wide_method();

}  // namespace invreg

#endif  // INVREG_ANALYSIS_WIDE_H_
