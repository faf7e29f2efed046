#include "resample/population.h"

#include <algorithm>
#include <iterator>

#include "adjuster/adjuster.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// Whether there are this many strata, with fewer units than this on average.
bool has_small_strata(const Study& study, const Index count, const Index size) {
  return study.strata >= count && study.units() < size * study.strata;
}

// Centring is optional, since its rounding could make ties.
Matrix dense(const Columns& columns, const Index rows,
             const bool centre = true) {
  Matrix values(rows, width(columns));
  read_with_gaps(
      columns, {0, rows},
      centre ? rough_centre(columns, rows) : Vector::Zero(width(columns)),
      values);
  return values;
}

bool stays(const Column& column) {
  return column.table != nullptr && column.rows == nullptr;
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

}  // namespace

StoredTerms::StoredTerms(const Columns& columns, const Index rows)
    : columns_(columns) {
  Columns copied;
  std::remove_copy_if(columns.begin(), columns.end(),
                      std::back_inserter(copied), stays);
  copies_ = dense(copied, rows);
}

Columns StoredTerms::at(const int* const rows) const {
  Columns columns = columns_;
  Index next = 0;
  for (Column& column : columns) {
    if (!stays(column)) column = {copies_.col(next++).data()};
    column.rows = rows;
  }
  return columns;
}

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
    : study_(study),
      size_(rescaling.size),
      scheme_(bootstrap_scheme(study)),
      outcomes_(dense(study.outcomes, study.rows(),
                      study.design.scale == Scale::kRaw)),
      covariates_(study.covariates, study.rows()),
      confounders_(study.confounders, study.rows()),
      predictors_(study.predictors, study.rows()),
      members_(scheme_ == Draw::kStrata
                   ? Grouping(study.stratum, study.strata)
                   : Grouping(row_units(study), study.units())),
      pools_(draw_pools(study, scheme_, rescaling.fixed_arms)) {
  const Index unranked = study.unranked;
  Vector removed = (1 - rescaling.effects) *
                   fit_adjuster(study, Request(), context)->inverse().effects;
  if (study.design.scale == Scale::kRank) {
    // Each replicate is ranked afresh, so its mid-ranks lose the effects.
    removed_from_ranks_ = removed.tail(removed.size() - unranked);
    removed.tail(removed.size() - unranked).setZero();
  }
  add_product(study.treated.cast<double>().matrix(), -removed.transpose(),
              outcomes_);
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

Study Population::assemble(const std::vector<Pick>& picks, Codes& rows) const {
  Study replicate;
  replicate.design = study_.design;
  replicate.unranked = study_.unranked;
  replicate.removed_effects = removed_from_ranks_;
  const Codes numbers = number_strata(picks, replicate.strata);
  Index size = 0;
  for (const Pick& pick : picks) size += numbers[pick.stratum] >= 0 ? 1 : 0;
  rows.resize(size);
  replicate.treated.resize(size);
  replicate.weights.resize(size);
  if (study_.known.size() > 0) replicate.known.resize(size);
  if (study_.stratum.size() > 0) replicate.stratum.resize(size);
  if (study_.clusters > 0) replicate.cluster.resize(size);
  Codes renamed = Codes::Constant(study_.clusters, -1);
  Codes renamed_in = renamed;

  Index i = 0;
  for (const Pick& pick : picks) {
    if (numbers[pick.stratum] < 0) continue;
    rows[i] = pick.row + 1;
    replicate.treated[i] = study_.treated[pick.row];
    replicate.weights[i] =
        pick.copies *
        (study_.weights.size() > 0 ? study_.weights[pick.row] : 1);
    if (study_.known.size() > 0) replicate.known[i] = study_.known[pick.row];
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
  replicate.outcomes = columns_of(outcomes_, rows.data());
  replicate.covariates = covariates_.at(rows.data());
  replicate.confounders = confounders_.at(rows.data());
  replicate.predictors = predictors_.at(rows.data());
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
