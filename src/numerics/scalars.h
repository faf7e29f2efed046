// Scalar constants and helpers, for code that needs no matrices.
#ifndef INVREG_NUMERICS_SCALARS_H_
#define INVREG_NUMERICS_SCALARS_H_

#include <cstring>
#include <limits>

namespace invreg {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kPi = 3.14159265358979323846;

constexpr double square(const double x) { return x * x; }

template <typename To, typename From>
To bits_as(const From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <typename Integer>
constexpr double real(const Integer count) {
  return static_cast<double>(count);
}

}  // namespace invreg

#endif  // INVREG_NUMERICS_SCALARS_H_
