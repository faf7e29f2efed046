// Several fits' estimates side by side, with their joint covariance.
#ifndef INVREG_ANALYSIS_SET_H_
#define INVREG_ANALYSIS_SET_H_

#include <functional>
#include <vector>

#include "analysis/analysis.h"
#include "variance/stack.h"

namespace invreg {

// The fits of a set. Each has the same number of imputations.
struct Members {
  Index count;
  Index imputations;
  std::function<Study(Index member, Index imputation)> study;
  Layout layout;
};

// Gathers each imputation's estimates, and the groups' influences on them.
class Joint {
 public:
  // One imputation, with an element for each member.
  void add(const std::vector<Vector>& estimates,
           const std::vector<GroupTable>& tables, const Layout& layout);
  // Pools the imputations, and gives each member its `own` covariance. The
  // groups give another where merging them made them coarser, or where each
  // outcome has an analysis of its own. Then only their correlations are kept.
  void finish(const std::vector<Matrix>& own);

  Index size() const { return starts.back(); }

  std::vector<Index> starts;  // see stack_groups()
  Vector estimates;
  Matrix covariance;
  // The covariance is the sum of the cells' part and that between imputations.
  std::vector<Cell> cells;
  Matrix added;
  double added_df = kInfinity;

 private:
  Matrix by_imputation_;
};

// Each member's columns are its effects, and then its composite.
struct JointAnalysis {
  Joint joint;
  std::vector<Analysis> members;
};

JointAnalysis analyse_jointly(const Members& members, Correction correction,
                              const Context& context);

}  // namespace invreg

#endif  // INVREG_ANALYSIS_SET_H_
