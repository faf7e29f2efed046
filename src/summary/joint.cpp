#include "summary/joint.h"

#include <utility>

#include "numerics/kernels.h"
#include "numerics/sparse.h"

namespace invreg {

void Joint::add(const Vector& version) {
  by_version_.conservativeResize(by_version_.rows() + 1, size());
  by_version_.bottomRows(1) = version.transpose();
}

void Joint::add(const Vector& version, Matrix root) {
  add(version);
  roots_.push_back(std::move(root));
}

void Joint::add(const Vector& version, std::vector<Cell> latest) {
  const Index k = by_version_.rows();
  add(version);
  if (k == 0) {
    cells = std::move(latest);
    return;
  }
  if (latest.size() != cells.size()) throw Failure("damaged");
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].products += (latest[c].products - cells[c].products) / real(k + 1);
    cells[c].df += (latest[c].df - cells[c].df) / real(k + 1);
  }
}

void Joint::pool(const Versions versions) {
  estimates = by_version_.colwise().mean();
  if (versions.count() == 1) {
    covariance = roots_.empty() ? Covariance(within())
                                : Covariance::from_root(std::move(roots_[0]));
    return;
  }
  between_df = versions.df();
  if (roots_.empty()) {
    between = versions.between(by_version_);
    covariance = Matrix(within() + between);
    return;
  }
  std::vector<const Matrix*> roots(roots_.size());
  for (std::size_t k = 0; k < roots.size(); ++k) roots[k] = &roots_[k];
  covariance = pool_roots(roots, versions.between_root(by_version_));
}

void Joint::adopt(const std::vector<Matrix>& own) {
  Matrix whole = covariance.whole();
  const Matrix change = adopt_blocks(own, whole);
  covariance = std::move(whole);
  for (Cell& cell : cells) {
    cell.products =
        sparse_sandwich(submatrix(change, cell.columns), cell.products);
  }
  if (between.size() > 0) between = sparse_sandwich(change, between);
}

Matrix Joint::within() const {
  Matrix total = Matrix::Zero(size(), size());
  for (const Cell& cell : cells) {
    for (Index j = 0; j < cell.products.cols(); ++j) {
      for (Index i = 0; i < cell.products.rows(); ++i) {
        total(cell.columns[i], cell.columns[j]) += cell.products(i, j);
      }
    }
  }
  return total;
}

Matrix adopt_blocks(const std::vector<Matrix>& own, Matrix& covariance) {
  Matrix change = Matrix::Zero(covariance.rows(), covariance.cols());
  Index first = 0;
  for (const Matrix& block : own) {
    const Index l = block.rows();
    const Matrix factor =
        product(Cholesky(covariance.block(first, first, l, l)).whitener(),
                Cholesky(block).root());
    change.block(first, first, l, l) = factor;
    auto columns = covariance.middleCols(first, l);
    columns = product(columns, factor);
    auto rows = covariance.middleRows(first, l);
    rows = cross(factor, rows);
    covariance.block(first, first, l, l) = block;
    first += l;
  }
  covariance = symmetric(covariance);
  return change;
}

Summary side_by_side(const std::vector<Summary>& members,
                     Covariance covariance) {
  if (members.size() == 1) return members[0];
  Summary out;
  out.corrected = members[0].corrected;
  out.estimates.resize(covariance.size());
  out.varies.resize(covariance.size());
  Vector variances(covariance.size());
  std::vector<Matrix> own;
  for (const Summary& member : members) {
    const auto first = static_cast<Index>(out.laws.size());
    out.estimates.segment(first, member.size()) = member.estimates;
    out.varies.segment(first, member.size()) = member.varies;
    out.laws.insert(out.laws.end(), member.laws.begin(), member.laws.end());
    variances.segment(first, member.size()) = member.covariance.variances();
    if (!covariance.rooted()) own.push_back(member.covariance.whole());
  }
  if (covariance.rooted()) {
    covariance.adopt_variances(variances);
    out.covariance = std::move(covariance);
  } else {
    Matrix whole = covariance.whole();
    adopt_blocks(own, whole);
    out.covariance = std::move(whole);
  }
  return out;
}

SetEffects pool_members(const std::vector<std::vector<Summary>>& set,
                        const Versions versions, Covariance covariance) {
  std::vector<Summary> members;
  Index size = 0;
  for (const std::vector<Summary>& own : set) size += own[0].size();
  Matrix by_version(versions.count(), size);
  Index first = 0;
  for (const std::vector<Summary>& own : set) {
    const Index l = members.emplace_back(pool(own, versions)).size();
    for (Index k = 0; k < versions.count(); ++k)
      by_version.row(k).segment(first, l) = own[k].estimates.transpose();
    first += l;
  }
  return {side_by_side(members, std::move(covariance)), by_version};
}

}  // namespace invreg
