#include "resample/pilot.h"

#include <cmath>
#include <functional>
#include <vector>

#include "resample/population.h"

namespace invreg {
namespace {

// `effects` multiplies the pilot's.
Vector score_trials(const Study& pilot, const Batch& batch, const double rows,
                    const double effects,
                    const std::function<double(const Summary&)>& score,
                    const Context& context) {
  const Population population(pilot, {effects, rows / real(pilot.rows()), true},
                              context);
  Vector scores = Vector::Constant(batch.count, kNaN);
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
      scores[k] = score(
          batch.method.find(trial, {true, true}, context, nullptr).summary);
    } catch (const Failure&) {
      continue;
    }
  }
  return scores;
}

}  // namespace

Vector simulate_from_pilot(const Study& pilot, const Batch& batch,
                           const double rows, const double difference,
                           const Context& context) {
  // In the population that the pilot's rows make, its estimate has no bias.
  const double composite = batch.method.statistic(pilot, Statistic(), context);
  const double own = 2 * std::sqrt(composite / (1 - composite));
  const auto p_value = [](const Summary& summary) {
    return infer(summary).composite_test.p_value;
  };
  return score_trials(pilot, batch, rows, own > 0 ? difference / own : 0,
                      p_value, context);
}

Vector simulate_goal(const Study& pilot, const Batch& batch, const double rows,
                     const Goal& goal, const double alpha,
                     const Context& context) {
  const auto met = [&](const Summary& summary) {
    return real(meets_goal(summary, goal, alpha, context));
  };
  return score_trials(pilot, batch, rows, 1, met, context);
}

}  // namespace invreg
