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

Codes common_codes(const Codes& groups, const Index count, const Codes& codes) {
  constexpr int kUnseen = -2;
  Codes result = Codes::Constant(count, kUnseen);
  for (Index i = 0; i < groups.size(); ++i) {
    int& code = result[groups[i]];
    code = code == kUnseen || code == codes[i] ? codes[i] : kMixed;
  }
  return result;
}

Codes unit_codes(const Study& study, const Codes& codes) {
  if (codes.size() == 0) return Codes::Zero(study.units());
  if (study.clusters == 0) return codes;
  return common_codes(study.cluster, study.clusters, codes);
}

Matrix cell_counts(const Study& study) {
  if (study.whole) return study.whole->counts;
  Eigen::Array2Xi counts = Eigen::Array2Xi::Zero(2, study.strata);
  if (study.strata == 1) {
    counts(1) = study.treated.sum();
    counts(0) = static_cast<int>(study.rows()) - counts(1);
  }
  for (Index i = 0; study.strata > 1 && i < study.rows(); ++i)
    ++counts(study.treated[i], study.stratum[i]);
  return counts.cast<double>();
}

double treated_share(const Study& study) {
  return cell_counts(study).row(1).sum() / real(study.all_rows());
}

Codes row_units(const Study& study) {
  if (study.clusters > 0) return study.cluster;
  Codes units(study.rows());
  std::iota(units.data(), units.data() + units.size(), 0);
  return units;
}

}  // namespace invreg
