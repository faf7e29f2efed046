// Items listed by group, and how a study's units lie in its strata.
#ifndef INVREG_DATA_GROUPING_H_
#define INVREG_DATA_GROUPING_H_

#include "data/study.h"

namespace invreg {

class Grouping {
 public:
  // Item i belongs to group codes[i].
  Grouping(const Codes& codes, Index groups, const Context& context = {});

  Index groups() const { return starts_.size() - 1; }
  // Where a group's items begin in the list of all.
  Index start(const Index group) const { return starts_[group]; }

  Eigen::Map<const Codes> operator[](const Index group) const {
    return {members_.data() + starts_[group],
            starts_[group + 1] - starts_[group]};
  }

 private:
  Codes starts_;
  Codes members_;
};

// The code of a unit whose rows differ.
constexpr int kMixed = -1;

// Each group's value of `codes`, where `groups` gives each row's group.
Codes common_codes(const Codes& groups, Index count, const Codes& codes);

// Each unit's value of a code given by row. Empty `codes` mean all zero.
Codes unit_codes(const Study& study, const Codes& codes);

// The rows of each arm, control first, with a column for each stratum.
Matrix cell_counts(const Study& study);

// Of the rows, whatever their weights.
double treated_share(const Study& study);

// Each row's unit.
Codes row_units(const Study& study);

}  // namespace invreg

#endif  // INVREG_DATA_GROUPING_H_
