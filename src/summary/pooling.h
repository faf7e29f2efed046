// Multiple imputation: one summary from those of each completed study, by
// Rubin's rules. Repeated splits into folds are pooled likewise.
//
// tau and Sigma are averaged, never the composites, which all share an upward
// bias.
#ifndef INVREG_SUMMARY_POOLING_H_
#define INVREG_SUMMARY_POOLING_H_

#include <functional>
#include <type_traits>
#include <vector>

#include "summary/summary.h"

namespace invreg {

// The mean of part(item), summed from the first so that equal parts stay exact.
template <typename Item, typename Part>
auto mean_of(const std::vector<Item>& items, const Part& part) {
  using Value = std::decay_t<std::invoke_result_t<Part, const Item&>>;
  const Value first = std::invoke(part, items[0]);
  Value mean = first;
  for (const Item& item : items)
    mean += (std::invoke(part, item) - first) / real(items.size());
  return mean;
}

// The versions of a study: each imputation's splits in turn.
struct Versions {
  Index imputations = 1;
  Index splits = 1;

  Index count() const { return imputations * splits; }
  // The covariance that lies between the versions, each of which is a row. With
  // both, it is that between an imputation's splits, plus that between the
  // imputations' means.
  Matrix between(const Matrix& rows) const;
  // A root of it; see Covariance.
  Matrix between_root(const Matrix& rows) const;
  // Of that covariance. With both, all of it has the imputations'.
  double df() const {
    return real(imputations > 1 ? imputations - 1 : splits - 1);
  }
};

// The result has no Arms or Combinations: a map comes before pooling.
Summary pool(const std::vector<Summary>& all, Versions versions);

}  // namespace invreg

#endif  // INVREG_SUMMARY_POOLING_H_
