#include "data/partition.h"

#include <numeric>

namespace invreg {

Partition::Partition(const Codes& codes, const Index groups)
    : starts_(Codes::Zero(groups + 1)), members_(codes.size()) {
  for (Index i = 0; i < codes.size(); ++i) ++starts_[codes[i] + 1];
  std::partial_sum(starts_.data(), starts_.data() + starts_.size(),
                   starts_.data());
  Codes next = starts_;
  for (int i = 0; i < codes.size(); ++i) members_[next[codes[i]]++] = i;
}

Codes unit_codes(const Study& study, const Codes& codes) {
  if (codes.size() == 0) return Codes::Zero(study.units());
  constexpr int kUnseen = -2;
  Codes result = Codes::Constant(study.units(), kUnseen);
  for (Index i = 0; i < study.rows(); ++i) {
    int& code = result[study.unit_of(i)];
    code = code == kUnseen || code == codes[i] ? codes[i] : kMixed;
  }
  return result;
}

Codes row_units(const Study& study) {
  if (study.clusters > 0) return study.cluster;
  Codes units(study.rows());
  std::iota(units.data(), units.data() + units.size(), 0);
  return units;
}

}  // namespace invreg
