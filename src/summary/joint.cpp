#include "summary/joint.h"

#include <utility>

#include "numerics/kernels.h"

namespace invreg {

void Joint::add(const Vector& version, std::vector<Cell> latest) {
  const Index k = by_version_.rows();
  by_version_.conservativeResize(k + 1, size());
  by_version_.row(k) = version.transpose();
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
  covariance = within();
  if (versions.count() == 1) return;
  between = versions.between(by_version_);
  between_df = versions.df();
  covariance += between;
}

void Joint::adopt(const std::vector<Matrix>& own) {
  const Matrix change = adopt_blocks(own, covariance);
  for (Cell& cell : cells) {
    cell.products = sandwich(submatrix(change, cell.columns), cell.products);
  }
  if (between.size() > 0) between = sandwich(change, between);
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

Summary side_by_side(const std::vector<Summary>& members, Matrix covariance) {
  Summary out;
  out.corrected = members[0].corrected;
  out.estimates.resize(covariance.rows());
  out.varies.resize(covariance.rows());
  std::vector<Matrix> own;
  for (const Summary& member : members) {
    const auto first = static_cast<Index>(out.laws.size());
    out.estimates.segment(first, member.size()) = member.estimates;
    out.varies.segment(first, member.size()) = member.varies;
    out.laws.insert(out.laws.end(), member.laws.begin(), member.laws.end());
    own.push_back(member.covariance);
  }
  adopt_blocks(own, covariance);
  out.covariance = std::move(covariance);
  return out;
}

SetEffects pool_members(const std::vector<std::vector<Summary>>& set,
                        const Versions versions, Matrix covariance) {
  std::vector<Summary> members;
  Matrix by_version(versions.count(), covariance.rows());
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
