// Roots of functions of one variable.
#ifndef INVREG_NUMERICS_ROOTS_H_
#define INVREG_NUMERICS_ROOTS_H_

#include <functional>

namespace invreg {

struct Search {
  double start;
  double step;  // the first stride in looking for a change of sign
  double lowest;
  double highest;
  double tolerance;  // on the root, absolute
};

// Where an increasing function crosses zero, or the limit of the search that
// is reached first. The function may take infinite values.
double increasing_root(const std::function<double(double)>& function,
                       const Search& search);

}  // namespace invreg

#endif  // INVREG_NUMERICS_ROOTS_H_
