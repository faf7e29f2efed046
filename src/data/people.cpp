#include "data/people.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "data/subset.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// Fewer people, or fewer for each row, are quicker to list.
constexpr double kLeastReplayed = 1e5;
constexpr double kLeastReplayedPerRow = 8;
// With complete rows and no groups, a step that stacks values only looks for
// a few extreme ones, or a rough centre. So more copies would change nothing.
constexpr double kMostCopies = 16;

struct Power {
  double times;
  Study study;
};

Totals count_people(const Counted& counted) {
  const Study& study = counted.study;
  if (study.totals) return *study.totals;
  Matrix cells = Matrix::Zero(2, study.strata);
  for (Index i = 0; i < study.rows(); ++i)
    cells(study.treated[i], study.stratum_of(i)) += (*counted.counts)[i];
  return {cells,
          cells.rowwise().sum(),
          study.clusters,
          study.weighted(),
          study.stratified(),
          study.has_gaps()};
}

// A group's people would lie in several partitions. Ranks, survival curves,
// the likelihood and a wide study's root need all the rows at once.
bool can_replay(const Study& study, const Totals& totals) {
  for (Index j = 0; j < width(study.outcomes); ++j) {
    if (study.kind(j) == Definition::kSurvival) return false;
  }
  const Design& design = study.design;
  return totals.clusters == 0 && !totals.gaps && design.scale == Scale::kRaw &&
         design.cases != Cases::kLikelihood && !study.wide &&
         (design.is_regression() || totals.counts.minCoeff() > 1);
}

std::vector<Power> split_by_powers(const Counted& counted) {
  std::vector<Power> powers;
  Array left = *counted.counts;
  Codes places(left.size());
  for (double times = 1; (left > 0).any();
       times *= 2, left = (left / 2).floor()) {
    Index size = 0;
    for (int i = 0; i < left.size(); ++i) {
      if (std::fmod(left[i], 2) == 1) places[size++] = i + 1;
    }
    if (size > 0)
      powers.push_back({times, take_rows(counted.study, places.head(size))});
  }
  // A step's values have their shapes even where there are no rows.
  if (powers.empty()) powers.push_back({1, counted.study});
  return powers;
}

Matrix repeated(const Matrix& values, const Merge rule, const double times) {
  if (rule == Merge::kAdd) return times * values;
  return values.replicate(1,
                          rule == Merge::kStack
                              ? static_cast<Index>(std::min(times, kMostCopies))
                              : 1);
}

Matrix merged(const Matrix& a, const Matrix& b, const Merge rule) {
  if (rule == Merge::kAdd) return a + b;
  if (rule == Merge::kLeast) return a.cwiseMin(b);
  if (rule == Merge::kMost) return a.cwiseMax(b);
  if (rule == Merge::kFirst) return a.array().isNaN().select(b, a);
  Matrix both(a.rows(), a.cols() + b.cols());
  both.leftCols(a.cols()) = a;
  both.rightCols(b.cols()) = b;
  return both;
}

using Work = std::function<void(const Study&, const Context&)>;
using Settled = std::map<std::string, Sums>;

// The steps that the work stops at, which are none once it is done.
std::map<std::string, Ledger::Entry> replay(const Work& work,
                                            const Study& study, Ledger ledger,
                                            Context context) {
  context.ledger = &ledger;
  try {
    work(study, context);
    return {};
  } catch (const Unsettled&) {
    return ledger.unsettled();
  }
}

Sums take_step(const Work& work, const std::vector<Power>& powers,
               const Settled& settled, const std::string& name,
               const Context& context) {
  Sums total;
  for (const Power& power : powers) {
    context.poll();
    const auto [rules, values, strata_of] =
        replay(work, power.study, Ledger(settled, {name}), context).at(name);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const Merge rule = rules[std::min(k, rules.size() - 1)];
      Matrix own = repeated(values[k], rule, power.times);
      if (k < total.size()) {
        total[k] = merged(total[k], own, rule);
      } else {
        total.push_back(std::move(own));
      }
    }
  }
  return total;
}

}  // namespace

Study list_people(Counted counted) {
  if (!counted.counts) return std::move(counted.study);
  const Array& counts = *counted.counts;
  if (counts.sum() > kMostListedPeople) throw Failure("too_many_people");
  Codes places(static_cast<Index>(counts.sum()));
  int* next = places.data();
  for (int i = 0; i < counts.size(); ++i)
    next = std::fill_n(next, static_cast<Index>(counts[i]), i + 1);
  return take_rows(counted.study, std::move(places));
}

void analyse_people(Counted counted, const Context& context, const Work& work) {
  if (!counted.counts) return work(counted.study, context);
  Study& study = counted.study;
  const Totals totals = count_people(counted);
  // Partitions must all decide alike, whatever their own rows.
  const double least =
      std::max(kLeastReplayed,
               study.totals ? 0 : kLeastReplayedPerRow * real(study.rows()));
  if (totals.sizes.sum() < least || !can_replay(study, totals))
    return work(list_people(std::move(counted)), context);

  for (Column* const column : all_columns(study)) {
    if (!study.totals)
      column->centre = rough_centre({*column}, study.rows())[0];
  }
  study.totals = totals;
  const std::vector<Power> powers = split_by_powers(counted);
  for (Settled settled;;) {
    const auto next = replay(work, study, Ledger(settled, {}), context);
    if (next.empty()) return;
    const std::vector<std::pair<std::string, Ledger::Entry>> steps(next.begin(),
                                                                   next.end());
    Settled found;
    independently(
        context, static_cast<Index>(steps.size()), [&](const Index k) {
          const std::string& name = steps[k].first;
          found[name] =
              merge(context, steps[k].second.rules, [&](const Context& local) {
                return take_step(work, powers, settled, name, local);
              });
        });
    settled.merge(found);
  }
}

}  // namespace invreg
