#include "resample/replicates.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "data/grouping.h"
#include "ridge/blind.h"

namespace invreg {
namespace {

// In rows times columns: about a tenth of a second.
constexpr Index kCellsPerPoll = 10000000;

}  // namespace

double global_statistic(const Study& study, const Batch& batch,
                        const Context& context) {
  try {
    if (batch.statistic.kind == Statistic::kRidge)
      return BlindRidge(study, context)(unit_codes(study, study.treated));
    return batch.method.statistic(study, batch.statistic, context);
  } catch (const Failure& failure) {
    const std::string code = failure.what();
    if (code == "ridge_size" || code == "too_many_levels") throw;
    if (code == "outcomes_determine" || code == "outcome_separation") {
      return kInfinity;
    }
    return kNaN;
  }
}

Vector run_batch(const Study& study, const Batch& batch, const Index piece,
                 const ReplicateBody& body, const Context& context) {
  const Index columns = width(study.outcomes) + width(study.covariates) +
                        width(study.confounders) + width(study.predictors) + 1;
  return run_batch(study.rows() * columns, batch, piece, body, context);
}

Vector run_batch(const Index cells, const Batch& batch, const Index piece,
                 const ReplicateBody& body, const Context& context) {
  Vector values(batch.count);
  const bool large = cells > kCellsPerPoll;
  const Context serial;
  const Context& outer = large ? serial : context;
  const Context& inner = large ? context : serial;
  std::vector<ReplicateBody> bodies(outer.threads, body);
  const Index pieces = (batch.count + piece - 1) / piece;
  const Index stride =
      outer.threads * std::max<Index>(1, kCellsPerPoll / cells);
  for (Index done = 0; done < pieces; done += stride) {
    context.poll();
    run_tasks(
        outer, std::min(stride, pieces - done),
        [&](const Index task, const int worker) {
          const Index offset = (done + task) * piece;
          bodies[worker](
              batch.first + offset,
              values.segment(offset, std::min(piece, batch.count - offset)),
              inner);
        });
  }
  return values;
}

}  // namespace invreg
