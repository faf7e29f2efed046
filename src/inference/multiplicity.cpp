#include "inference/multiplicity.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace invreg {

Vector gatekeeping(const Vector& p_values, const Codes& gates) {
  std::vector<std::vector<std::pair<double, Index>>> tests(gates.maxCoeff() +
                                                           1);
  Flags shut = Flags::Constant(gates.maxCoeff() + 1, false);
  for (Index j = 0; j < p_values.size(); ++j) {
    if (std::isnan(p_values[j])) {
      shut[gates[j]] = true;
    } else {
      tests[gates[j]].emplace_back(p_values[j], j);
    }
  }
  Vector adjusted = p_values;
  double running = 0;
  for (Index gate = 0; gate < shut.size(); ++gate) {
    std::sort(tests[gate].begin(), tests[gate].end());
    double left = real(tests[gate].size());
    for (const auto& [p, j] : tests[gate])
      adjusted[j] = running = std::clamp(p * left--, running, 1.0);
    if (shut[gate]) running = 1;
  }
  return adjusted;
}

// At a rate q, both stages use x = q / (1 + q). If the first rejects k of m,
// the second rejects each adjusted p-value up to x m / (m - k).
Vector sharpened(const Vector& adjusted) {
  const Index m = adjusted.size();
  Vector sorted = adjusted;
  std::sort(sorted.data(), sorted.data() + m);
  // The first stage rejects k + 1 from x = sorted[k] on, and the x that the
  // second then needs falls with k. So the least is where the two cross.
  return adjusted.unaryExpr([&](const double p) {
    const auto second = [&](const double* const first) {
      return p * real(sorted.data() + m - first - 1) / real(m);
    };
    const double* const crossing = std::partition_point(
        sorted.data(), sorted.data() + m,
        [&](const double& first) { return first < second(&first); });
    const double x = crossing == sorted.data()
                         ? *crossing
                         : std::min(*crossing, second(crossing - 1));
    return x < 0.5 ? x / (1 - x) : 1;
  });
}

}  // namespace invreg
