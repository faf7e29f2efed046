#include "inference/adaptive.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/linalg.h"

namespace invreg {
namespace {

// Assignments that tie in exact arithmetic can differ by rounding.
double least_tie(const double value) {
  return std::isinf(value) ? value : value - 1e-9 * std::abs(value) - 1e-14;
}

// For each value, the share of those from `first` on that are as large.
Vector shares_as_large(const Vector& values, const Index first) {
  std::vector<double> sorted(values.data() + first,
                             values.data() + values.size());
  std::sort(sorted.begin(), sorted.end());
  return values.unaryExpr([&](const double value) {
    return real(sorted.end() - std::lower_bound(sorted.begin(), sorted.end(),
                                                least_tie(value))) /
           real(sorted.size());
  });
}

}  // namespace

Simes simes(const Vector& p_values) {
  Vector sorted = select(p_values, !p_values.array().isNaN());
  std::sort(sorted.data(), sorted.data() + sorted.size());
  Simes out{kNaN, sorted.size()};
  for (Index k = 0; k < out.tests; ++k) {
    out.smallest = sorted[0];
    out.p_value =
        std::fmin(out.p_value, sorted[k] * real(out.tests) / real(k + 1));
  }
  return out;
}

Resampled resampled_test(const Vector& observed, const Matrix& replicates,
                         const bool complete) {
  const Flags tested = !observed.array().isNaN();
  Flags usable = Flags::Constant(replicates.rows(), true);
  for (Index k = 0; k < tested.size(); ++k) {
    if (tested[k]) usable = usable && !replicates.col(k).array().isNaN();
  }
  const Index count = usable.count();
  Resampled out{Vector::Constant(tested.size(), kNaN), Simes(),
                replicates.rows() - count, complete ? 0 : kNaN};
  if (count == 0 || !tested.any()) return out;
  // The observed study comes first.
  const Index first = complete ? 1 : 0;
  Matrix p_values = Matrix::Constant(count + 1, tested.size(), kNaN);
  Vector values(count + 1);
  for (Index k = 0; k < tested.size(); ++k) {
    values << observed[k], select(replicates.col(k), usable);
    if (tested[k]) p_values.col(k) = shares_as_large(values, first);
  }
  out.parts = p_values.row(0);
  out.test = simes(out.parts);
  if (out.test.tests > 1) {
    for (Index i = 0; i <= count; ++i)
      values[i] = -simes(p_values.row(i)).p_value;
    out.test.p_value = shares_as_large(values, first)[0];
  }
  const double p = out.test.p_value;
  if (!complete) out.error = std::sqrt(p * (1 - p) / real(count));
  return out;
}

}  // namespace invreg
