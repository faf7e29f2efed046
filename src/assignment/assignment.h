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
  // For a study that differs from the other's only in its covariates.
  Assignment(const Study& study, const Assignment& other)
      : study_(study),
        model_(other.model_),
        shares_(other.shares_),
        stratum_sizes_(other.stratum_sizes_),
        lowest_(other.lowest_),
        highest_(other.highest_) {}

  const Study& study() const { return study_; }
  // The propensity model, under Propensity::kLogistic.
  const Logistic& model() const { return model_; }
  // Each row's e before any clipping, if the design fits a propensity.
  const Array& fitted() const { return model_.fitted; }
  // The limits that e is clipped to.
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }
  // Each stratum's treated share, under Propensity::kShare.
  const Array& shares() const { return shares_; }
  // Each stratum's sum of f, likewise.
  const Array& stratum_sizes() const { return stratum_sizes_; }
  // A row moves its stratum's weight in the overall effect. This is the part of
  // that weight that the treated rows carry, likewise.
  Array carried_shares() const;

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
  double lowest_;
  double highest_;
};

}  // namespace invreg

#endif  // INVREG_ASSIGNMENT_ASSIGNMENT_H_
