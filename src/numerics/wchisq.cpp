#include "numerics/wchisq.h"

#include <algorithm>
#include <cmath>

#include "numerics/distributions.h"
#include "numerics/interrupt.h"
#include "numerics/roots.h"
#include "numerics/scalars.h"

namespace invreg {
namespace {

Tail opposite(const Tail tail) {
  return tail == Tail::kUpper ? Tail::kLower : Tail::kUpper;
}

}  // namespace

double log_complement(const double x) {
  return x > -std::log(2) ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

WeightedChiSquare::WeightedChiSquare(const std::vector<Term>& terms,
                                     const double tolerance)
    : tolerance_(tolerance) {
  lower_.sign = -1;
  for (const Term& term : terms) {
    if (term.weight == 0 || term.df + term.noncentrality == 0) continue;
    upper_.terms.push_back(term);
    lower_.terms.push_back({-term.weight, term.df, term.noncentrality});
    (term.weight > 0 ? upper_ : lower_).unbounded = true;
    mean_ += term.weight * (term.df + term.noncentrality);
    scale_ = std::max(scale_, std::abs(term.weight));
    df_ += term.df;
  }
}

const WeightedChiSquare::Side& WeightedChiSquare::side(const Tail tail) const {
  return tail == Tail::kUpper ? upper_ : lower_;
}

Computed WeightedChiSquare::direct_tail(const double x, const Tail tail) const {
  const Side& mine = side(tail);
  const double point = mine.sign * x;
  if (point == kInfinity || (point >= 0 && !mine.unbounded)) {
    return {-kInfinity, true};
  }
  if (point == -kInfinity || (point <= 0 && !side(opposite(tail)).unbounded)) {
    return {0, true};
  }
  Computed result =
      invert_transform(mine.terms, point, Integrand::kUpperTail, tolerance_);
  if (result.value > 0) result.value = 0;
  return result;
}

Computed WeightedChiSquare::log_probability(const double x,
                                            const Tail tail) const {
  if (upper_.terms.empty()) {
    return {(x >= 0) == (tail == Tail::kLower) ? 0 : -kInfinity, true};
  }
  Tail smaller = x >= mean_ ? Tail::kUpper : Tail::kLower;
  Computed result = direct_tail(x, smaller);
  if (result.value > std::log(0.9)) {
    // A very skewed law has its median far from its mean.
    smaller = opposite(smaller);
    result = direct_tail(x, smaller);
  }
  if (smaller != tail) result.value = log_complement(result.value);
  return result;
}

// For weights of one sign, where zero is the end of the support.
double WeightedChiSquare::log_density_at_zero() const {
  if (df_ != 2) return df_ < 2 ? kInfinity : -kInfinity;
  double total = 0;
  for (const Term& term : upper_.terms) {
    total -= term.df * std::log(2 * std::abs(term.weight)) + term.noncentrality;
  }
  return total / 2;
}

Computed WeightedChiSquare::log_density(const double x) const {
  const bool mixed = upper_.unbounded && lower_.unbounded;
  if (x == 0 && !mixed) return {log_density_at_zero(), true};
  if (x == 0 && df_ <= 2) return {kInfinity, true};
  if (std::isinf(x) || !(x > 0 ? upper_ : lower_).unbounded) {
    return {-kInfinity, true};
  }
  const Side& mine = x >= mean_ ? upper_ : lower_;
  return invert_transform(mine.terms, mine.sign * x, Integrand::kDensity,
                          tolerance_);
}

Computed WeightedChiSquare::quantile(const double log_probability,
                                     const Tail tail) const {
  if (upper_.terms.empty()) return {0, true};
  if (log_probability > std::log(0.5)) {
    return quantile(log_complement(log_probability), opposite(tail));
  }
  const Side& mine = side(tail);
  if (log_probability == -kInfinity) {
    return {mine.unbounded ? mine.sign * kInfinity : 0, true};
  }
  // The search is in log |x|, for relative accuracy on either side of zero.
  const double at_zero = direct_tail(0, tail).value;
  if (std::isnan(at_zero)) return {kNaN, false};
  if (std::abs(at_zero - log_probability) < 4 * kEpsilon) return {0, true};
  const double outward = log_probability < at_zero ? 1 : -1;
  const auto point = [&](const double position) {
    return mine.sign * outward * scale_ * std::exp(position);
  };
  const auto excess = [&](const double position) {
    const double value = this->log_probability(point(position), tail).value;
    return outward * (std::asinh(log_probability) - std::asinh(value));
  };
  const double start = std::log(std::max(std::abs(mean_) / scale_, 1.0));
  const double x =
      point(increasing_root(excess, {start, 0.5, -750, 710, 1e-14}));
  if (std::isnan(x)) return {kNaN, false};
  return {x, this->log_probability(x, tail).precise};
}

double WeightedChiSquare::draw() const {
  allow_interrupt(100 * static_cast<std::ptrdiff_t>(upper_.terms.size()));
  double total = 0;
  for (const Term& term : upper_.terms) {
    total += term.weight * draw_chi_square(term.df, term.noncentrality);
  }
  return total;
}

}  // namespace invreg
