#include "resample/bootstrap.h"

#include <vector>

#include "data/partition.h"
#include "estimators/estimator.h"
#include "numerics/kernels.h"
#include "numerics/random.h"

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

// A row of the original, as it enters a replicate.
struct Pick {
  int row;
  int copies;
  int stratum;
  int cluster;
};

// The data with the estimated effects removed, and the way to draw from them.
class Population {
 public:
  Population(const Study& study, const Context& context)
      : study_(study),
        scheme_(bootstrap_scheme(study)),
        outcomes_(dense(study.outcomes, study.rows(),
                        study.design.scale == Scale::kRaw)),
        covariates_(dense(study.covariates, study.rows())),
        confounders_(dense(study.confounders, study.rows())),
        predictors_(dense(study.predictors, study.rows())),
        members_(scheme_ == Draw::kStrata
                     ? Partition(study.stratum, study.strata)
                     : Partition(row_units(study), study.units())),
        pools_(scheme_ == Draw::kUnitsWithinStrata
                   ? Partition(unit_codes(study, study.stratum), study.strata)
                   : Partition(Codes::Zero(members_.groups()), 1)) {
    const Index leading = study.design.leading;
    Vector removed =
        fit_estimator(study, Link::kIdentity, context)->estimates().effects;
    if (study.design.scale == Scale::kRank) {
      // Each replicate is ranked afresh, so its mid-ranks lose the effects.
      after_ranking_.removed_effects = removed.tail(removed.size() - leading);
      removed.tail(removed.size() - leading).setZero();
    }
    add_product(study.treated.cast<double>().matrix(), -removed.transpose(),
                outcomes_);
  }

  // On complete rows, point estimates depend on a repeated unit only through
  // its weight, so `merge` enters it once, with a larger one.
  void draw(Stream& stream, const bool merge, std::vector<Pick>& picks) const {
    Codes counts = Codes::Zero(members_.groups());
    for (Index p = 0; p < pools_.groups(); ++p) {
      const Eigen::Map<const Codes> pool = pools_[p];
      const auto size = static_cast<int>(pool.size());
      for (int k = 0; k < size; ++k) ++counts[pool[stream.below(size)]];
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

  // Builds the replicate. As in a fit, strata left with one arm are dropped.
  // `rows` backs its columns.
  Study assemble(const std::vector<Pick>& picks, Codes& rows) const {
    Study replicate;
    replicate.design = study_.design;
    replicate.after_ranking = after_ranking_;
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
      if (study_.stratum.size() > 0)
        replicate.stratum[i] = numbers[pick.stratum];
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
    replicate.covariates = columns_of(covariates_, rows.data());
    replicate.confounders = columns_of(confounders_, rows.data());
    replicate.predictors = columns_of(predictors_, rows.data());
    return replicate;
  }

 private:
  // New numbers for the strata that have both arms, and -1 for the others.
  Codes number_strata(const std::vector<Pick>& picks, Index& count) const {
    Eigen::Array<bool, 2, Eigen::Dynamic> present(2, study_.strata);
    present.setConstant(false);
    for (const Pick& pick : picks)
      present(study_.treated[pick.row], pick.stratum) = true;
    Codes numbers(study_.strata);
    count = 0;
    for (Index s = 0; s < study_.strata; ++s) {
      numbers[s] = present.col(s).all() ? static_cast<int>(count++) : -1;
    }
    return numbers;
  }

  const Study& study_;
  Draw scheme_;
  AfterRanking after_ranking_;
  Matrix outcomes_;
  Matrix covariates_;
  Matrix confounders_;
  Matrix predictors_;
  Partition members_;  // the rows of each item that can be drawn
  Partition pools_;    // the items that are drawn together
};

}  // namespace

Draw bootstrap_scheme(const Study& study) {
  if (study.strata == 1 || (unit_codes(study, study.stratum) == kMixed).any()) {
    return Draw::kUnits;
  }
  const bool small =
      has_small_strata(study, 10, 20) || has_small_strata(study, 3, 6);
  return small ? Draw::kStrata : Draw::kUnitsWithinStrata;
}

Vector bootstrap(const Study& study, const Batch& batch,
                 const Context& context) {
  const Population population(study, context);
  const bool merge =
      !needs_scores(batch.statistic, study.design) && !study.has_gaps();
  const auto body = [&, picks = std::vector<Pick>(), rows = Codes()](
                        const Index number, Eigen::Ref<Vector> out,
                        const Context& inner) mutable {
    Stream stream(batch.key, number);
    population.draw(stream, merge, picks);
    const Study replicate = population.assemble(picks, rows);
    out[0] = replicate.rows() > 0
                 ? global_statistic(replicate, batch.statistic, inner)
                 : kNaN;
  };
  return run_batch(study, batch, 1, body, context);
}

}  // namespace invreg
