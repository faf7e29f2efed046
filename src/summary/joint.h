// Several fits' estimates side by side, with their joint covariance.
#ifndef INVREG_SUMMARY_JOINT_H_
#define INVREG_SUMMARY_JOINT_H_

#include <vector>

#include "summary/pooling.h"

namespace invreg {

// The groups that enter the same fits, and are of the same Kind in each: the
// controls that two arms share, say, or the treated who came to every visit.
struct Cell {
  std::vector<Index> fits;
  std::vector<Index> columns;  // those fits' places among all the estimates
  Matrix products;             // its part of their covariance
  double groups;
  double df;
};

class Joint {
 public:
  // One version of the study, with each member's estimates in turn.
  void add(const Vector& version, std::vector<Cell> latest);
  // The same with a root of their covariance, which leaves it no cells.
  void add(const Vector& version, Matrix root);
  // After all the versions.
  void pool(Versions versions);
  // Gives each member its own covariance; see adopt_blocks().
  void adopt(const std::vector<Matrix>& own);

  Index size() const { return starts.back(); }
  Matrix within() const;  // the cells' part of the covariance

  std::vector<Index> starts;  // each member's first column, then their number
  Vector estimates;
  Covariance covariance;
  std::vector<Cell> cells;
  Matrix between;  // see Summary
  double between_df = kInfinity;

 private:
  void add(const Vector& version);

  Matrix by_version_;
  std::vector<Matrix> roots_;
};

// Gives the blocks on a covariance's diagonal these values, and returns the map
// that did so. A member's groups give it another covariance than its own where
// merging made them coarser, or where each outcome has an analysis of its own.
// Then only the members' correlations are kept.
Matrix adopt_blocks(const std::vector<Matrix>& own, Matrix& covariance);

// The members' estimates in one summary, with the correlations of `covariance`.
// One member needs none.
Summary side_by_side(const std::vector<Summary>& members,
                     Covariance covariance);

// Each member's effects in turn, as differences or as logarithms of ratios.
struct SetEffects {
  Summary summary;
  Matrix by_version;  // the estimates, with a row for each version
  // For ratios, those of the arms' logarithms, with a column for each arm.
  Matrix arm_variances{};
};

// Pools each member's versions, and sets them side by side.
SetEffects pool_members(const std::vector<std::vector<Summary>>& set,
                        Versions versions, Covariance covariance);

}  // namespace invreg

#endif  // INVREG_SUMMARY_JOINT_H_
