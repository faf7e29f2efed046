#include "variance/groups.h"

#include "data/grouping.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// What is counted in each stratum. A partition's counts of units stop at two.
// Its units in each arm come first.
enum Count : Index { kUnits = 2, kShared, kPartitions, kCounts };

Matrix count_units(const Study& study) {
  constexpr int kUnseen = -2;
  const Codes homes = unit_codes(study, study.stratum);
  // The one unit that holds each arm of each stratum, or all of it; or kMixed.
  Eigen::Array3Xi holders = Eigen::Array3Xi::Constant(3, study.strata, kUnseen);
  Matrix counts = Matrix::Zero(kCounts, study.strata);
  for (Index i = 0; i < study.rows(); ++i) {
    const auto unit = static_cast<int>(study.unit_of(i));
    for (const Index part : {Index{study.treated[i]}, Index{kUnits}}) {
      int& holder = holders(part, study.stratum[i]);
      holder = holder == kUnseen || holder == unit ? unit : kMixed;
    }
    if (homes[unit] == kMixed) counts(kShared, study.stratum[i]) = 1;
  }
  counts.topRows(3) =
      (holders != kUnseen).cast<double>() + (holders == kMixed).cast<double>();
  counts.row(kPartitions) = counts.row(kUnits).cwiseMin(1);
  return counts;
}

}  // namespace

Groups sampling_groups(const Study& study) {
  return {study.clustered() ? study.cluster : Codes(), study.units(),
          study.clustered()};
}

Groups matched_groups(const Assignment& assignment, const Context& context) {
  const Study& study = assignment.study();
  Groups groups = sampling_groups(study);
  const auto any = [&](const Flags& flags) {
    return overall_sum(context, flags.cast<double>()) > 0;
  };
  if (study.strata == 1 || study.design.is_regression() ||
      (groups.single_rows() &&
       !any((assignment.cells(CellRows::kSize) <= 1).colwise().any())))
    return groups;
  const Eigen::ArrayXXd counts =
      add_up(study.by_stratum(context),
             [&](const Context&) { return Sums{count_units(study)}; })[0];
  const Flags matched =
      (counts.row(kShared) == 0 && counts.topRows(2).colwise().minCoeff() == 1)
          .transpose();
  groups.enclosed = matched || counts.row(kUnits).transpose() == 1;
  groups.matched = any(matched);
  if (!groups.matched) return groups;
  if (study.surveyed()) throw Failure("survey_matched");
  for (Index s = 0; s < study.strata; ++s) {
    if (matched[s] && counts(kPartitions, s) > 1)
      throw Failure("matched_split", s);
  }
  groups.grouped = true;
  // Numbers go to matched strata and to the other strata's units, as met.
  Codes numbers = Codes::Constant(study.strata + study.units(), -1);
  groups.codes.resize(study.rows());
  groups.count = 0;
  for (Index i = 0; i < study.rows(); ++i) {
    const int stratum = study.stratum[i];
    int& number =
        numbers[matched[stratum] ? stratum : study.strata + study.unit_of(i)];
    if (number < 0) number = static_cast<int>(groups.count++);
    groups.codes[i] = number;
  }
  return groups;
}

}  // namespace invreg
