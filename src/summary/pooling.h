// Multiple imputation: one set of findings from those of each completed study.
//
// tau and Sigma are averaged, never the composites, which all share an upward
// bias. What tau and Sigma vary by between imputations is added to their
// variances, by Rubin's rules. Repeated splits into folds are pooled likewise.
#ifndef INVREG_SUMMARY_POOLING_H_
#define INVREG_SUMMARY_POOLING_H_

#include <type_traits>

#include "adjuster/adjuster.h"

namespace invreg {

// The mean of part(item), summed from the first so that equal parts stay exact.
template <typename Item, typename Part>
auto mean_of(const std::vector<Item>& items, const Part& part) {
  using Value = std::decay_t<decltype(part(items[0]))>;
  const Value first = part(items[0]);
  Value mean = first;
  for (const Item& item : items)
    mean += (part(item) - first) / real(items.size());
  return mean;
}

// The part of a covariance that lies between imputations, given as rows.
Matrix between(Matrix rows);

// One estimate's variance, over all the imputations.
struct Rubin {
  // `within` is the mean of their variances, which have `complete_df`.
  Rubin(const Vector& estimates, double within, double complete_df);

  double variance;
  double df;
  double missing_information;  // as a fraction
};

struct Pooled {
  Findings findings;
  Vector missing_information;  // of each effect
};

// At least two, of one design, under the identity link and with no leading
// covariates.
Pooled pool(const std::vector<Findings>& imputations, Correction correction);

// The first's, with those on the models averaged, or at their worst.
Remarks pool(const std::vector<Remarks>& imputations);

}  // namespace invreg

#endif  // INVREG_SUMMARY_POOLING_H_
