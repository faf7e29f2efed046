// R's distribution functions, behind a header that is free of its macros.
// All but the normal's can raise R warnings, so only the main thread may call
// them.
#ifndef INVREG_NUMERICS_DISTRIBUTIONS_H_
#define INVREG_NUMERICS_DISTRIBUTIONS_H_

namespace invreg {

// The x at which the standard normal's upper tail has this logarithm, or size.
double normal_from_log_tail(double log_tail);
double normal_from_tail(double tail);
double normal_log_tail(double x);

// Upper tails and their inverses. An infinite df gives the limiting law.
double t_log_tail(double t, double df);
double t_from_tail(double tail, double df);
double f_tail(double f, double numerator_df, double denominator_df);
double chi_square_from_tail(double tail, double df);

// The power of the F test at this level.
double f_power(double alpha, double numerator_df, double denominator_df,
               double noncentrality);

// Draws from R's generator.
double draw_chi_square(double df, double noncentrality);

}  // namespace invreg

#endif  // INVREG_NUMERICS_DISTRIBUTIONS_H_
