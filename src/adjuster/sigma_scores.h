// Each row's influence on Sigma d, for a direction d, when outcomes are
// missing.
//
// The outcomes' slopes on covariates, and any absorbed strata's means, are held
// fixed. Their part vanishes in large samples.
#ifndef INVREG_ADJUSTER_SIGMA_SCORES_H_
#define INVREG_ADJUSTER_SIGMA_SCORES_H_

#include "adjuster/per_outcome.h"
#include "missing/completion.h"

namespace invreg {

// One block's residuals.
struct GapBlock {
  Matrix filled;  // the residuals, then the arms' marks
  Matrix scratch;

  // Leaves zeros in the gaps.
  void read(const Study& study, const ResidualReader& reader, Span span);
  // Puts their conditional means there.
  void fill(const Completion& completion, Span span);
  // out = the filled outcomes, less their arms' means.
  void centre(const Completion& completion, View out) const;
  // The same, times Z and the weights.
  void contrast(const Completion& completion, const Array& weights,
                const ScoreBlock& block, View out) const;
};

class SigmaScores {
 public:
  // All but the direction must outlive this.
  SigmaScores(const Model& design, const PerOutcome& per_outcome,
              const Completion& completion, const Vector& direction,
              const Context& context);

  // The share of complete rows' information on Sigma d that these rows hold.
  double information() const { return information_; }

  // out = phi times the influences, for blocks that have been read.
  void read(Span span, ScoreBlock& block, GapBlock& gaps, View out) const;

 private:
  // out = the scores before any term for e, with `weight` in the place of w.
  void weighted_terms(Span span, const Array& weight, const ScoreBlock& block,
                      GapBlock& gaps, View out) const;
  Sensitivity sum_sensitivities(const std::vector<Matrix>& responses,
                                const Context& context) const;
  Matrix sum_rank_terms(const std::vector<Matrix>& responses,
                        const Context& context) const;

  Model design_;
  const PerOutcome& per_outcome_;
  const Completion& completion_;
  // The coefficients of each outcome in turn, times each column from it on.
  Matrix quadratic_;
  Matrix constants_;     // a column for each pattern
  Matrix by_arm_;        // the coefficients of their marks
  Matrix by_treatment_;  // the coefficients of Z^2, as one row
  Matrix rank_terms_;
  Sensitivity sensitivity_;
  double information_ = 1;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_SIGMA_SCORES_H_
