// All that is known of some estimates once the rows are gone. The reducer makes
// one from the arms' influences, a map makes one from another, pool() makes one
// from several, and every test and interval is made from one.
#ifndef INVREG_SUMMARY_SUMMARY_H_
#define INVREG_SUMMARY_SUMMARY_H_

#include <optional>
#include <vector>

#include "summary/combinations.h"
#include "summary/composite.h"
#include "summary/covariance.h"
#include "summary/law.h"

namespace invreg {

// The parts of a summary that are wanted.
struct Request {
  bool corrected = false;  // by the groups' leverages, with the estimates' laws
  bool composite = false;
  bool report = false;  // the arms' means, and remarks on the fit
  bool arms = false;    // the arms' means, and their Arms
  bool combinations = false;

  bool means() const { return report || arms; }
};

// The outcomes' spread, on the scale of the analysis and under the sampling
// weights. Like the means, each has a row for each outcome and a column for
// each arm, control first.
struct Scales {
  Matrix means;
  Matrix variances;
  Matrix sizes;               // Kish's
  Matrix weighted_variances;  // under the regression weights
  Matrix skewness;
};

// What a map needs that treats the arms' means differently.
struct Arms {
  Covariance covariance;  // of the controls' means, then the treated's
  // A row for each Kind: its part of the variances of those means, then of the
  // effects'. Unless inference is corrected, the first has it all.
  Matrix by_kind;
  // Where the outcomes' extremes lie beside 0 and 1, as -1, 0, 0.5, 1 or 2. So
  // they show nobody's own value.
  Matrix least;
  Matrix most;
};

struct Summary {
  Vector estimates;
  Flags varies;
  Covariance covariance;
  std::vector<EstimateLaw> laws;
  bool corrected = false;
  // For each estimate, the sum of the groups' squared shares of its variance.
  Array concentrations;
  Index groups = 0;   // independent ones
  Index freedom = 0;  // the rank that their sums of products can have

  // After pooling: the part of the covariance that lies between imputations,
  // unless that is rooted.
  Matrix between;
  double between_df = kInfinity;
  Vector missing_information;  // as a fraction, for each estimate

  // As a Request says; otherwise empty.
  std::optional<Composite> composite;
  Matrix means;
  Arms arms;
  Combinations combinations;
  Scales scales;  // with the Combinations

  Index size() const { return estimates.size(); }
  // Of the estimates, then the composite.
  Matrix joint_covariance() const;
  // Gives each estimate this variance, and keeps their correlations.
  void adopt_variances(const Vector& variances);
};

}  // namespace invreg

#endif  // INVREG_SUMMARY_SUMMARY_H_
