#include "data/outcome_study.h"

#include <algorithm>
#include <array>
#include <vector>

#include "data/partition.h"

namespace invreg {
namespace {

// Numbers the groups afresh, as they are met. Returns their old numbers.
std::vector<int> renumber(Codes& codes, const Index groups) {
  Codes numbers = Codes::Constant(groups, -1);
  std::vector<int> old;
  for (Index i = 0; i < codes.size(); ++i) {
    int& number = numbers[codes[i]];
    if (number < 0) {
      number = static_cast<int>(old.size());
      old.push_back(codes[i]);
    }
    codes[i] = number;
  }
  return old;
}

Index count_afresh(Codes& codes, const Index groups) {
  return static_cast<Index>(renumber(codes, groups).size());
}

bool is_large_enough(const Study& study) {
  constexpr Index kUnseen = -2;
  std::array<Index, 2> holders{kUnseen, kUnseen};
  for (Index i = 0; i < study.rows(); ++i) {
    Index& holder = holders[study.treated[i]];
    const Index unit = study.unit_of(i);
    holder = holder == kUnseen || holder == unit ? unit : kMixed;
  }
  const Index means = study.absorbs_strata() ? study.strata : 1;
  return holders[0] == kMixed && holders[1] == kMixed && study.units() > 2 &&
         study.rows() > 1 + std::max(width(study.covariates) + means,
                                     width(study.confounders));
}

}  // namespace

template <typename Values>
Values OutcomeStudy::take(const Values& values) const {
  if (values.size() == 0) return {};
  return places_.unaryExpr([&](const int place) { return values[place - 1]; });
}

OutcomeStudy::OutcomeStudy(const Study& whole, const Index outcome) {
  choose_rows(whole, whole.outcomes[outcome]);
  study_.design = whole.design;
  study_.design.cases = Cases::kComplete;
  study_.outcomes = narrow({whole.outcomes[outcome]});
  study_.covariates = narrow(whole.covariates);
  study_.confounders = narrow(whole.confounders);
  study_.treated = take(whole.treated);
  study_.weights = take(whole.weights);
  study_.known = take(whole.known);
  study_.stratum = take(whole.stratum);
  study_.strata =
      std::max<Index>(count_afresh(study_.stratum, whole.strata), 1);
  study_.cluster = take(whole.cluster);
  study_.clusters = count_afresh(study_.cluster, whole.clusters);

  Sampling& sampling = study_.sampling;
  sampling.stratum = take(whole.sampling.stratum);
  const std::vector<int> old =
      renumber(sampling.stratum, whole.sampling.drawn.size());
  sampling.drawn.resize(static_cast<Index>(old.size()));
  for (Index h = 0; h < sampling.drawn.size(); ++h) {
    sampling.drawn[h] = whole.sampling.drawn[old[h]];
  }
  const Vector& removed = whole.after_ranking.removed_effects;
  if (removed.size() > 0) {
    study_.after_ranking.removed_effects = removed.segment(outcome, 1);
  }
  if (whole.slopes.size() > 0) study_.slopes = whole.slopes.row(outcome);
  if (!is_large_enough(study_)) throw Failure("outcome_too_few");
}

void OutcomeStudy::choose_rows(const Study& whole, const Column& outcome) {
  Eigen::Array2Xi counts = Eigen::Array2Xi::Zero(2, whole.strata);
  places_.resize(whole.rows());
  Index seen = 0;
  for (int i = 0; i < whole.rows(); ++i) {
    const int has = static_cast<int>(!outcome.missing(i));
    places_[seen] = i + 1;
    seen += has;
    counts(whole.treated[i], whole.stratum_of(i)) += has;
  }
  const Flags both = (counts > 0).colwise().all().transpose();
  const auto is_lost = [&](const int place) {
    return !both[whole.stratum_of(place - 1)];
  };
  int* const first = places_.data();
  const Index kept = std::remove_if(first, first + seen, is_lost) - first;
  places_.conservativeResize(kept);
  lost_ = seen - kept;
}

Columns OutcomeStudy::narrow(Columns columns) {
  for (Column& column : columns) {
    const int* const rows = column.rows;
    column.rows = places_.data();
    if (rows == nullptr) continue;
    Codes& list = lists_[rows];
    if (list.size() == 0) {
      list =
          places_.unaryExpr([&](const int place) { return rows[place - 1]; });
    }
    column.rows = list.data();
  }
  return columns;
}

Span OutcomeStudy::within(const Span places) const {
  const int* const first = places_.data();
  const auto before = [&](const Index place) -> Index {
    return std::upper_bound(first, first + places_.size(), place) - first;
  };
  const Index start = before(places.first);
  return {start, before(places.first + places.count) - start};
}

}  // namespace invreg
