#include "ridge/blind.h"

#include <cmath>

namespace invreg {

BlindRidge::BlindRidge(const Study& study, const Context& context)
    : rows_(study, Sight::kBlind, context),
      groups_(rows_),
      pairs_(groups_.pairs(context)) {}

double BlindRidge::operator()(const Codes& arms) const {
  const Vector contrast = groups_.contrast(arms);
  double largest = kNaN;
  for (const Pairs& pairs : pairs_)
    largest = std::fmax(largest, pairs.standardized(contrast));
  return largest;
}

}  // namespace invreg
