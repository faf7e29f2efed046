#include "assignment/arms.h"

#include <algorithm>

#include "numerics/kernels.h"

namespace invreg {

ArmMoments arm_moments(const Columns& columns, const Assignment& assignment,
                       const Context& context) {
  const Index rows = assignment.study().rows();
  const Index size = width(columns);
  const Vector centre = rough_centre(columns, rows);
  const auto body = [&, units = Units(), x = Matrix(), by_arm = Matrix()](
                        const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    by_arm.resize(span.count, 6);
    by_arm.col(0) = units.sampling * (1 - units.treated);
    by_arm.col(1) = units.sampling * units.treated;
    by_arm.col(2) = units.weight * (1 - units.treated);
    by_arm.col(3) = units.weight * units.treated;
    by_arm.rightCols(2) = by_arm.leftCols(2).cwiseAbs2();
    add_by_group(by_arm, Codes(), span, sums[0]);
    x.resize(span.count, size);
    read_block(columns, span, centre, x);
    add_cross(by_arm.leftCols(4), x, sums[1]);
    x = x.cwiseAbs2();
    add_cross(by_arm.leftCols(2), x, sums[2]);
  };
  const Sums sums = reduce_rows(context, {rows, size + 4},
                                {{6, 1}, {4, size}, {2, size}}, body);

  ArmMoments result{Matrix(size, 2), Matrix(size, 2), Matrix(size, 2),
                    Vector(2)};
  for (Index arm = 0; arm < 2; ++arm) {
    const double total = sums[0](arm);
    const Array mean = sums[1].row(arm).transpose() / total;
    const Array second = sums[2].row(arm).transpose() / total;
    const Array spread = second - mean.square();
    result.sizes[arm] = square(total) / sums[0](4 + arm);
    result.means.col(arm) = centre + mean.matrix();
    result.variances.col(arm) = (spread > 1e-12 * second).select(spread, 0) /
                                (1 - 1 / result.sizes[arm]);
    result.weighted_means.col(arm) =
        centre + sums[1].row(2 + arm).transpose() / sums[0](2 + arm);
  }
  return result;
}

Diagnostics diagnose_propensity(const Assignment& assignment,
                                const Context& context) {
  const Study& study = assignment.study();
  Diagnostics result{Matrix(2, 2), Vector::Zero(2), Vector(2),
                     Matrix(width(study.confounders), 2)};
  result.range << 1, 1, 0, 0;
  for (Index i = 0; i < study.rows(); ++i) {
    const double e = assignment.model().fitted[i];
    const int arm = study.treated[i];
    if (e < result.range(0, arm)) result.range(0, arm) = e;
    if (e > result.range(1, arm)) result.range(1, arm) = e;
    if (std::min(e, 1 - e) < kExtremeProbability) ++result.extreme_counts[arm];
  }
  const Array totals = assignment.weight_totals(context).rowwise().sum();
  result.effective_sizes = totals.head(2).square() / totals.tail(2);

  const ArmMoments arms = arm_moments(study.confounders, assignment, context);
  const Array pooled = arms.variances.rowwise().mean().cwiseSqrt();
  const auto standardized = [&](const Matrix& means) -> Array {
    return (pooled > 0)
        .select((means.col(1) - means.col(0)).array() / pooled, 0);
  };
  result.balance.col(0) = standardized(arms.means);
  result.balance.col(1) = standardized(arms.weighted_means);
  return result;
}

}  // namespace invreg
