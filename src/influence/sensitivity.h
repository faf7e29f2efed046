// The term that a score gains because the probability e was estimated.
#ifndef INVREG_INFLUENCE_SENSITIVITY_H_
#define INVREG_INFLUENCE_SENSITIVITY_H_

#include "regression/model.h"

namespace invreg {

// Scratch space for one block, which also exposes its ingredients.
struct ScoreBlock {
  Units units;
  Matrix frame;           // Z, Y
  TermBlock design;       // see Estimates; read only if there are covariates
  TermBlock confounders;  // the propensity model's terms
  Matrix combined;        // eps, and direction' R
  Array slope;            // dw/de
  Array contrast;         // R's multiplier in the effects' scores
  Array factor;
  Matrix filled;  // see ProfiledGroups::for_sigma

  auto residual() const { return combined.col(0); }
  auto along() const { return combined.col(1); }

  // Fills the first four.
  void read(const Model& model, Span span);
};

// The derivative of sum w G in the parameters of e, times their bread.
class Sensitivity {
 public:
  // out = the G of a block that has been read, with each row multiplied by the
  // block's slope. Each thread uses its own copy.
  using Reader = std::function<void(Span, ScoreBlock&, View)>;

  Sensitivity() = default;
  // For this many quantities G. The model's study must outlive this.
  Sensitivity(const Model& model, Index count, const Reader& terms,
              const Context& context);

  // For one estimated share, from the sums of w G, with a column for each arm.
  Sensitivity(const Assignment& assignment, const Matrix& totals);

  // Whether e is known, so that there is no term.
  bool empty() const { return by_terms_.size() + by_stratum_.size() == 0; }
  // out += the terms of these rows.
  void add(Span span, ScoreBlock& block, View out) const;
  // With one estimated share, a row's terms are the block's factor, which this
  // sets, times the values that it returns. Otherwise it returns null.
  const double* shifts(ScoreBlock& block) const;

  // An effect's score is w Z times a residual: R, plus its term divided by
  // w (z - 1/2), which is what w Z is without covariates. This adds that part
  // of the residual times a `change` in w Z, for the quantities from `first`
  // on.
  void add_for_contrast(Span span, const Array& change, Index first,
                        ScoreBlock& block, View out) const;

 private:
  // With `factors` in the place of f (z - e).
  void add(Span span, const Array& factors, Index first, ScoreBlock& block,
           View out) const;

  const Study* study_ = nullptr;
  TermMap by_terms_;
  Matrix by_stratum_;  // a column for each
};

}  // namespace invreg

#endif  // INVREG_INFLUENCE_SENSITIVITY_H_
