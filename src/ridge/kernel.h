// Ridge regression on outcomes X, beside unpenalized columns D. It is worked in
// the smaller dimension: from XX' for few rows, and from X'X for many.
#ifndef INVREG_RIDGE_KERNEL_H_
#define INVREG_RIDGE_KERNEL_H_

#include <functional>

#include "numerics/parallel.h"

namespace invreg {

// The most rows for which XX' is formed.
constexpr Index kMostKernelRows = 2000;

// An upper triangular W for which W' matrix W is the identity, for a positive
// definite matrix.
Matrix blocked_whitener(const ConstView& matrix);

// The symmetric matrix aa'.
Matrix outer_gram(const ConstView& a);

// Sets a column of X, before D is projected off it. Each thread uses its own
// copy.
using ColumnReader = std::function<void(Index, Eigen::Ref<Vector>)>;

struct Kernel {
  // X has this many columns, whose entries are of order one. D is `given`, and
  // orthonormal.
  Kernel(Index count, const ColumnReader& reader, Matrix given,
         const Context& context);

  bool by_rows() const { return columns.size() == 0; }

  Matrix basis;    // D
  Matrix columns;  // X, unless it is worked by rows
  Matrix gram;     // XX', or else X'X
  // The mean eigenvalue of XX' apart from D, or zero if nothing varies.
  // Penalties are multiples of it.
  double unit = 0;
};

// The matrix N that takes a response to its residuals.
struct Smoother {
  Smoother(const Kernel& kernel, double penalty);
  // For D alone.
  explicit Smoother(const Matrix& basis) : factor(basis) {}

  bool by_rows() const { return whole.size() > 0; }
  Array diagonal() const;
  Vector residuals(const Vector& response) const;

  Matrix whole;   // N, if it is worked by rows
  Matrix factor;  // otherwise F, for which N = I - FF'
};

}  // namespace invreg

#endif  // INVREG_RIDGE_KERNEL_H_
