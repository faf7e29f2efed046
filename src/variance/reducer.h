// Sums of products of scores: the meat of every sandwich.
#ifndef INVREG_VARIANCE_REDUCER_H_
#define INVREG_VARIANCE_REDUCER_H_

#include "adjuster/regression_scores.h"
#include "variance/profile.h"

namespace invreg {

enum class Correction {
  kNone,      // plain sums: HC0 and CR0
  kLeverage,  // matched groups, scaled by the design's leverage
  kJackknife  // HC3, by the inverse regression's leverage
};

// The outcomes' columns of Meat::joint are followed by these.
struct JointColumns {
  enum : Index {
    kSize,        // Z^2
    kOutcomes,    // the composite, or in three steps the outcomes' part
    kCovariates,  // in three steps, the covariates' part
    kCount
  };
};

// The part of a Meat that was measured apart from the scores, as between
// imputations. It is empty if there is none.
struct AddedMeat {
  Matrix effects;
  Matrix inverse;
  double df = kInfinity;
};

struct Meat {
  // The covariance of the estimated effects and the JointColumns.
  Matrix joint;
  // The inverse scores' sums of products, without their bread.
  Matrix inverse;
  // For each effect, the sum of the groups' squared shares of its variance.
  Array concentrations;
  Profile profile;  // under Correction::kLeverage, or with added meat
  AddedMeat added;
  Index groups;
  Index freedom;  // the rank that their sums of products can have

  auto effects() const {
    return joint.topLeftCorner(inverse.rows(), inverse.rows());
  }
};

// Maps the inverse and effect scores to phi times the influence of
// coefficients' tau, summed over the outcomes (column 0) and the leading
// covariates (column 1).
Matrix composite_map(const Effects& estimates);

// Reads a block of the design, and sets out = its rows' ScoreColumns. Each
// thread uses its own copy.
using ScoreReader = std::function<void(Span, ScoreBlock&, View)>;

// An estimator, as its variances see it.
struct ScoreSource {
  // Gives the rows' weights, groups and leverages. Its outcomes are not used.
  Model design;
  const Effects& estimates;
  ResidualReader residuals;
  // See Scores for the arguments.
  std::function<ScoreReader(const Vector& direction, const Array* contrast)>
      scores;
  // Whether some effects' scores have gaps. The reader then sets the block's
  // `whole` too.
  bool gaps = false;
  // Each arm's sums of products of the effects' scores, where rows of an arm
  // weigh alike and those sums are known without a pass. Otherwise empty.
  std::vector<Matrix> by_arm{};
  // The outcomes as they were analysed, if events are to be looked for in them.
  Columns outcomes{};
};

// What Meat::joint is the sum of, for joining it with other fits' of the same
// people. A survey's scores have yet to go through its SamplingMap.
struct GroupTable {
  enum Kind : int { kControls, kTreated, kMixedArms };

  Groups groups;
  Matrix influences;  // a row for each group
  // Under Correction::kLeverage, what Profile takes degrees of freedom from.
  Codes kinds;
  Array variances;  // under equal noise
  Array inflation;
};

// Also fills any `table`.
Meat sum_scores(const ScoreSource& source, Correction correction,
                const Context& context, GroupTable* table = nullptr);

}  // namespace invreg

#endif  // INVREG_VARIANCE_REDUCER_H_
