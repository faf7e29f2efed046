#include "ridge/blind.h"

#include <algorithm>
#include <cmath>

namespace invreg {

bool BlindRidge::serves(const Study& study) {
  return std::all_of(
      study.definitions.begin(), study.definitions.end(),
      [](const Definition& one) { return one.kind == Definition::kMean; });
}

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
