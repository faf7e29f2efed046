// Each outcome's own analysis: on the rows that have it, with its baselines.
#ifndef INVREG_ADJUSTER_PER_OUTCOME_H_
#define INVREG_ADJUSTER_PER_OUTCOME_H_

#include <memory>
#include <vector>

#include "influence/influence.h"

namespace invreg {

// What corrected inference needs of one effect. The defaults are a constant's.
struct OwnLaw {
  double variance = 0;  // NaN if the scores give it, and `arms` too
  EstimateLaw law{kNaN, 0, 0, 0, 0, kNaN, 1, {}, {}};
  Eigen::Matrix3d arms = Eigen::Matrix3d::Zero();  // see Arms::by_kind
};

// Sets these rows' scores for the effects, and for any arms. They are zero
// where an outcome is missing. The second argument is their residuals, with
// zeros there too. Each thread uses its own
// copy.
using OwnScoreReader = std::function<void(Span, const ConstView&, View)>;

class PerOutcome {
 public:
  virtual ~PerOutcome() = default;

  // Each outcome's R = Y - tau Z, which is NaN where it is missing.
  virtual ResidualReader residuals() const = 0;
  // They are the influences times `scale`.
  virtual OwnScoreReader scores(const ScoreColumns& at, double scale,
                                const Context& context) const = 0;
  virtual std::vector<OwnLaw> laws(const Context& context) const = 0;
  // Takes the derivatives of some quantity in each row's outcomes. Returns
  // each row's influence on it through the mid-ranks, which the raw scale
  // lacks.
  virtual Vector through_ranks(const Matrix& derivatives) const {
    return Vector::Zero(derivatives.rows());
  }
  // Whether each effect is that of its OutcomeStudy.
  virtual bool stand_alone() const { return true; }

  Effects estimates;  // with a phi of one
  Matrix means;       // if they were asked for
  Matrix counts;      // see Remarks, like the next
  Flags kept_baselines;
  Index own_terms = 0;  // beyond the design's, that a typical outcome has
  // Unless they stand alone: tr(Sigma^-1 V), where complete rows give it L.
  double noise = kNaN;
};

// `design` is the study's own; available cases do without. Both must outlive
// the result.
std::unique_ptr<const PerOutcome> fit_per_outcome(const Study& study,
                                                  const Model* design,
                                                  Request request,
                                                  const Context& context);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_PER_OUTCOME_H_
