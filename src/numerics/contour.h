// Inversion of the weighted chi-square's moment generating function.
//
// With K the cumulant generating function, P(Q > x) is the integral of
// exp{K(s) - sx} / (2 pi i s) along any contour that crosses the real axis
// between 0 and K's first singularity. Through the saddle point nothing
// cancels, so the relative error stays small however far out the tail is.
#ifndef INVREG_NUMERICS_CONTOUR_H_
#define INVREG_NUMERICS_CONTOUR_H_

#include <vector>

namespace invreg {

// weight times a chi-square variable
struct Term {
  double weight;
  double df;
  double noncentrality;
};

struct Computed {
  double value;
  bool precise;  // whether the error control was satisfied
};

enum class Integrand { kUpperTail, kDensity };

// The logarithm of the upper tail or density at x, to a relative tolerance.
// Weights are not zero, and one is positive unless x is negative.
Computed invert_transform(const std::vector<Term>& terms, double x,
                          Integrand integrand, double tolerance);

}  // namespace invreg

#endif  // INVREG_NUMERICS_CONTOUR_H_
