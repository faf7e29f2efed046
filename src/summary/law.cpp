#include "summary/law.h"

#include <algorithm>
#include <cmath>

namespace invreg {

void EstimateLaw::share_out(const ByKind& parts) {
  const ByKind found = parts / parts.sum();
  const ByKind& equal = kinds.shares;
  control_share = found[kControls];
  const Index larger = equal[kControls] < equal[kTreated] ? 0 : 1;
  spread_excess =
      std::fmax((found[larger] - equal[larger]) / (1 - equal[larger]), 0);
  // A sum of squares has at least one, though this approximation need not. An
  // estimate with no variance has none.
  df =
      std::max(1 / (equal > 0).select(found.square() / kinds.df, 0).sum(), 1.0);
  if (!std::isnan(df + kinds.cluster_df)) df = kinds.cluster_df;
}

void EstimateLaw::count_unevenness(const Unevenness found) {
  unevenness = found;
  shortfall *= found.variance;
  kinds.df *= found.df;
  // A NaN stays as it is.
  for (double* const own : {&df, &kinds.cluster_df})
    *own = std::max(*own * found.df, std::min(*own, 1.0));
}

std::array<double*, EstimateLaw::kFields> EstimateLaw::fields() {
  return {&df,
          &control_share,
          &spread_excess,
          &skewness,
          &skewness_noise,
          &ties,
          &shortfall,
          &event.step,
          &event.base,
          &event.rates[0],
          &event.rates[1],
          &event.sizes[0],
          &event.sizes[1],
          &kinds.shares[0],
          &kinds.shares[1],
          &kinds.shares[2],
          &kinds.df[0],
          &kinds.df[1],
          &kinds.df[2],
          &kinds.cluster_df};
}

}  // namespace invreg
