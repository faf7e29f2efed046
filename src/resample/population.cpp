#include "resample/population.h"

#include <algorithm>
#include <utility>

#include "adjuster/adjuster.h"
#include "analysis/wide.h"
#include "data/subset.h"

namespace invreg {
namespace {

// Whether there are this many strata, with fewer units than this on average.
bool has_small_strata(const Study& study, const Index count, const Index size) {
  return study.strata >= count && study.units() < size * study.strata;
}

// Items are drawn within their strata, and any fixed arms that they lie in.
Grouping draw_pools(const Study& study, const Draw scheme,
                    const bool fixed_arms) {
  if (scheme == Draw::kStrata) return {Codes::Zero(study.strata), 1};
  const bool within = scheme == Draw::kUnitsWithinStrata;
  const Codes strata = unit_codes(study, within ? study.stratum : Codes());
  const Index count = within ? study.strata : 1;
  const Codes arms = unit_codes(study, study.treated);
  if (!fixed_arms || (arms == kMixed).any()) return {strata, count};
  return {2 * strata + arms, 2 * count};
}

Vector effects_of(const Study& study, const Context& context) {
  if (!study.wide)
    return fit_adjuster(study, Request(), context)->inverse().effects;
  return wide_method()
      ->find(study, Request(), context, nullptr)
      .summary.estimates;
}

}  // namespace

Draw bootstrap_scheme(const Study& study) {
  if (study.strata == 1 || (unit_codes(study, study.stratum) == kMixed).any()) {
    return Draw::kUnits;
  }
  const bool small =
      has_small_strata(study, 10, 20) || has_small_strata(study, 3, 6);
  return small ? Draw::kStrata : Draw::kUnitsWithinStrata;
}

Population::Population(const Study& study, const Rescaling rescaling,
                       const Context& context)
    : outcomes_(study.rows(), width(study.outcomes)),
      study_(study),
      size_(rescaling.size),
      scheme_(bootstrap_scheme(study)),
      members_(scheme_ == Draw::kStrata
                   ? Grouping(study.stratum, study.strata)
                   : Grouping(row_units(study), study.units())),
      pools_(draw_pools(study, scheme_, rescaling.fixed_arms)) {
  study_.replicate = true;
  Vector& removed = study_.removed_effects =
      (1 - rescaling.effects) * effects_of(study, context);
  Vector centres = rough_centre(study.outcomes, study.rows());
  // The rounding of a centre could make ties.
  for (Index j = 0; j < centres.size(); ++j)
    centres[j] *= real(study.stands(j));
  read_with_gaps(study.outcomes, {0, study.rows()}, centres, outcomes_);
  study_.outcomes = columns_of(outcomes_);
  for (Index j = 0; j < centres.size(); ++j) {
    if (study.stands(j))
      outcomes_.col(j) -=
          std::exchange(removed[j], 0) * study.treated.cast<double>().matrix();
  }
}

void Population::draw(Stream& stream, const bool merge,
                      std::vector<Pick>& picks) const {
  Codes counts = Codes::Zero(members_.groups());
  double wanted = 0;
  Index taken = 0;
  for (Index p = 0; p < pools_.groups(); ++p) {
    const Eigen::Map<const Codes> pool = pools_[p];
    const auto size = static_cast<int>(pool.size());
    // What rounding leaves over is carried to the next pool.
    wanted += size_ * size;
    for (; real(taken) + 0.5 < wanted; ++taken)
      ++counts[pool[stream.below(size)]];
  }
  picks.clear();
  int drawn = 0;
  for (Index item = 0; item < counts.size(); ++item) {
    const Eigen::Map<const Codes> rows = members_[item];
    const int copies = merge ? counts[item] : 1;
    for (int left = counts[item]; left > 0; left -= copies, ++drawn) {
      for (Index i = 0; i < rows.size(); ++i) {
        const auto stratum = static_cast<int>(study_.stratum_of(rows[i]));
        picks.push_back({rows[i], copies,
                         scheme_ == Draw::kStrata ? drawn : stratum, drawn});
      }
    }
  }
}

Study Population::assemble(const std::vector<Pick>& picks) const {
  Index strata = 0;
  const Codes numbers = number_strata(picks, strata);
  Codes rows(picks.size());
  Index size = 0;
  for (const Pick& pick : picks) {
    if (numbers[pick.stratum] >= 0) rows[size++] = pick.row + 1;
  }
  Study replicate = take_rows(study_, rows.head(size));
  replicate.strata = strata;
  replicate.clusters = 0;
  if (study_.weights.size() == 0) replicate.weights.setOnes(size);

  Codes renamed = Codes::Constant(study_.clusters, -1);
  Codes renamed_in = renamed;
  Index i = 0;
  for (const Pick& pick : picks) {
    if (numbers[pick.stratum] < 0) continue;
    replicate.weights[i] *= pick.copies;
    if (study_.stratum.size() > 0) replicate.stratum[i] = numbers[pick.stratum];
    if (study_.clusters > 0) {
      // Each copy of a cluster is a cluster of its own.
      const int original = study_.cluster[pick.row];
      if (renamed_in[original] != pick.cluster) {
        renamed_in[original] = pick.cluster;
        renamed[original] = static_cast<int>(replicate.clusters++);
      }
      replicate.cluster[i] = renamed[original];
    }
    ++i;
  }
  return replicate;
}

Codes Population::number_strata(const std::vector<Pick>& picks,
                                Index& count) const {
  Index strata = 0;
  for (const Pick& pick : picks)
    strata = std::max<Index>(strata, pick.stratum + 1);
  Eigen::Array<bool, 2, Eigen::Dynamic> present(2, strata);
  present.setConstant(false);
  for (const Pick& pick : picks)
    present(study_.treated[pick.row], pick.stratum) = true;
  Codes numbers(strata);
  count = 0;
  for (Index s = 0; s < strata; ++s) {
    const bool used =
        study_.design.uses_stratum(real(present(0, s)), real(present(1, s)));
    numbers[s] = used ? static_cast<int>(count++) : -1;
  }
  return numbers;
}

}  // namespace invreg
