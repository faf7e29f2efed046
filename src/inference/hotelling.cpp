#include "inference/hotelling.h"

#include <algorithm>
#include <cmath>

#include "numerics/distributions.h"
#include "numerics/kernels.h"

namespace invreg {

QuadraticForm quadratic_form(const Vector& x, const Cholesky& within,
                             const Matrix& between) {
  const double increase =
      between.size() > 0 ? within.solve(between).trace() / real(within.rank())
                         : 0;
  return {x.dot(within.solve(x).col(0)) / (1 + increase), within.rank(),
          increase};
}

QuadraticForm outcome_form(const Vector& x, const Matrix& covariance,
                           const Matrix& between, const Cholesky& outcomes) {
  const Matrix whitener = outcomes.whitener();
  Matrix within = sandwich(whitener, covariance);
  Matrix whitened_between;
  if (between.size() > 0) {
    whitened_between = sandwich(whitener, between);
    within -= whitened_between;
  }
  const Array variances = within.diagonal();
  const Cholesky factor(
      within,
      (1e2 * kRankTolerance * variances).max(1e-12 * variances.maxCoeff()));
  if (factor.rank() < outcomes.rank()) return {kNaN, outcomes.rank()};
  return quadratic_form(cross(whitener, x), factor, whitened_between);
}

double scale_df(const double between_df, const double share,
                const double directions) {
  return directions * between_df / square(share);
}

Test hotelling_test(const QuadraticForm& form, const double between_df,
                    const std::optional<SmallSample>& small) {
  const double rank = real(form.rank);
  const auto [correction, own, null_form] =
      small.value_or(SmallSample{{}, {1, kInfinity}});
  // The increase was measured against the same denominator as the form.
  const double increase = form.increase * own.mean;
  const double mean = own.mean * (1 + form.increase) / (1 + increase);
  const double df =
      std::max(1 / ((1 + increase) / own.df +
                    1 / scale_df(between_df, increase / (1 + increase), rank)),
               1.0);
  const double corrected = std::min(correction.apply_to_form(form.value),
                                    null_form / square(correction.widening));
  const double statistic = corrected * mean / rank;
  return {std::isinf(df) ? statistic * rank : statistic, rank, df,
          f_tail(statistic, rank, df)};
}

}  // namespace invreg
