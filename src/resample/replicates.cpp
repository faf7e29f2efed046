#include "resample/replicates.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "adjuster/adjuster.h"
#include "inference/statistics.h"

namespace invreg {
namespace {

// In rows times columns: about a tenth of a second.
constexpr Index kCellsPerPoll = 10000000;

double refit(const Study& study, const Statistic statistic,
             const Context& context) {
  const bool effects_only =
      statistic == Statistic::kHotelling || statistic == Statistic::kMax;
  const auto estimator = fit_estimator(
      study, effects_only ? Link::kIdentity : study.design.link, context);
  if (!needs_scores(statistic, study.design)) {
    return composite_effect(estimator->estimates(), study.design.r);
  }
  const Findings found = estimator->findings(Correction::kNone, context);
  const Effects& estimates = found.estimates;
  const Meat& meat = found.meat;
  if (statistic == Statistic::kWald)
    return wald_statistic(estimates, meat).value;
  if (statistic == Statistic::kMax) return largest_t(estimates, meat);
  if (statistic == Statistic::kHotelling)
    return hotelling_statistic(estimates, meat).value;
  return composite_effect(estimates, three_step_coefficient(estimates, meat));
}

}  // namespace

bool needs_scores(const Statistic statistic, const Design& design) {
  return statistic != Statistic::kComposite || std::isnan(design.r);
}

double global_statistic(const Study& study, const Statistic statistic,
                        const Context& context) {
  try {
    return refit(study, statistic, context);
  } catch (const Failure& failure) {
    const std::string code = failure.what();
    if (code == "outcomes_determine" || code == "outcome_separation") {
      return kInfinity;
    }
    return kNaN;
  }
}

Vector run_batch(const Study& study, const Batch& batch, const Index piece,
                 const ReplicateBody& body, const Context& context) {
  Vector values(batch.count);
  const Index cells =
      study.rows() * (width(study.outcomes) + width(study.covariates) +
                      width(study.confounders) + width(study.predictors) + 1);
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
