#include "resample/bootstrap.h"

#include <vector>

#include "resample/population.h"

namespace invreg {

Vector bootstrap(const Study& study, const Batch& batch,
                 const Context& context) {
  const Population population(study, Rescaling(), context);
  const bool merge = batch.statistic.kind == Statistic::kComposite &&
                     !batch.method.composite_needs_scores() &&
                     !study.has_gaps();
  const auto body = [&, picks = std::vector<Pick>()](
                        const Index number, Eigen::Ref<Vector> out,
                        const Context& inner) mutable {
    Stream stream(batch.key, number);
    population.draw(stream, merge, picks);
    const Study replicate = population.assemble(picks);
    out[0] =
        replicate.rows() > 0 ? global_statistic(replicate, batch, inner) : kNaN;
  };
  return run_batch(study, batch, 1, body, context);
}

}  // namespace invreg
