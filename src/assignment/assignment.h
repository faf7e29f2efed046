// The probability of treatment, and the regression weights that follow.
#ifndef INVREG_ASSIGNMENT_ASSIGNMENT_H_
#define INVREG_ASSIGNMENT_ASSIGNMENT_H_

#include "assignment/logistic.h"
#include "data/study.h"

namespace invreg {

// Per-row quantities of one block.
struct Units {
  Array treated;      // z
  Array sampling;     // f
  Array probability;  // e
  Array weight;       // w
};

// The study must outlive this.
class Assignment {
 public:
  Assignment(const Study& study, const Context& context);

  const Study& study() const { return study_; }
  // The propensity model, under Propensity::kLogistic.
  const Logistic& model() const { return model_; }
  // Each stratum's treated share, under Propensity::kShare.
  const Array& shares() const { return shares_; }
  // Each stratum's sum of f, likewise.
  const Array& stratum_sizes() const { return stratum_sizes_; }

  void read(Span span, Units& units) const;
  // dw/de
  void weight_slope(const Units& units, Array& slope) const;

  // Sums of w (rows 0 and 1: control, treated) and of w squared (rows 2 and
  // 3), with a column for each stratum.
  Matrix weight_totals(const Context& context) const;
  Array all_weights() const;

 private:
  void read_design(Span span, Units& units) const;

  const Study& study_;
  Logistic model_;
  Array shares_;
  Array stratum_sizes_;
};

}  // namespace invreg

#endif  // INVREG_ASSIGNMENT_ASSIGNMENT_H_
