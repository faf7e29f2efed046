#include "inference/newcombe.h"

#include <algorithm>
#include <cmath>

namespace invreg {
namespace {

using Pair = Eigen::Array2d;  // by arm, control first

constexpr double kZ = 1.959963984540054;  // the normal's upper 2.5% point

// How far each rate lies from its Wilson limit, as the effect falls (side -1)
// or rises (side 1).
Pair to_limits(const Pair& rates, const Pair& sizes, const double side) {
  const Pair pull = kZ * kZ / sizes;
  const Pair half = (pull * (rates * (1 - rates) + pull / 4)).sqrt();
  return (pull * (0.5 - rates) + Pair(-side, side) * half) / (1 + pull);
}

// The `derivatives` are those of what is compared in the rates, and `change`
// gives what it moves by as they do.
template <typename Change>
double growth(const Event& event, const double variance,
              const Pair& derivatives, const Change& change,
              const double side) {
  const Pair& p = event.rates;
  const double binomial =
      (derivatives.square() * p * (1 - p) / event.sizes).sum();
  // A design that adds variance, as clusters do, has that many fewer rows. What
  // one takes away, as pairs do, is not counted on for events that were unseen.
  const double loss = std::max(variance / binomial, 1.0);
  const Pair moves = change(to_limits(p, event.sizes / loss, side));
  const double added = moves.square().sum() / (kZ * kZ) - loss * binomial;
  if (!(added > 0 && variance > 0)) return 0;
  return material_growth(added /
                         (kZ * std::sqrt(variance * (variance + added))));
}

}  // namespace

Correction difference_of_rates(Event event, const double estimate,
                               const double variance) {
  const auto towards = [&](const Event& from, const double side) {
    return growth(
        from, variance, Pair::Constant(event.step),
        [&](const Pair& moves) -> Pair { return event.step * moves; }, side);
  };
  Correction correction{0, 1, towards(event, -1), towards(event, 1)};
  // An arm with one value can always move towards the null, even if an
  // adjustment has changed the estimate's sign.
  const bool positive = estimate > 0;
  const Pair far(real(!positive), real(positive));
  event.rates = (event.rates * (1 - event.rates) == 0).select(far, event.rates);
  (positive ? correction.below : correction.above) =
      towards(event, positive ? -1 : 1);
  return correction;
}

Correction log_ratio_of_rates(const Event& event, const double variance) {
  const auto towards = [&](const double side) {
    return growth(
        event, variance, event.rates.inverse(),
        [&](const Pair& moves) -> Pair {
          return (moves / event.rates).log1p();
        },
        side);
  };
  return {0, 1, towards(-1), towards(1)};
}

}  // namespace invreg
