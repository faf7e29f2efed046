#include "inference/form_tests.h"

#include <algorithm>
#include <cmath>

#include "numerics/distributions.h"

namespace invreg {

double scale_df(const double added_df, const double share,
                const double directions) {
  return directions * added_df / square(share);
}

Test chi_square_test(const QuadraticForm& form, const double added_df) {
  const double rank = real(form.rank);
  const double df =
      scale_df(added_df, form.increase / (1 + form.increase), rank);
  return {std::isinf(df) ? form.value : form.value / rank, rank, df,
          f_tail(form.value / rank, rank, df)};
}

Test f_test(const QuadraticForm& form, ScaledChiSquare denominator,
            const double added_df) {
  const double rank = real(form.rank);
  if (form.increase > 0) {
    // The increase was measured against the same denominator as the form.
    const double increase = form.increase * denominator.mean;
    denominator.mean *= (1 + form.increase) / (1 + increase);
    denominator.df =
        1 / ((1 + increase) / denominator.df +
             1 / scale_df(added_df, increase / (1 + increase), rank));
  }
  denominator.df = std::max(denominator.df, 1.0);
  const double statistic = form.value * denominator.mean / rank;
  return {statistic, rank, denominator.df,
          f_tail(statistic, rank, denominator.df)};
}

}  // namespace invreg
