// The seam of the core. Above it, adjusters estimate each arm's means, and give
// each row's influence on them. Below it, one reducer turns those into a
// Summary, and never asks where they came from.
#ifndef INVREG_INFLUENCE_INFLUENCE_H_
#define INVREG_INFLUENCE_INFLUENCE_H_

#include <functional>
#include <vector>

#include "influence/sensitivity.h"
#include "summary/summary.h"

namespace invreg {

// Where the scores lie in a block. Each is phi times an influence. The treated
// arm's means have the controls' scores plus the effects'.
struct ScoreColumns {
  ScoreColumns(const Index outcomes, const Request& request)
      : outcomes(outcomes),
        composite(request.composite),
        arms(request.arms),
        effects(composite ? outcomes : 0),
        spread(effects + outcomes),
        controls(spread + 1),
        count(controls + (arms ? outcomes : 0)) {}

  Index outcomes;
  bool composite;
  bool arms;
  // With the composite, the first columns are the inverse regression's scores.
  Index effects;
  Index spread;  // the score of direction' Sigma direction, or else zero
  Index controls;
  Index count;
};

// Reads a block of the design, and sets out = its rows' scores. Each thread
// uses its own copy.
using ScoreReader = std::function<void(Span, ScoreBlock&, View)>;

struct ScoreRequest {
  ScoreColumns at;
  Vector direction;  // for the spread
  // Null, or a value for each row that CR2 adds to its contrast w Z. It must
  // outlive the reader.
  const Array* contrast = nullptr;
};

// Its adjuster must outlive it.
struct Influence {
  // Gives the rows' weights, groups and leverages. Its outcomes are not used.
  Model design;
  Effects estimates;
  std::function<ScoreReader(const ScoreRequest&, const Context&)> scores;
  // R = Y - tau Z, if it is known for every row and outcome.
  ResidualReader residuals = nullptr;
  // Null unless the composite is wanted. Then `gradient` takes the inverse
  // scores and the effects' to the composite's.
  const Inverse* inverse = nullptr;
  Vector gradient{};
  // The outcomes as they were analysed, if they are the design's own, and
  // are to be searched for events and uneven denominators.
  Columns outcomes{};
  Array ties{};  // see EstimateLaw; empty on the raw scale
  // Whether some effects' scores have gaps. For the composite, the reader then
  // sets the block's `filled` too.
  bool gaps = false;
  // Each arm's sums of products of the effects' scores, where rows of an arm
  // weigh alike and those sums are known without a pass. Otherwise empty.
  std::vector<Matrix> by_arm{};

  void add_composite(const Inverse& of) {
    inverse = &of;
    gradient = of.gradient();
  }
  // For scores that no reducer has a direction or a contrast for.
  ScoreRequest plain(const Request& request) const {
    return {ScoreColumns(estimates.size(), request),
            Vector::Zero(estimates.size())};
  }
};

// For an adjuster that gives its influences on tau and on Sigma d, for one d.
// Any direction that a profile gives is a multiple of beta, unless that is
// zero, so one d serves the inverse scores and the spread.
class SigmaDirection {
 public:
  // The inverse must outlive this.
  SigmaDirection(const Inverse& inverse, const Vector& direction);

  const Vector& vector() const { return vector_; }  // d
  // Takes scores that begin with those of Sigma d, and whose effects are in
  // place. Makes them ScoreColumns.
  void complete(View scores) const;

 private:
  const Inverse* inverse_;
  bool along_beta_;
  Vector vector_;
  Vector to_spread_;
};

}  // namespace invreg

#endif  // INVREG_INFLUENCE_INFLUENCE_H_
