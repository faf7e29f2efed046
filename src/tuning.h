// The corrections' constants that no formula gives. Each names the cell of the
// calibration study that holds it in place.
#ifndef INVREG_TUNING_H_
#define INVREG_TUNING_H_

namespace invreg {

// An estimate's skewness counts from here, if it is also this many standard
// errors from zero. Cell: Mayo laboratory values, 40:160.
constexpr double kLeastSkewness = 0.05;
constexpr double kLeastSkewnessErrors = 1.5;

// Likewise for the skewness of tied mid-ranks. This is that of an event with a
// rate of 38%. Cell: sore throat scores, on the rank scale.
constexpr double kLeastTieSkewness = 0.5;

// A widening counts from this share of the standard error, which would move a
// test's size from 5% to 5.5%. Cell: California schools.
constexpr double kLeastWidening = 0.02;

// With many outcomes, the global tests need only this share of the skewness
// along the estimated effect. The composite needs less, because it pools the
// arms' covariances. Cells: exponential, 1:4.
constexpr double kCompositeSkewness = 0.5;
constexpr double kHotellingSkewness = 0.85;

// Skewness across outcomes moves the estimated odds by twice the cross skew, to
// first order. The next order takes back about half. Cell: binary, L = 50, 1:4.
constexpr double kSignalShift = 1;

// Concentration takes more from the null law's third cumulant than a scaled
// chi-square of the same variance loses. Near the 5% point, a Cornish-Fisher
// expansion gives a factor of 1.2 to 1.3. The rest was set by simulation:
// residuals show less concentration than the outcomes do under the null.
// Cell: lognormal, n = 136.
constexpr double kNarrowing = 1.5;

// The estimated effect is taken to share at least this much of its squared
// length with the true one. Cell: exponential, one affected.
constexpr double kLeastAlignment = 0.25;

// Tails are heavy when the kurtosis less one is above the exponential law's,
// and unmeasured when its relative variance is above the second. Both were set
// by simulation. Cell: lognormal, one affected.
constexpr double kHeavyTails = 8;
constexpr double kUnmeasuredTails = 1.5;

}  // namespace invreg

#endif  // INVREG_TUNING_H_
