#include "variance/cr2.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "data/partition.h"

namespace invreg {
namespace {

// Smaller eigenvalues of B belong to directions that are fitted exactly.
constexpr double kLeastEigenvalue = 1e-10;
constexpr Index kGroupsPerTask = 512;

// Applies B^(-1/2) to a group's contrast by Lanczos's method. B is the identity
// but for a few directions, so one step or a few are enough.
class ContrastSolver {
 public:
  // Returns c'Bc / c'c. `group.contrast` must not be zero.
  double solve(const ResidualMaker& maker, const GroupRows& group,
               Vector& out) {
    const double length = group.contrast.norm();
    const Index most = std::min(kMostSteps, group.contrast.size());
    basis_.resize(group.contrast.size(), 1);
    basis_.col(0) = group.contrast / length;
    Index steps = 0;
    // The error falls with the product of the off-diagonal entries.
    for (double error = 1;;) {
      maker.apply_covariance(group, basis_.col(steps), amounts_, overlaps_,
                             out);
      diagonal_[steps] = basis_.col(steps).dot(out);
      for (Index k = 0; k < 2 * (steps + 1); ++k) {
        const auto earlier = basis_.col(k % (steps + 1));
        out -= earlier.dot(out) * earlier;
      }
      beside_[steps] = out.norm();
      error *= std::min(beside_[steps], 1.0);
      if (++steps == most || error < 1e-12) break;
      basis_.conservativeResize(Eigen::NoChange, steps + 1);
      basis_.col(steps) = out / beside_[steps - 1];
    }
    if (steps == 1) {
      out = inverse_root(diagonal_[0]) * group.contrast;
    } else {
      const Eigensystem small = tridiagonal_eigensystem(
          diagonal_.head(steps), beside_.head(steps - 1));
      const Vector along = small.values.unaryExpr(&inverse_root)
                               .cwiseProduct(small.vectors.row(0).transpose());
      out =
          basis_.lazyProduct(Vector(length * small.vectors.lazyProduct(along)));
    }
    return diagonal_[0];
  }

 private:
  static constexpr Index kMostSteps = 60;

  static double inverse_root(const double value) {
    return value > kLeastEigenvalue ? 1 / std::sqrt(value) : 0;
  }

  Matrix basis_;
  Vector diagonal_ = Vector(kMostSteps);
  Vector beside_ = Vector(kMostSteps);
  Projection amounts_;
  Projection overlaps_;
};

// Adds the contrast into its clusters' `totals`, and sums their squares.
double squared_totals(const Study& study, const Eigen::Map<const Codes>& rows,
                      const Vector& contrast, Array& totals) {
  for (Index i = 0; i < rows.size(); ++i) {
    totals[study.cluster[rows[i]]] += contrast[i];
  }
  double sum = 0;
  for (Index i = 0; i < rows.size(); ++i) {
    sum += contrast[i] * totals[study.cluster[rows[i]]];
  }
  return std::max(sum, 0.0);
}

}  // namespace

GroupCorrection correct_groups(const Model& design, const Residuals& residuals,
                               const Groups& groups, const Context& context) {
  const Study& study = design.study();
  const ResidualMaker maker(design.assignment, design.estimates, groups,
                            context);
  const Partition members(groups.codes, groups.count);
  const Array zeros = Array::Zero(groups.count);
  GroupCorrection result{Array::Zero(study.rows()), Array::Zero(study.rows()),
                         std::nullopt};
  ClusterScores scores{maker, groups.codes, members, result.contrast,
                       zeros, zeros,        zeros};

  Array totals = Array::Zero(study.clustered() ? study.clusters : 0);
  std::vector<GroupRows> scratch(context.threads);
  const auto task = [&](const Index number, const int worker) {
    GroupRows& group = scratch[worker];
    ContrastSolver solver;
    Vector contrast;
    const Index end = std::min((number + 1) * kGroupsPerTask, groups.count);
    for (Index g = number * kGroupsPerTask; g < end; ++g) {
      const Eigen::Map<const Codes> rows = members[g];
      maker.read(rows, group);
      scores.squares[g] = group.contrast.squaredNorm();
      if (!(scores.squares[g] > 0)) continue;
      if (study.clustered()) {
        scores.shared[g] = squared_totals(study, rows, group.contrast, totals);
      }
      double leverage = 0;
      if (study.surveyed()) {
        contrast = group.contrast;
      } else {
        leverage =
            std::min(1 - solver.solve(maker, group, contrast), kMostLeverage);
      }
      scores.leverages[g] = result.leverage[rows[0]] = leverage;
      contrast *= std::sqrt(1 - leverage);
      for (Index i = 0; i < rows.size(); ++i) {
        result.contrast[rows[i]] = contrast[i];
      }
    }
  };
  run_tasks(context, (groups.count - 1) / kGroupsPerTask + 1, task);
  if (study.clustered()) {
    result.clusters = cluster_law(study, residuals, scores, context);
  }
  return result;
}

}  // namespace invreg
