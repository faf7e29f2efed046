// The law of a centred quadratic form in standard normal variables, from a few
// weighted chi-squares that share its first cumulants.
#ifndef INVREG_RIDGE_CHAOS_H_
#define INVREG_RIDGE_CHAOS_H_

#include <vector>

#include "numerics/types.h"

namespace invreg {

// Eigenvalues of about this value, whose squares add up to this mass.
struct SpectralNode {
  double value;
  double mass;
};

// Gauss's rule for a symmetric matrix's eigenvalues, each weighted by its
// square. It finds those that stand out, and keeps the form's cumulants up to
// the eleventh.
std::vector<SpectralNode> spectral_nodes(const Matrix& matrix);

// The chance that the form exceeds its mean by x.
double chaos_tail(const std::vector<SpectralNode>& nodes, double x);

}  // namespace invreg

#endif  // INVREG_RIDGE_CHAOS_H_
