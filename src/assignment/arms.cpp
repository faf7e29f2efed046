#include "assignment/arms.h"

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

Matrix standardized_differences(const ArmMoments& before, const Matrix& after,
                                const Design& design) {
  Array unit = before.variances.rowwise().mean().cwiseSqrt();
  if (const std::optional<int> arm = design.population_arm()) {
    const Array own = before.variances.col(*arm);
    unit = (own > 0).select(own.sqrt(), unit);
  }
  const auto standardized = [&](const Matrix& means) -> Array {
    return (unit > 0).select((means.col(1) - means.col(0)).array() / unit, 0);
  };
  Matrix result(unit.size(), 2);
  result.col(0) = standardized(before.means);
  result.col(1) = standardized(after);
  return result;
}

Diagnostics diagnose_propensity(const Assignment& assignment,
                                const Context& context) {
  const Study& study = assignment.study();
  const double low = study.design.reweights(1) ? kExtremeProbability : 0;
  const double high = study.design.reweights(0) ? kExtremeProbability : 0;
  Diagnostics result{Matrix(2, 2), Vector::Zero(2), Vector(2), Matrix()};
  result.range << 1, 1, 0, 0;
  Eigen::Array2d sizes = Eigen::Array2d::Zero();
  double errors = 0;
  for (Index i = 0; i < study.rows(); ++i) {
    const double e = assignment.fitted()[i];
    const double f = study.weights.size() > 0 ? study.weights[i] : 1;
    const int arm = study.treated[i];
    if (e < result.range(0, arm)) result.range(0, arm) = e;
    if (e > result.range(1, arm)) result.range(1, arm) = e;
    if (e < low || 1 - e < high) ++result.extreme_counts[arm];
    if (e < assignment.lowest() || e > assignment.highest()) ++result.clipped;
    sizes[arm] += f;
    errors += f * square(arm - e);
  }
  result.explained = 1 - errors * sizes.inverse().sum();
  const Array totals = assignment.weight_totals(context).rowwise().sum();
  result.effective_sizes = totals.head(2).square() / totals.tail(2);

  const ArmMoments arms = arm_moments(study.confounders, assignment, context);
  result.balance =
      standardized_differences(arms, arms.weighted_means, study.design);
  return result;
}

}  // namespace invreg
