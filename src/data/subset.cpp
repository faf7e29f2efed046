#include "data/subset.h"

#include <map>
#include <memory>
#include <utility>

namespace invreg {

std::vector<Column*> all_columns(Study& study) {
  std::vector<Column*> all;
  const auto add = [&](Columns& columns) {
    for (Column& column : columns) all.push_back(&column);
  };
  for (Columns* const block :
       {&study.outcomes, &study.covariates, &study.confounders,
        &study.predictors, &study.predictions})
    add(*block);
  for (Definition& definition : study.definitions) {
    add(definition.baselines);
    if (definition.kind != Definition::kMean)
      all.push_back(&definition.companion);
  }
  return all;
}

Study take_rows(const Study& parent, Codes places) {
  Study out;
  static_cast<Outline&>(out) = parent;
  const Codes& list =
      *out.lists.emplace_back(std::make_shared<const Codes>(std::move(places)));
  const auto take = [&](const auto& values, auto& into) {
    if (values.size() > 0)
      into = list.unaryExpr([&](const int place) { return values[place - 1]; });
  };
  take(parent.treated, out.treated);
  take(parent.weights, out.weights);
  take(parent.population, out.population);
  take(parent.known, out.known);
  take(parent.stratum, out.stratum);
  take(parent.cluster, out.cluster);
  take(parent.level, out.level);
  take(parent.sampling.stratum, out.sampling.stratum);
  out.sampling.drawn = parent.sampling.drawn;

  // A column that already has a list of rows gets that list, narrowed.
  std::map<const int*, const int*> narrowed{{nullptr, list.data()}};
  for (Column* const column : all_columns(out)) {
    const int* const rows = column->rows;
    if (narrowed.count(rows) == 0) {
      out.lists.push_back(std::make_shared<const Codes>(
          list.unaryExpr([&](const int place) { return rows[place - 1]; })));
      narrowed[rows] = out.lists.back()->data();
    }
    column->rows = narrowed[rows];
  }
  return out;
}

}  // namespace invreg
