// A whole analysis, from a study to the numbers that are reported.
#ifndef INVREG_ANALYSIS_ANALYSIS_H_
#define INVREG_ANALYSIS_ANALYSIS_H_

#include <vector>

#include "adjuster/adjuster.h"
#include "inference/form_tests.h"
#include "inference/reference.h"

namespace invreg {

// Vectors over the outcomes leave out the three-step adjustment's covariates,
// except `kept`.
struct Analysis {
  double composite = kNaN;
  double adjusted_composite = kNaN;
  Vector effects;
  Matrix means;  // a column for each arm, control first
  Vector inverse_coefficients;
  Matrix covariance;  // of the composite, then the effects
  Matrix inverse_covariance;
  Vector effect_df;
  std::vector<Repair> repairs;  // of each effect's t statistic
  Vector missing_information;   // of each effect, after imputation
  Repair global_repair;         // the composite test's
  Vector control_shares;        // of each effect's variance, when corrected
  double inverse_df = kInfinity;
  double residual_df = kNaN;
  double r = 0;

  Test composite_test;
  Test wald_test;
  Test hotelling_test;
  Vector spectrum;      // when asymptotic
  Reference reference;  // when corrected
  bool heavy_tails = false;
  Index groups = 0;  // independent ones
  // The most outcomes whose covariance those groups can measure.
  Index most_outcomes = 0;

  Flags kept;
  Flags varies;
  Remarks remarks;
};

// Everything but the means and the remarks.
Analysis infer(const Findings& found, Correction correction);

Analysis analyse(const Study& study, Correction correction,
                 const Context& context);

// Gives each imputation's study in turn, so that only one need exist at a time.
using StudyMaker = std::function<Study(Index)>;

// See pool().
Analysis analyse_imputations(Index count, const StudyMaker& study,
                             Correction correction, const Context& context);

}  // namespace invreg

#endif  // INVREG_ANALYSIS_ANALYSIS_H_
