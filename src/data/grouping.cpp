#include "data/grouping.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace invreg {

constexpr Index kLeastRun = 20000;  // items, for a thread to be worth its while

// A counting sort. Each thread takes a run of the items, and has its own place
// in each group.
Grouping::Grouping(const Codes& codes, const Index groups,
                   const Context& context)
    : starts_(groups + 1), members_(codes.size()) {
  const Index runs = std::clamp<Index>(
      codes.size() / std::max(groups, kLeastRun), 1, context.threads);
  Eigen::ArrayXXi places = Eigen::ArrayXXi::Zero(groups, runs);
  const auto each_item = [&](const auto& visit) {
    run_tasks(context, runs, [&](const Index run, int /*worker*/) {
      int* const own = places.col(run).data();
      const Index end = (run + 1) * codes.size() / runs;
      for (Index i = run * codes.size() / runs; i < end; ++i)
        visit(i, own[codes[i]]);
    });
  };
  each_item([](Index /*item*/, int& count) { ++count; });
  int total = starts_[0] = 0;
  for (Index g = 0; g < groups; ++g) {
    for (Index run = 0; run < runs; ++run)
      total += std::exchange(places(g, run), total);
    starts_[g + 1] = total;
  }
  each_item([&](const Index item, int& place) {
    members_[place++] = static_cast<int>(item);
  });
}

// A group's codes agree if no bit is set in one and clear in another. That
// needs no branch.
Codes common_codes(const Codes& groups, const Index count, const Codes& codes) {
  Eigen::Array<unsigned, 2, Eigen::Dynamic> bits(2, count);
  bits.setZero();
  for (Index i = 0; i < groups.size(); ++i) {
    const auto code = static_cast<unsigned>(codes[i]);
    unsigned* const seen = &bits(0, groups[i]);
    seen[0] |= code;
    seen[1] |= ~code;
  }
  Codes result(count);
  for (Index g = 0; g < count; ++g)
    result[g] =
        (bits(0, g) & bits(1, g)) == 0 ? static_cast<int>(bits(0, g)) : kMixed;
  return result;
}

Codes unit_codes(const Study& study, const Codes& codes) {
  if (codes.size() == 0) return Codes::Zero(study.units());
  if (study.clusters == 0) return codes;
  return common_codes(study.cluster, study.clusters, codes);
}

Matrix cell_counts(const Study& study) {
  if (study.totals) return study.totals->counts;
  Eigen::Array2Xi counts = Eigen::Array2Xi::Zero(2, study.strata);
  if (study.strata == 1) {
    counts(1) = study.treated.sum();
    counts(0) = static_cast<int>(study.rows()) - counts(1);
  }
  for (Index i = 0; study.strata > 1 && i < study.rows(); ++i)
    ++counts(study.treated[i], study.stratum[i]);
  return counts.cast<double>();
}

double treated_share(const Study& study) {
  return (study.totals ? study.totals->sizes[1] : real(study.treated.sum())) /
         real(study.all_rows());
}

Codes row_units(const Study& study) {
  if (study.clusters > 0) return study.cluster;
  Codes units(study.rows());
  std::iota(units.data(), units.data() + units.size(), 0);
  return units;
}

}  // namespace invreg
