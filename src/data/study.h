// A study's data and design: the input of every analysis.
#ifndef INVREG_DATA_STUDY_H_
#define INVREG_DATA_STUDY_H_

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "data/columns.h"

namespace invreg {

// Where the probability of treatment comes from. One that was learned elsewhere
// is held fixed, as a known one is.
enum class Propensity { kShare, kKnown, kLogistic, kLearned };
// The last is least squares as it stands, whose w is f.
enum class Estimand { kAverage, kOverlap, kTreated, kControls, kRegression };

enum class Scale { kRaw, kRank };
enum class Cases { kComplete, kAvailable, kLikelihood };

struct Design {
  Propensity propensity = Propensity::kShare;
  Estimand estimand = Estimand::kAverage;
  Scale scale = Scale::kRaw;
  Cases cases = Cases::kComplete;
  // The weights take no divisor, e or 1 - e, to be below this.
  double clip = 0;
  bool augmented = false;  // by a model of the outcomes in each arm

  bool fits_propensity() const {
    return propensity == Propensity::kLogistic ||
           propensity == Propensity::kLearned;
  }
  // Whether the weights divide by the probability of this arm. An arm whose own
  // rows are the population needs no model of any kind.
  bool reweights(const int arm) const {
    return estimand == Estimand::kAverage ||
           estimand == (arm == 1 ? Estimand::kControls : Estimand::kTreated);
  }
  bool is_regression() const { return estimand == Estimand::kRegression; }
  // Whether w depends on the strata's estimated shares.
  bool weighs_by_shares() const {
    return propensity == Propensity::kShare && !is_regression();
  }
  // Whether w describes the population too. The regression then absorbs strata.
  bool population_is_weighted() const {
    return estimand == Estimand::kOverlap || is_regression();
  }
  // Whether a stratum with this many rows in each arm has a part in the fit.
  bool uses_stratum(const double controls, const double treated) const {
    return is_regression() ? controls + treated > 0 : controls * treated > 0;
  }
  // The arm whose rows are the population, if just one's are.
  std::optional<int> population_arm() const {
    if (estimand == Estimand::kTreated) return 1;
    if (estimand == Estimand::kControls) return 0;
    return std::nullopt;
  }
};

// How a survey drew the clusters, which are its primary sampling units.
struct Sampling {
  Codes stratum;  // by row
  Array drawn;    // by stratum: its units, whether or not they have rows here
};

// What is known of all the partitions, when a study's rows are only one's.
// Clusters are numbered within each. Strata are numbered over all of them,
// unless they are local; see overall().
struct Totals {
  Matrix counts;         // see cell_counts()
  Eigen::Array2d sizes;  // of the arms
  Index clusters = 0;
  bool weighted = false;
  bool stratified = false;
  bool gaps = false;
  Index offset = 0;   // the rows of the earlier partitions, in use or not
  int strata_of = 0;  // the study's number, if its strata are local
};

// What an outcome is, beyond its values. Its other columns can be missing only
// where it is.
struct Definition {
  enum Kind { kMean, kRate, kSurvival };
  Kind kind = kMean;
  // A rate's denominators; or 1 where a time is an event's, and 0 if censored.
  Column companion{};
  double horizon = kNaN;  // of a survival time
  Columns baselines{};    // its own covariates
};

// The part of a study that holds no value for each row.
struct Outline {
  Design design;
  Columns outcomes;
  std::vector<Definition> definitions;  // one for each, or none at all
  Columns covariates;
  Columns confounders;
  // The outcome model's terms, if it is linear. Out-of-fold predictions take
  // the place of its own: every outcome under control, then under treatment.
  Columns predictors;
  Columns predictions;
  Index strata = 1;
  Index clusters = 0;
  Index levels = 0;  // of any covariate that is absorbed; see absorption.h
  // On the rank scale, how many of the first outcomes keep their own.
  Index unranked = 0;
  // How many of the last outcomes have effects, but no part in the composite.
  Index auxiliary = 0;
  // Whether there is no composite, as the outcomes are too many for one.
  bool wide = false;
  // Whether this is a replicate of another study. To impose the null, any
  // `removed_effects` are taken from its treated rows, in the outcomes that are
  // ranked or linearized afresh.
  bool replicate = false;
  Vector removed_effects;
  std::optional<Totals> totals;
};

// Values are finite, but outcomes can be missing unless the cases are complete.
// Weights are positive. The design uses every stratum. Codes count from zero,
// and an optional vector is empty when it is absent.
struct Study : Outline {
  Codes treated;
  Array weights;  // f
  // Where f includes weights that balance the arms: the rest of it, which gives
  // the population that an outcome model's predictions are averaged over.
  Array population;
  Array known;  // e; beside a logistic model, its out-of-fold values
  Codes stratum;
  Codes cluster;
  Codes level;
  Sampling sampling;
  // The lists of rows that its columns are read through, if it made them.
  std::vector<std::shared_ptr<const Codes>> lists;

  Index rows() const { return treated.size(); }

  // These answer for all the partitions.
  Index all_rows() const {
    return totals ? static_cast<Index>(totals->sizes.sum()) : rows();
  }
  Index all_clusters() const { return totals ? totals->clusters : clusters; }
  bool weighted() const {
    return totals ? totals->weighted : weights.size() > 0;
  }
  bool stratified() const {
    return totals ? totals->stratified : stratum.size() > 0;
  }

  // For a step whose first matrix has a column for each stratum.
  Context by_stratum(Context context) const {
    if (totals) context.strata_of = totals->strata_of;
    return context;
  }

  Definition::Kind kind(const Index outcome) const {
    return definitions.empty() ? Definition::kMean : definitions[outcome].kind;
  }
  bool has_baselines() const {
    return std::any_of(
        definitions.begin(), definitions.end(),
        [](const Definition& one) { return !one.baselines.empty(); });
  }
  // Whether an outcome is analysed as the values that it has.
  bool stands(const Index outcome) const {
    return kind(outcome) == Definition::kMean &&
           (design.scale == Scale::kRaw || outcome < unranked);
  }

  Index stratum_of(const Index row) const {
    return stratum.size() > 0 ? stratum[row] : 0;
  }
  // The independent draw that a row belongs to: its cluster, or itself.
  Index unit_of(const Index row) const {
    return clusters > 0 ? cluster[row] : row;
  }
  Index units() const { return clusters > 0 ? clusters : rows(); }
  bool has_gaps() const {
    return design.cases != Cases::kComplete &&
           (totals ? totals->gaps : any_missing(outcomes, rows()));
  }
  // Whether the arms are compared as they stand, with no design but weights and
  // clusters.
  bool is_simple() const {
    return design.propensity == Propensity::kShare &&
           design.scale == Scale::kRaw && strata == 1 && covariates.empty() &&
           levels == 0;
  }
  bool surveyed() const { return sampling.stratum.size() > 0; }
  // Outside a survey, clusters of one row each are no clusters.
  bool clustered() const {
    return surveyed() || (all_clusters() > 0 && all_clusters() < all_rows());
  }
  bool fits_strata() const {
    return absorbs_strata() ||
           (design.propensity == Propensity::kShare && stratified());
  }
  bool absorbs_strata() const {
    return design.population_is_weighted() && stratified();
  }
  // The regression can have an intercept for each stratum or each level.
  bool has_intercepts() const { return absorbs_strata() || levels > 0; }
  Index intercepts() const {
    return absorbs_strata() ? strata : std::max<Index>(levels, 1);
  }
  // Each row's, or empty if there is just one.
  const Codes& intercept() const { return absorbs_strata() ? stratum : level; }
};

}  // namespace invreg

#endif  // INVREG_DATA_STUDY_H_
