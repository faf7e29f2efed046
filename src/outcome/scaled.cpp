#include "outcome/scaled.h"

#include <vector>

#include "outcome/rates.h"
#include "outcome/survival.h"

namespace invreg {

ScaledOutcomes scale_outcomes(const Assignment& assignment,
                              const Context& context) {
  const Study& study = assignment.study();
  if (study.design.scale == Scale::kRank) {
    const auto ranks = std::make_shared<const Ranks>(assignment, context);
    return {ranks->columns(), ranks, nullptr};
  }
  ScaledOutcomes out{study.outcomes, nullptr, nullptr};
  std::vector<Index> places;
  const auto list = [&](const Definition::Kind kind) {
    for (Index j = 0; j < width(study.outcomes); ++j) {
      if (study.kind(j) == kind) places.push_back(j);
    }
    return static_cast<Index>(places.size());
  };
  const Index rates = list(Definition::kRate);
  const Index count = list(Definition::kSurvival);
  if (count == 0) return out;

  const auto values = std::make_shared<Matrix>(study.rows(), count);
  Vector centres = Vector::Constant(count, kNaN);
  if (rates > 0)
    centres.head(rates) =
        linearize_rates(assignment, places, values->leftCols(rates), context);
  for (Index k = 0; k < count; ++k) {
    if (k >= rates) linearize_survival(assignment, places[k], values->col(k));
    if (study.removed_effects.size() > 0)
      values->col(k) -= study.removed_effects[places[k]] *
                        study.treated.cast<double>().matrix();
    out.columns[places[k]] = {values->col(k).data()};
    out.columns[places[k]].centre = centres[k];
  }
  out.linearized = values;
  return out;
}

}  // namespace invreg
