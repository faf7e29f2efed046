#include "ridge/chaos.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "numerics/linalg.h"
#include "numerics/wchisq.h"

namespace invreg {
namespace {

constexpr Index kSpectralNodes = 5;
// As shares of the root of the whole mass. A smaller node's chi-square would be
// as normal, and lose digits to its mean.
constexpr double kLeastNode = 1e-3;
constexpr double kExhausted = 1e-6;

// For symmetric matrices that commute, so that half of it gives the rest.
Matrix commuting_product(const Matrix& a, const Matrix& b) {
  constexpr Index kPanel = 24;
  const Index size = a.rows();
  Matrix lower = Matrix::Zero(size, size);
  for (Index first = 0; first < size; first += kPanel) {
    const Index count = std::min(kPanel, size - first);
    add_product(a.bottomRows(size - first), b.middleCols(first, count),
                lower.block(first, first, size - first, count));
  }
  return symmetric(lower);
}

}  // namespace

// Lanczos's recurrence, on polynomials in the matrix. It needs no starting
// vector, so the order of the rows plays no part.
std::vector<SpectralNode> spectral_nodes(const Matrix& matrix) {
  const double norm = matrix.norm();
  if (!(norm > 0)) return {};
  const Matrix scaled = matrix / norm;
  Vector diagonal(kSpectralNodes);
  Vector beside(kSpectralNodes);
  Matrix current = scaled;
  Matrix previous;
  Index count = 0;
  while (true) {
    Matrix next = commuting_product(scaled, current);
    diagonal[count] = next.cwiseProduct(current).sum();
    if (++count == kSpectralNodes) break;
    next -= diagonal[count - 1] * current;
    if (count > 1) next -= beside[count - 2] * previous;
    beside[count - 1] = next.norm();
    if (!(beside[count - 1] > kExhausted)) break;
    previous.swap(current);
    current = next / beside[count - 1];
  }
  const Eigensystem system =
      tridiagonal_eigensystem(diagonal.head(count), beside.head(count - 1));
  std::vector<SpectralNode> nodes(count);
  for (Index k = 0; k < count; ++k)
    nodes[k] = {norm * system.values[k], square(norm * system.vectors(0, k))};
  return nodes;
}

double chaos_tail(const std::vector<SpectralNode>& nodes, const double x) {
  double mass = 0;
  for (const SpectralNode& node : nodes) mass += node.mass;
  const double norm = std::sqrt(mass);
  std::vector<Term> terms;
  double mean = 0;
  for (const SpectralNode& node : nodes) {
    const double weight = std::copysign(
        std::max(std::abs(node.value) / norm, kLeastNode), node.value);
    terms.push_back({weight, node.mass / mass / square(weight), 0});
    mean += weight * terms.back().df;
  }
  return std::exp(WeightedChiSquare(terms, 1e-6)
                      .log_probability(mean + x / norm, Tail::kUpper)
                      .value);
}

}  // namespace invreg
