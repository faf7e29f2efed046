#include "analysis/set.h"

#include <numeric>

#include "numerics/kernels.h"
#include "summary/pooling.h"

namespace invreg {
namespace {

// Scales the table's degrees of freedom to the fit's own, which can also allow
// for the likeness of a cluster's rows, and for missing outcomes.
void adopt_freedom(const Profile& profile, GroupTable& table) {
  Eigen::Array3d sums = Eigen::Array3d::Zero();
  Eigen::Array3d squares = sums;
  for (Index g = 0; g < table.kinds.size(); ++g) {
    sums[table.kinds[g]] += table.variances[g];
    squares[table.kinds[g]] += square(table.variances[g]) * table.inflation[g];
  }
  table.inflation *= (sums > 0).select(sums.square() / squares, 0).sum() /
                     profile.variance_df.sum();
}

// Leaves the table the influences on the effects and the composite, and returns
// those estimates.
Vector keep_reported(const Findings& found, GroupTable& table) {
  const Effects& all = found.estimates;
  const Index l = all.size();
  const Index shown = l - all.leading;
  const double r = three_step_coefficient(all, found.meat);
  Matrix influences(table.influences.rows(), shown + 1);
  influences << table.influences.middleCols(all.leading, shown),
      table.influences.col(l + JointColumns::kOutcomes) -
          r * table.influences.col(l + JointColumns::kCovariates);
  table.influences.swap(influences);
  Vector estimates(shown + 1);
  estimates << all.effects.tail(shown), composite_effect(all, r);
  return estimates;
}

Matrix composite_last(const Matrix& covariance) {
  std::vector<Index> order(covariance.rows());
  std::iota(order.begin(), order.end(), 1);
  order.back() = 0;
  return submatrix(covariance, order);
}

}  // namespace

void Joint::add(const std::vector<Vector>& estimates,
                const std::vector<GroupTable>& tables, const Layout& layout) {
  starts = {0};
  for (const Vector& one : estimates) starts.push_back(size() + one.size());
  const Index k = by_imputation_.rows();
  by_imputation_.conservativeResize(k + 1, size());
  for (std::size_t m = 0; m < estimates.size(); ++m) {
    by_imputation_.row(k).segment(starts[m], estimates[m].size()) =
        estimates[m].transpose();
  }
  const std::vector<Cell> latest = stack_groups(tables, layout, starts);
  if (k == 0) cells = latest;
  if (latest.size() != cells.size()) throw Failure("damaged");
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].products += (latest[c].products - cells[c].products) / real(k + 1);
    cells[c].df += (latest[c].df - cells[c].df) / real(k + 1);
  }
}

void Joint::finish(const std::vector<Matrix>& own) {
  estimates = by_imputation_.colwise().mean();
  added.setZero(size(), size());
  if (by_imputation_.rows() > 1) {
    added = between(by_imputation_);
    added_df = real(by_imputation_.rows() - 1);
  }
  const Matrix seen = sum_cells(cells, size()) + added;
  Matrix change = Matrix::Zero(size(), size());
  const auto block = [&](auto& matrix, const std::size_t m) {
    return matrix.block(starts[m], starts[m], own[m].rows(), own[m].rows());
  };
  for (std::size_t m = 0; m < own.size(); ++m) {
    block(change, m) =
        product(Cholesky(block(seen, m)).whitener(), Cholesky(own[m]).root());
  }
  for (Cell& cell : cells) {
    cell.products = sandwich(submatrix(change, cell.columns), cell.products);
  }
  added = sandwich(change, added);
  covariance = sum_cells(cells, size()) + added;
  for (std::size_t m = 0; m < own.size(); ++m) block(covariance, m) = own[m];
}

JointAnalysis analyse_jointly(const Members& members,
                              const Correction correction,
                              const Context& context) {
  JointAnalysis out;
  std::vector<std::vector<Findings>> findings(members.count);
  for (Index k = 0; k < members.imputations; ++k) {
    std::vector<Vector> estimates;
    std::vector<GroupTable> tables(members.count);
    for (Index m = 0; m < members.count; ++m) {
      context.poll();
      const Study study = members.study(m, k);
      const Findings& found = findings[m].emplace_back(
          fit_estimator(study, study.design.link, context)
              ->findings(correction, context, &tables[m]));
      estimates.push_back(keep_reported(found, tables[m]));
      if (correction == Correction::kLeverage) {
        adopt_freedom(found.meat.profile, tables[m]);
      }
    }
    out.joint.add(estimates, tables, members.layout);
  }
  std::vector<Matrix> own;
  for (const std::vector<Findings>& all : findings) {
    out.members.push_back(infer(
        all.size() == 1 ? all[0] : pool(all, correction).findings, correction));
    own.push_back(composite_last(out.members.back().covariance));
  }
  out.joint.finish(own);
  return out;
}

}  // namespace invreg
