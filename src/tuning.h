// The corrections' constants that no formula gives. Each names the cell of the
// calibration study that holds it in place, or else the rule that it serves.
#ifndef INVREG_TUNING_H_
#define INVREG_TUNING_H_

#include <array>

namespace invreg {

// Skewness and events.

// An estimate's skewness counts from here, as does an event's growth. At half
// of this, a one-sided test's size would move from 2.5% to 2.8%. Cell: binary,
// L = 50, 1:4.
constexpr double kLeastSkewness = 0.05;

// It must also be this many standard errors from zero, so that normal outcomes
// in a small trial keep Welch's test. Cell: normal, 6 v 24.
constexpr double kLeastSkewnessErrors = 1.5;

// It is trusted up to this. Cell: health care counts, placebo by a propensity.
constexpr double kMostSkewness = 1;

// So only unseen events give a larger growth. From there to this, Hotelling's
// tests come to take the variance that the null implies for them. Cell: 12 rare
// events, 50 v 2000.
constexpr double kUnseenGrowth = 1.25;

// The skewness of tied mid-ranks counts from here, which is that of an event
// with a rate of 38%. Cell: sore throat scores, on the rank scale.
constexpr double kLeastTieSkewness = 0.5;

// With many outcomes, the composite needs only this share of the skewness along
// the estimated effect, because it pools the arms' covariances. Cell: health
// care counts, treated SD doubled.
constexpr double kCompositeSkewness = 0.5;

// If the larger arm varies more, an estimate's skewness has the other sign. So
// a test takes up to this share of it on that side too. Cells: the same, with
// the treated SD halved, and with the treated values times 0.4.
constexpr double kOppositeSkewness = 0.5;

// Between these values of its spread_excess, an estimate's smaller arm comes to
// count as having no events. Covariates leave it a little variance even then.
// Cell: 6 rare counts, 50 v 2000.
constexpr double kEmptyArmStart = 0.9;
constexpr double kEmptyArmEnd = 0.95;

// Weights and clusters.

// A widening counts from this share of the standard error, which would move a
// test's size from 5% to 5.5%. Cell: California schools.
constexpr double kLeastWidening = 0.02;

// Three steps take rows as equals: finding events, intracluster correlations,
// and CR2. Rows under this share of their arm's mean weight fade out of those,
// so that their outcomes stop mattering as their weights go to zero.
constexpr double kLightRow = 0.01;

// Of the noise that the means and covariates leave in a row, the propensity
// model takes at most this share. Cell: fitted propensity, n = 50.
constexpr double kMostPropensityLeverage = 0.5;

// The composite's law.

// These keep divisors away from zero. Regression on the other outcomes takes at
// most the first share of one group's residual, and leaves at least the second
// of an arm's. They act where an arm has no more rows than there are outcomes.
constexpr double kMostOutcomeLeverage = 0.75;
constexpr double kLeastLeft = 0.05;

// Skewness across outcomes moves the estimated odds by twice the cross skew, to
// first order. The next order takes back about half. Cell: binary, L = 50, 1:4,
// whose median-unbiased composite is otherwise too low.
constexpr double kSignalShift = 1;

// Between these noncentralities, the share of the interval's error that is
// spent on estimates that are too small rises from none to half. None at zero
// makes it agree with the one-sided test. None up to the first keeps a tiny
// estimate from giving an interval that is narrower than the noise allows.
// Cells: normal, against the exact interval's width.
constexpr double kRampStart = 2;
constexpr double kRampEnd = 4;

// Tails are heavy when the kurtosis less one is above the exponential law's,
// and unmeasured when its relative variance is above the second. These decide
// only a warning. Cell: lognormal, one affected.
constexpr double kHeavyTails = 8;
constexpr double kUnmeasuredTails = 1.5;

// The ridge test.

// Its penalties, as multiples of the kernel's mean eigenvalue. The first finds
// effects that go against the outcomes' correlation, and the second those that
// go with it. A smaller first one has more power at 30 v 30 in the wide study,
// and rejects too often at 100 v 100 with unequal spreads.
inline constexpr std::array kRidgePenalties{0.2, 2.0};
// The arms' ratio of variances is held within this, and believed by half with
// so many outcomes. Cell: 3 outcomes at 5 v 15.
constexpr double kMostSpreadRatio = 25;
constexpr double kSpreadOutcomes = 5;

// The likelihood.

// One direction is wholly better known than another if gaps raise its variance
// by this share less. At a tie it counts as half, so that no result jumps.
constexpr double kClearlyBetter = 0.05;

// Imputation.

// Barnard and Rubin take about two degrees of freedom even when nothing is
// missing. Here they come in with this first share of the variance, so that an
// outcome with no gaps keeps its own test.
constexpr double kNoticeableShare = 0.01;

}  // namespace invreg

#endif  // INVREG_TUNING_H_
