#include "numerics/roots.h"

#include <algorithm>
#include <cmath>

#include "numerics/scalars.h"

namespace invreg {
namespace {

struct Point {
  double x;
  double y;
};

// Chandrupatla's rule for the next point, as a fraction of the way from a to
// b: inverse quadratic interpolation where it is monotone, else bisection.
double next_fraction(const Point a, const Point b, const Point c) {
  const double along = (a.x - b.x) / (c.x - b.x);
  const double rise = (a.y - b.y) / (c.y - b.y);
  if (!(square(rise) < along && square(1 - rise) < 1 - along)) return 0.5;
  return a.y / (b.y - a.y) * c.y / (b.y - c.y) +
         (c.x - a.x) / (b.x - a.x) * a.y / (c.y - a.y) * b.y / (c.y - b.y);
}

double refine(const std::function<double(double)>& function, Point a, Point b,
              const double tolerance) {
  double fraction = std::isfinite(a.y - b.y) ? a.y / (a.y - b.y) : 0.5;
  for (int iteration = 0; iteration < 300; ++iteration) {
    const double least =
        (tolerance + 2 * kEpsilon * std::abs(a.x)) / std::abs(b.x - a.x);
    if (least >= 0.5 || a.y == 0 || b.y == 0) break;
    const double x = a.x + std::clamp(fraction, least, 1 - least) * (b.x - a.x);
    const Point latest{x, function(x)};
    if (std::isnan(latest.y)) return kNaN;
    const bool same_side = (latest.y > 0) == (a.y > 0);
    const Point dropped = same_side ? a : b;
    if (!same_side) b = a;
    a = latest;
    fraction = next_fraction(a, b, dropped);
  }
  return std::abs(a.y) < std::abs(b.y) ? a.x : b.x;
}

}  // namespace

double increasing_root(const std::function<double(double)>& function,
                       const Search& search) {
  const double start = std::clamp(search.start, search.lowest, search.highest);
  Point near{start, function(start)};
  double step = near.y > 0 ? -search.step : search.step;
  while (near.y != 0) {
    const double x = std::clamp(near.x + step, search.lowest, search.highest);
    if (std::isnan(near.y) || std::isnan(x)) return kNaN;
    if (x == near.x) break;
    const Point far{x, function(x)};
    if (std::isnan(far.y)) return kNaN;
    if ((far.y > 0) != (near.y > 0)) {
      return refine(function, far, near, search.tolerance);
    }
    near = far;
    step *= 2;
  }
  return near.x;
}

}  // namespace invreg
