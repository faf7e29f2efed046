// The distribution of a weighted sum of independent chi-square variables.
#ifndef INVREG_NUMERICS_WCHISQ_H_
#define INVREG_NUMERICS_WCHISQ_H_

#include <vector>

#include "numerics/contour.h"

namespace invreg {

enum class Tail { kLower, kUpper };

class WeightedChiSquare {
 public:
  // `tolerance` bounds the relative change at the last halving of the step.
  // The error itself is about its square.
  explicit WeightedChiSquare(const std::vector<Term>& terms,
                             double tolerance = 1e-10);

  Computed log_probability(double x, Tail tail) const;
  Computed log_density(double x) const;
  Computed quantile(double log_probability, Tail tail) const;
  double draw() const;

 private:
  // The variable, or its negative, whose upper tail is the given tail.
  struct Side {
    std::vector<Term> terms;
    double sign = 1;
    bool unbounded = false;  // above; otherwise it ends at zero
  };

  const Side& side(Tail tail) const;
  Computed direct_tail(double x, Tail tail) const;
  double log_density_at_zero() const;

  Side upper_;
  Side lower_;
  double tolerance_;
  double mean_ = 0;
  double scale_ = 0;
  double df_ = 0;
};

// log(1 - exp(x)), for x <= 0.
double log_complement(double x);

}  // namespace invreg

#endif  // INVREG_NUMERICS_WCHISQ_H_
