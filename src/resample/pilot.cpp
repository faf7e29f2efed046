#include "resample/pilot.h"

#include <cmath>
#include <vector>

#include "resample/population.h"

namespace invreg {

Vector simulate_from_pilot(const Study& pilot, const Batch& batch,
                           const double rows, const double difference,
                           const Context& context) {
  // In the population that the pilot's rows make, its estimate has no bias.
  const double composite = batch.method.statistic(pilot, Statistic(), context);
  const double own = 2 * std::sqrt(composite / (1 - composite));
  const Population population(
      pilot, {own > 0 ? difference / own : 0, rows / real(pilot.rows()), true},
      context);
  Vector p_values = Vector::Constant(batch.count, kNaN);
  std::vector<Pick> picks;

  // The tests call R's distribution functions, so trials cannot share threads.
  for (Index k = 0; k < batch.count; ++k) {
    context.poll();
    Stream stream(batch.key, batch.first + k);
    population.draw(stream, false, picks);
    const Study trial = population.assemble(picks);
    const Index treated = trial.treated.sum();
    if (treated < 2 || trial.rows() - treated < 2) continue;
    try {
      p_values[k] =
          infer(
              batch.method.find(trial, {true, true}, context, nullptr).summary)
              .composite_test.p_value;
    } catch (const Failure&) {
      continue;
    }
  }
  return p_values;
}

}  // namespace invreg
