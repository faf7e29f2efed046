#include "variance/cr2.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "data/grouping.h"
#include "numerics/interrupt.h"

namespace invreg {
namespace {

// Smaller eigenvalues of B belong to directions that are fitted exactly.
constexpr double kLeastEigenvalue = 1e-10;
constexpr double kOrthogonal = 1e-6;  // as a cosine
constexpr Index kMostGroupsPerTask = 512;

// Where the covariates fit a group's treatment exactly, its contrast is w times
// a rounding error, whose direction must not give the group a leverage.
constexpr double kNegligibleResidual = 1e-9;

// Applies B^(-1/2) to a group's contrast by Lanczos's method. B is the identity
// but for a few directions, so one step or a few are enough.
class ContrastSolver {
 public:
  // Returns h. The group's contrast has this length, which must not be zero.
  double solve(const ResidualMaker& maker, const GroupRows& group,
               const double length) {
    const Index size = group.size();
    const Index most = std::min(kMostSteps, size);
    if (basis_.rows() < size) basis_.resize(size, 2);
    const auto column = [&](const Index k) { return basis_.col(k).head(size); };
    column(0) = group.contrast() * (1 / length);
    steps_ = 0;
    // The error falls with the product of the off-diagonal entries.
    for (double error = 1;;) {
      if (basis_.cols() < steps_ + 2)
        basis_.conservativeResize(Eigen::NoChange, steps_ + 2);
      auto next = column(steps_ + 1);
      maker.apply_covariance(group, column(steps_), amounts_, overlaps_, next);
      diagonal_[steps_] = column(steps_).dot(next);
      next -= diagonal_[steps_] * column(steps_);
      for (Index k = 0; k < 2 * steps_ + 1; ++k) {
        const auto earlier = column(k <= steps_ ? k : k - steps_ - 1);
        next -= earlier.dot(next) * earlier;
      }
      beside_[steps_] = next.norm();
      error *= std::min(beside_[steps_], 1.0);
      if (++steps_ == most || error < 1e-12) break;
      next *= 1 / beside_[steps_ - 1];
    }
    return std::min(1 - diagonal_[0], kMostLeverage);
  }

  // After that, sets the group's rows of GroupCorrection::contrast.
  void change(const GroupRows& group, const Eigen::Map<const Codes>& rows,
              const double length, const double leverage, Array& out) {
    if (steps_ == 1 && leverage < kMostLeverage) return;
    const Eigensystem small = tridiagonal_eigensystem(diagonal_.head(steps_),
                                                      beside_.head(steps_ - 1));
    if (only_seems_fitted(group, small)) return;
    auto along = along_.head(steps_);
    along = first_column(small, &inverse_root);
    along *= std::sqrt(1 - leverage);
    along[0] -= 1;
    for (Index i = 0; i < rows.size(); ++i) {
      double sum = 0;
      for (Index k = 0; k < steps_; ++k) sum += basis_(i, k) * along[k];
      out[rows[i]] = length * sum;
    }
  }

 private:
  static constexpr Index kMostSteps = 60;

  static double inverse_root(const double value) {
    return value > kLeastEigenvalue ? 1 / std::sqrt(value) : 0;
  }

  // Of a function of the tridiagonal T that the steps gave.
  template <typename Function>
  static Vector first_column(const Eigensystem& small,
                             const Function& function) {
    return small.vectors.lazyProduct(
        Vector(small.values.unaryExpr(function).cwiseProduct(
            small.vectors.row(0).transpose())));
  }

  // A term v that belongs to one group, such as its own intercept, leaves its
  // residuals orthogonal to W v. Under unequal weights the contrast has a part
  // along W v, which B^(-1/2) would drop. Yet Z'W v = 0, so fitting v has cost
  // the effect nothing. The leverage alone then gives the score its variance.
  bool only_seems_fitted(const GroupRows& group,
                         const Eigensystem& small) const {
    if (small.values.minCoeff() > kLeastEigenvalue) return false;
    const Vector dropped =
        basis_.topLeftCorner(group.size(), steps_)
            .lazyProduct(first_column(small, [](const double value) {
              return real(value <= kLeastEigenvalue);
            }));
    const Vector treatment = group.contrast().cwiseQuotient(group.weights());
    const double size = dropped.norm();
    return size > kOrthogonal && std::abs(treatment.dot(dropped)) <
                                     kOrthogonal * size * treatment.norm();
  }

  Matrix basis_;
  Index steps_ = 0;
  Vector diagonal_ = Vector(kMostSteps);
  Vector beside_ = Vector(kMostSteps);
  Vector along_ = Vector(kMostSteps);
  Projection amounts_;
  Projection overlaps_;
};

// Adds the contrast into its clusters' `totals`, and sums their squares.
double squared_totals(const Study& study, const Eigen::Map<const Codes>& rows,
                      const Eigen::Ref<const Vector>& contrast, Array& totals) {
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
  const Grouping members(groups.codes, groups.count, context);
  const Array zeros = Array::Zero(groups.count);
  GroupCorrection result{zeros, Array::Zero(study.rows()), std::nullopt};
  ClusterScores scores{maker, members, result.contrast, result.leverages,
                       zeros, zeros};
  Array totals = Array::Zero(groups.matched ? study.clusters : 0);
  std::vector<GroupRows> scratch(context.threads);
  // No interrupt is seen while the calling thread waits for another's task.
  const Index work = 1 + study.rows() * maker.columns() * maker.columns();
  const Index per_task = std::clamp<Index>(kWorkPerCheck * groups.count / work,
                                           1, kMostGroupsPerTask);
  const auto task = [&](const Index number, const int worker) {
    GroupRows group = std::move(scratch[worker]);
    ContrastSolver solver;
    const Index first = number * per_task;
    maker.each_group(
        members, {first, std::min(per_task, groups.count - first)}, group,
        [&](const Index g) {
          const double squares = group.contrast().squaredNorm();
          if (squares <=
              square(kNegligibleResidual) * group.weights().squaredNorm())
            return;
          scores.squares[g] = squares;
          scores.shared[g] =
              totals.size() > 0
                  ? squared_totals(study, members[g], group.contrast(), totals)
                  : square(group.contrast().sum());
          if (study.surveyed()) return;
          const double length = std::sqrt(squares);
          result.leverages[g] = solver.solve(maker, group, length);
          solver.change(group, members[g], length, result.leverages[g],
                        result.contrast);
        });
    scratch[worker] = std::move(group);
  };
  run_tasks(context, (groups.count + per_task - 1) / per_task, task);
  if (study.clustered() && residuals.read) {
    result.clusters = cluster_law(study, residuals, scores, context);
  }
  return result;
}

}  // namespace invreg
