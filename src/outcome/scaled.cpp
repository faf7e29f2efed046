#include "outcome/scaled.h"

namespace invreg {

ScaledOutcomes scale_outcomes(const Assignment& assignment,
                              const Context& context) {
  const Study& study = assignment.study();
  if (study.design.scale == Scale::kRaw) return {study.outcomes, nullptr};
  const auto ranks = std::make_shared<const Ranks>(assignment, context);
  return {ranks->columns(), ranks};
}

}  // namespace invreg
