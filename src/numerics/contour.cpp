#include "numerics/contour.h"

#include <algorithm>
#include <cmath>
#include <complex>

#include "numerics/interrupt.h"
#include "numerics/roots.h"
#include "numerics/scalars.h"

namespace invreg {
namespace {

using Complex = std::complex<double>;

constexpr double kFirstStep = 0.25;
constexpr int kMostHalvings = 9;
constexpr double kFarthest = 230;  // keeps squared moduli finite
constexpr double kMostGrowth = 1e3;

// A term seen from the crossing point c. With s = c (1 + v), it adds
// -half_df log(1 - rate v) + pull rate v / (1 - rate v) to K(s) - K(c).
// Nothing here has units, so neither has the accuracy.
struct Factor {
  double rate;
  double half_df;
  double pull;
};

struct Crossing {
  std::vector<Factor> factors;
  double drift = 0;       // c x
  double log_point = 0;   // log c
  double log_height = 0;  // K(c) - c x
};

// Places c by a real number: its log odds below the singularity at
// 1 / (2 largest), or its logarithm when there is none.
void place(const std::vector<Term>& terms, const double x, const double largest,
           const double position, const bool with_height, Crossing& crossing) {
  const bool bounded = largest > 0;
  const double odds = std::exp(position);
  const double fraction = bounded ? odds / (1 + odds) : odds;
  const double unit = bounded ? largest : -x / 2;  // c = fraction / (2 unit)
  crossing.drift = fraction * (x / unit) / 2;
  crossing.log_height = -crossing.drift;
  crossing.factors.clear();
  for (const Term& term : terms) {
    const double relative = term.weight / unit;
    const double reach = relative * fraction;  // 2 weight c
    const double gap =
        reach > 0.5 ? (1 - relative) + relative / (1 + odds) : 1 - reach;
    const double rate = std::isinf(reach) ? -1 : reach / gap;
    crossing.factors.push_back(
        {rate, term.df / 2, term.noncentrality / gap / 2});
    if (!with_height) continue;
    double log_gap = reach > 0.5 ? std::log(gap) : std::log1p(-reach);
    if (std::isinf(reach)) {
      log_gap = std::log(-term.weight) - std::log(unit) + std::log(fraction);
    }
    crossing.log_height += (term.noncentrality * rate - term.df * log_gap) / 2;
  }
  if (with_height) crossing.log_point = std::log(fraction / 2) - std::log(unit);
}

// The root of K'(s) - x - 1/s.
Crossing saddle_point(const std::vector<Term>& terms, const double x) {
  double largest = 0;
  for (const Term& term : terms) largest = std::max(largest, term.weight);
  Crossing crossing;
  crossing.factors.reserve(terms.size());
  const auto slope = [&](const double position) {
    place(terms, x, largest, position, false, crossing);
    double total = -crossing.drift - 1;
    for (const Factor& f : crossing.factors) {
      total += f.rate * (f.half_df + f.pull);
    }
    return std::asinh(total);
  };
  const double position = increasing_root(slope, {0, 1, -700, 700, 1e-9});
  place(terms, x, largest, position, true, crossing);
  return crossing;
}

// The logarithm of a product, continued across the negative real axis. One
// logarithm then serves all the terms that have the same degrees of freedom.
class Product {
 public:
  void multiply(const double re, const double im) {
    const double next_im = re_ * im + im_ * re;
    const bool was_below = std::signbit(im_);
    if (was_below != std::signbit(next_im) && was_below == std::signbit(im)) {
      turns_ += was_below ? -1 : 1;
    }
    re_ = re_ * re - im_ * im;
    im_ = next_im;
    const double size = std::abs(re_) + std::abs(im_);
    if (size > 1e50 || size < 1e-50) {
      re_ /= size;
      im_ /= size;
      log_scale_ += std::log(size);
    }
  }

  Complex log() const {
    return {log_scale_ + std::log(re_ * re_ + im_ * im_) / 2,
            std::atan2(im_, re_) + 2 * kPi * turns_};
  }

 private:
  double re_ = 1;
  double im_ = 0;
  double log_scale_ = 0;
  int turns_ = 0;
};

// The hyperbola v(u) = width {bend (cosh u - 1) + i sinh u}. It leaves the
// saddle vertically, then leans to the side where the integrand decays.
class Contour {
 public:
  Contour(const Crossing& crossing, const Integrand integrand)
      : crossing_(crossing), tail_(integrand == Integrand::kUpperTail) {
    double scale = 1;
    for (const Factor& f : crossing.factors) {
      scale = std::max(scale, std::abs(f.rate));
    }
    double curvature = square(1 / scale);
    for (const Factor& f : crossing.factors) {
      curvature += square(f.rate / scale) * (f.half_df + 2 * f.pull);
    }
    width_ = 1 / scale / std::sqrt(curvature);
    double slowest = 1;
    decay_ = tail_ ? 0 : -1;
    for (const Factor& f : crossing.factors) {
      slowest = std::min(slowest, std::abs(f.rate));
      decay_ += f.half_df;
    }
    geometric_from_ =
        crossing.drift == 0 ? 50 - std::log(slowest * width_) : kInfinity;
    // Many degrees of freedom would magnify the product's rounding error.
    const double first = crossing.factors.front().half_df;
    shared_half_df_ = first < 10 ? first : 0.5;
  }

  double width() const { return width_; }

  struct Node {
    double value;  // of the integrand in u, over the width
    double bound;  // on its modulus, here and straight above
  };

  Node at(const double u, const double bend) const {
    const double growth = std::exp(u);
    const double sinh = (growth - 1 / growth) / 2;
    const double cosh = growth - sinh;
    const double re = width_ * bend * (cosh - 1);
    const double im = width_ * sinh;
    Complex exponent(-crossing_.drift * re, -crossing_.drift * im);
    double recovery = 0;
    Product product;
    allow_interrupt(20 * static_cast<std::ptrdiff_t>(crossing_.factors.size()));
    for (const Factor& f : crossing_.factors) {
      const double a = f.rate * re;
      const double b = f.rate * im;
      if (f.half_df == shared_half_df_) {
        product.multiply(1 - a, -b);
      } else if (f.half_df > 0) {
        exponent -= f.half_df * Complex(std::log1p(a * (a - 2) + b * b) / 2,
                                        std::atan2(-b, 1 - a));
      }
      if (f.pull > 0) {
        const double scale = f.pull / (square(1 - a) + b * b);
        exponent += scale * Complex(a * (1 - a) - b * b, b);
        recovery += scale * std::max(a - 1, 0.0);
      }
    }
    exponent -= shared_half_df_ * product.log();
    Complex factor(bend * sinh, cosh);
    if (tail_) factor *= Complex(1 + re, -im) / (square(1 + re) + im * im);
    const double modulus = std::exp(exponent.real());
    const double ceiling =
        recovery > 0 ? std::exp(exponent.real() + recovery) : modulus;
    return {modulus * (factor.real() * std::sin(exponent.imag()) +
                       factor.imag() * std::cos(exponent.imag())),
            ceiling * (std::abs(factor.real()) + std::abs(factor.imag()))};
  }

  // The trapezoid rule, with the step halved until two results agree.
  Computed integrate(const double bend, const double tolerance) const {
    double sum = 0.5;
    double mass = sum;
    int nodes = 0;
    // With no drift the integrand ends as a geometric series, which few degrees
    // of freedom make too slow to sum term by term.
    double last = 0;
    for (bool decayed = false; !decayed;) {
      const double u = ++nodes * kFirstStep;
      const Node node = at(u, bend);
      if (u > kFarthest || !std::isfinite(node.value)) return {kNaN, false};
      sum += node.value;
      mass += std::abs(node.value);
      decayed = node.bound < 1e-3 * tolerance * std::min(1.0, std::abs(sum));
      if (!decayed && u > geometric_from_) {
        last = node.value;
        decayed = true;
      }
    }
    if (last != 0) sum += last / std::expm1(decay_ * kFirstStep);
    // A tail's integrand starts at its largest, unless the bend is wrong.
    if (tail_ && mass > kMostGrowth * kFarthest) return {kNaN, false};
    double step = kFirstStep;
    for (int halving = 0; halving < kMostHalvings; ++halving) {
      double between =
          last != 0 ? last / (2 * std::sinh(decay_ * step / 2)) : 0;
      for (int k = 0; k < nodes; ++k) {
        between += at((k + 0.5) * step, bend).value;
      }
      const double change = std::abs(between - sum);
      sum += between;
      step /= 2;
      nodes *= 2;
      if (change < tolerance * sum) {
        return {sum * step, mass * kFirstStep < kMostGrowth * sum * step};
      }
    }
    return {sum * step, false};
  }

 private:
  const Crossing& crossing_;
  bool tail_;
  double width_;
  double shared_half_df_;
  double decay_;           // the integrand falls as exp(-decay u)
  double geometric_from_;  // beyond this u
};

}  // namespace

Computed invert_transform(const std::vector<Term>& terms, const double x,
                          const Integrand integrand, const double tolerance) {
  const Crossing crossing = saddle_point(terms, x);
  if (std::isinf(crossing.drift)) return {-kInfinity, true};
  const Contour contour(crossing, integrand);
  // So far out, the integral is less than the rounding of the exponent.
  if (crossing.log_height < -1e15) return {crossing.log_height, true};

  // exp(-sx) decays on the side of x's sign, but with weights of both signs a
  // term of many degrees of freedom can outweigh it.
  const bool rightwards =
      x != 0 ? x > 0 : contour.at(3, 0.5).bound < contour.at(3, -0.5).bound;
  Computed integral{kNaN, false};
  for (const double bend : {0.5, -0.5, 0.1, -0.1, 0.0}) {
    const Computed attempt =
        contour.integrate(rightwards ? bend : -bend, tolerance);
    if (attempt.precise || attempt.value > 0) integral = attempt;
    if (attempt.precise) break;
  }
  const double jacobian =
      integrand == Integrand::kDensity ? crossing.log_point : 0;
  return {crossing.log_height + jacobian +
              std::log(contour.width() * integral.value / kPi),
          integral.precise};
}

}  // namespace invreg
