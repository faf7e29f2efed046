#include "data/absorption.h"

#include <utility>

#include "data/grouping.h"

namespace invreg {
namespace {

// The longest run of columns from indicator_columns().
Span find_indicators(const Columns& columns) {
  Span longest{0, 0};
  for (Index j = 0; j < width(columns);) {
    const Index count = columns[j].banded ? columns[j].levels - 1 : 1;
    if (columns[j].banded && count > longest.count) longest = {j, count};
    j += count;
  }
  return longest;
}

}  // namespace

Columns indicator_columns(Column codes, const double* const band,
                          const Index count) {
  codes.levels = count + 1;
  codes.banded = true;
  Columns columns(count, codes);
  for (Index j = 0; j < count; ++j) columns[j].table = band + count - 1 - j;
  return columns;
}

Flags Absorbed::with_indicators(const Flags& kept) const {
  const Index after = kept.size() - indicators.first;
  Flags all = Flags::Constant(kept.size() + indicators.count, true);
  all.head(indicators.first) = kept.head(indicators.first);
  all.tail(after) = kept.tail(after);
  return all;
}

Index Absorbed::with_indicators(const Index column) const {
  return column < indicators.first ? column : column + indicators.count;
}

std::optional<Absorbed> absorb_factor(const Study& study) {
  const Span span = find_indicators(study.covariates);
  if (span.count == 0 || study.totals || study.stratified() ||
      !study.clustered() || study.design.cases == Cases::kLikelihood)
    return std::nullopt;
  Column codes = study.covariates[span.first];
  codes.table = nullptr;
  Codes level(study.rows());
  for (Index i = 0; i < level.size(); ++i)
    level[i] = static_cast<int>(codes[i]) - 1;
  if ((common_codes(level, codes.levels, study.cluster) == kMixed).any())
    return std::nullopt;
  Absorbed out{study, span};
  Columns& covariates = out.study.covariates;
  covariates.erase(covariates.begin() + span.first,
                   covariates.begin() + span.first + span.count);
  out.study.level = std::move(level);
  out.study.levels = codes.levels;
  return out;
}

}  // namespace invreg
