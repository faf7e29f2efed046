// Each outcome's own analysis, on the rows that have it.
#ifndef INVREG_ADJUSTER_PER_OUTCOME_H_
#define INVREG_ADJUSTER_PER_OUTCOME_H_

#include <memory>
#include <vector>

#include "adjuster/adjuster.h"

namespace invreg {

// What corrected inference needs of one effect. The defaults are a constant's.
struct MarginLaw {
  double variance = 0;
  double df = kNaN;
  double control_share = kNaN;
  double skewness = 0;
  double skewness_noise = 0;
  double ties = 0;
  double shortfall = 1;
  Event event{};
  double spread_excess = 0;
};

// out = these rows' influences on the effects, which are zero where an outcome
// is missing. The second argument is their residuals, with zeros there too.
// Each thread uses its own copy.
using InfluenceReader = std::function<void(Span, const ConstView&, View)>;

class Margins {
 public:
  virtual ~Margins() = default;

  // Each outcome's R = Y - tau Z, which is NaN where it is missing.
  virtual ResidualReader residuals() const = 0;
  // They are multiplied by `scale`.
  virtual InfluenceReader influences(double scale,
                                     const Context& context) const = 0;
  virtual std::vector<MarginLaw> laws(const Context& context) const = 0;
  // Takes the derivatives of some quantity in each row's outcomes. Returns
  // each row's influence on it through the mid-ranks, which the raw scale
  // lacks.
  virtual Vector through_ranks(const Matrix& derivatives) const = 0;

  Vector effects;
  Vector levels;  // see Level
  Flags varies;
  Matrix counts;  // see Remarks
};

// The study must outlive the result.
std::unique_ptr<const Margins> fit_margins(const Study& study,
                                           const Context& context);

// Runs `work` on an outcome's rows, and names that outcome in any failure.
template <typename Work>
void for_outcome(const Index outcome, const Work& work) {
  try {
    work();
  } catch (const Failure& failure) {
    throw Failure(failure.what(), failure.column(), outcome);
  }
}

}  // namespace invreg

#endif  // INVREG_ADJUSTER_PER_OUTCOME_H_
