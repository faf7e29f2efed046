// The composite, its tests, and the corrections of the single effects.
#ifndef INVREG_INFERENCE_INFERENCE_H_
#define INVREG_INFERENCE_INFERENCE_H_

#include <map>
#include <string>
#include <vector>

#include "inference/hotelling.h"
#include "inference/reference.h"

namespace invreg {

struct Inference {
  double composite = kNaN;
  double adjusted_composite = kNaN;
  Matrix covariance;  // of the effects, then the composite
  Flags kept;         // the outcomes that enter the composite
  Vector inverse_coefficients;
  Matrix inverse_covariance;
  double inverse_df = kInfinity;
  double residual_df = kNaN;
  // The most outcomes whose covariance the independent groups can measure.
  Index most_outcomes = 0;

  std::vector<Correction> corrections;  // of each effect's t statistic
  Correction composite_correction;
  Test composite_test;
  Test wald_test;
  Test hotelling_test;
  Vector spectrum;      // when asymptotic
  Reference reference;  // when corrected
  bool heavy_tails = false;
  std::map<std::string, double> extras;  // what another Method reports too
};

// Without a Composite, this gives only the effects' corrections.
Inference infer(const Summary& summary);

// The summary must have its Composite for all that follows.
QuadraticForm wald_form(const Summary& summary);
QuadraticForm hotelling_form(const Summary& summary);

// Under the null, the composite is asymptotically a sum of chi-squares whose
// weights are the eigenvalues of this matrix, in the outcomes that were kept.
Matrix null_covariance(const Summary& summary);
// Sets the spectrum and the asymptotic test of the composite that `out` has.
void test_by_spectrum(const Summary& summary, const Matrix& null,
                      Inference& out);

// bread' meat bread, with no variance where rounding leaves only a trace.
Matrix coefficient_covariance(const Matrix& bread, const Matrix& meat);

}  // namespace invreg

#endif  // INVREG_INFERENCE_INFERENCE_H_
