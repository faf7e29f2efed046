#include "assignment/arms.h"

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

// By arm, the least and greatest probabilities and the number that are extreme.
// Then the number that are clipped, and the squared errors.
Sums describe_fitted(const Assignment& assignment) {
  const Study& study = assignment.study();
  const double low = study.design.reweights(1) ? kExtremeProbability : 0;
  const double high = study.design.reweights(0) ? kExtremeProbability : 0;
  Eigen::Vector2d least(1, 1);
  Eigen::Vector2d most(0, 0);
  Eigen::Vector2d extreme(0, 0);
  double clipped = 0;
  double errors = 0;
  for (Index i = 0; i < study.rows(); ++i) {
    const double e = assignment.fitted()[i];
    const double f = study.weights.size() > 0 ? study.weights[i] : 1;
    const int arm = study.treated[i];
    if (e < least[arm]) least[arm] = e;
    if (e > most[arm]) most[arm] = e;
    if (e < low || 1 - e < high) ++extreme[arm];
    if (e < assignment.lowest() || e > assignment.highest()) ++clipped;
    errors += f * square(arm - e);
  }
  return {least, most, extreme, Eigen::Vector2d(clipped, errors)};
}

// Under the sampling weights in each arm, then under the regression weights:
// the weights' squares, and the columns' sums, squares and cubes about their
// `centres`, of which there is one for both arms or one for each.
Sums sum_powers(const Columns& columns, const Matrix& centres,
                const Assignment& assignment, const Context& context) {
  const Study& study = assignment.study();
  const Index size = width(columns);
  const auto body = [&, units = Units(), x = Matrix(), by_arm = Matrix()](
                        const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    by_arm.resize(span.count, 4);
    by_arm.col(0) = units.sampling * (1 - units.treated);
    by_arm.col(1) = units.sampling * units.treated;
    by_arm.col(2) = units.weight * (1 - units.treated);
    by_arm.col(3) = units.weight * units.treated;
    add_cross_power(Vector::Ones(span.count), by_arm, 2, sums[0]);
    x.resize(span.count, size);
    read_block(columns, span, centres,
               centres.cols() > 1 ? codes_at(study.treated, span) : nullptr, x);
    add_cross(by_arm, x, sums[1]);
    add_cross_power(by_arm, x, 2, sums[2]);
    add_cross_power(by_arm.leftCols(2), x, 3, sums[3]);
  };
  return reduce_rows(context, {study.rows(), size + 4},
                     {{1, 4}, {4, size}, {4, size}, {2, size}}, body);
}

}  // namespace

ArmMoments arm_moments(const Columns& columns, const Assignment& assignment,
                       const Context& context) {
  Eigen::Array4d totals;
  totals << assignment.totals(CellRows::kSampling),
      assignment.totals(CellRows::kWeight);
  for (Matrix centres = rough_centre(columns, assignment.study().rows());;) {
    const Sums sums = sum_powers(columns, centres, assignment, context);
    const Eigen::Array4d sizes = totals.square() / sums[0].transpose().array();
    const Eigen::ArrayXXd mean = sums[1].array().colwise() / totals;
    const Eigen::ArrayXXd second = sums[2].array().colwise() / totals;
    const Eigen::ArrayXXd spread = second - mean.square();
    const Matrix means =
        centres.replicate(1, 4 / centres.cols()) + mean.matrix().transpose();
    // An arm that lies far from the centre is measured again from its own mean.
    if (centres.cols() == 1 && (spread < 1e-6 * second).any()) {
      centres = means.leftCols(2);
      continue;
    }
    const Matrix variances =
        ((spread > 1e-12 * second).select(spread, 0).colwise() /
         (1 - 1 / sizes))
            .transpose();
    const Eigen::ArrayXXd skewness =
        (sums[3].array().colwise() / totals.head(2) -
         (mean * (3 * spread + mean.square())).topRows(2)) /
        spread.topRows(2).pow(1.5);
    const auto defined =
        skewness.isFinite() && (spread > 1e-12 * second).topRows(2);
    return {means.leftCols(2),  variances.leftCols(2),
            means.rightCols(2), variances.rightCols(2),
            sizes.head(2),      defined.select(skewness, 0).transpose()};
  }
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
  Sums fitted;
  ArmMoments arms;
  independently(
      context,
      {[&] {
         fitted =
             merge(context, {Merge::kLeast, Merge::kMost, Merge::kAdd},
                   [&](const Context&) { return describe_fitted(assignment); });
       },
       [&] { arms = arm_moments(study.confounders, assignment, context); }});
  Diagnostics result{Matrix(2, 2), fitted[2], Vector(2), Matrix(),
                     fitted[3](0)};
  result.range << fitted[0].transpose(), fitted[1].transpose();
  result.explained =
      1 - fitted[3](1) * assignment.totals(CellRows::kSampling).inverse().sum();
  result.effective_sizes = assignment.totals(CellRows::kWeight).square() /
                           assignment.totals(CellRows::kSquare);

  result.balance =
      standardized_differences(arms, arms.weighted_means, study.design);
  return result;
}

}  // namespace invreg
