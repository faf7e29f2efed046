#include "numerics/distributions.h"

#include <Rmath.h>

namespace invreg {

double normal_from_log_tail(const double log_tail) {
  return Rf_qnorm5(log_tail, 0, 1, 0, 1);
}

double normal_from_tail(const double tail) {
  return Rf_qnorm5(tail, 0, 1, 0, 0);
}

double normal_log_tail(const double x) { return Rf_pnorm5(x, 0, 1, 0, 1); }

double t_log_tail(const double t, const double df) {
  return Rf_pt(t, df, 0, 1);
}

double t_from_tail(const double tail, const double df) {
  return Rf_qt(tail, df, 0, 0);
}

double f_tail(const double f, const double numerator_df,
              const double denominator_df) {
  return Rf_pf(f, numerator_df, denominator_df, 0, 0);
}

double chi_square_from_tail(const double tail, const double df) {
  return Rf_qchisq(tail, df, 0, 0);
}

// Rf_qf() and Rf_pnf() turn to the chi-square at different degrees of freedom.
// The beta law serves both ends alike.
double f_power(const double alpha, const double numerator_df,
               const double denominator_df, const double noncentrality) {
  const double a = numerator_df / 2;
  const double b = denominator_df / 2;
  return 1 - Rf_pnbeta(Rf_qbeta(alpha, a, b, 0, 0), a, b, noncentrality, 1, 0);
}

double draw_chi_square(const double df, const double noncentrality) {
  return Rf_rnchisq(df, noncentrality);
}

}  // namespace invreg
