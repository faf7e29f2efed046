#include "variance/residual_maker.h"

#include <cmath>

#include "data/grouping.h"
#include "numerics/elementwise.h"
#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

Matrix basis_whitener(const Estimates& estimates) {
  const Index k = estimates.adjustment.rows();
  Matrix whitener = Matrix::Zero(k + 1, k + 1);
  whitener.topLeftCorner(k, k) = estimates.covariates.whitener();
  whitener.col(k) << -estimates.adjustment.col(0), 1;
  whitener.col(k) /= std::sqrt(estimates.treatment_squares);
  return whitener;
}

NoiseProducts sort_products(const Sums& sums) {
  const Index p = sums[1].rows();
  return {sums[0].row(2 * p).transpose(), sums[0].middleRows(p, p),
          symmetric(sums[1])};
}

}  // namespace

ResidualMaker::ResidualMaker(const Assignment& assignment,
                             const Estimates& estimates, const Groups& groups,
                             const Context& context)
    : assignment_(assignment),
      estimates_(estimates),
      groups_(groups),
      stratum_(assignment.study().fits_strata() ? assignment.study().stratum
                                                : assignment.study().level),
      stratified_(assignment.study().fits_strata() ||
                  assignment.study().levels > 0),
      whitener_(estimates.design.times(basis_whitener(estimates))) {
  weigh_means();
  const Sums sums = sum_products(Array(), context);
  means_ = sums[0].topRows(columns());
  white_ = sort_products(sums);
}

NoiseProducts ResidualMaker::noise_products(const Array& variances,
                                            const Context& context) const {
  return sort_products(sum_products(variances, context));
}

void ResidualMaker::weigh_means() {
  if (has_levels()) {
    const Array& weights = estimates_.moments.intercept_weights;
    mean_weights_.setZero(3, weights.size());
    mean_weights_.topRows(2).rowwise() = weights.inverse().transpose();
    return;
  }
  const Eigen::ArrayXXd cells = assignment_.fitted_cells(CellRows::kWeight);
  mean_weights_.setZero(3, cells.cols());
  auto factors = mean_weights_.topRows(2);
  factors.setOnes();
  if (assignment_.study().design.weighs_by_shares()) {
    factors.row(0) = assignment_.carried_shares().transpose();
    factors.row(1) -= factors.row(0);
  }
  factors.rowwise() /= (factors * cells).colwise().sum().eval();
  // The contrast sums to zero in a stratum, so a group that holds all of one
  // has the same score whatever mean is removed. Only the plain mean keeps the
  // contrast among the combinations that the residuals can measure.
  for (Index s = 0; stratified_ && s < groups_.enclosed.size(); ++s) {
    if (groups_.enclosed[s])
      mean_weights_.col(s) << 0, 0,
          1 / assignment_.cells(CellRows::kSize).col(s).sum();
  }
}

void ResidualMaker::read_basis(const Rows rows, MapRows& out) const {
  assignment_.read(rows, out.units);
  estimates_.design.read(rows, out.terms);
  out.fitted.setZero(rows.count, columns());
  whitener_.add(out.terms, out.fitted);
  out.loadings.resizeLike(out.fitted);
  scale_rows(out.fitted, out.units.weight, out.loadings);
  out.stratum.setZero(rows.count);
  for (Index i = 0; stratified_ && i < rows.count; ++i)
    out.stratum[i] = stratum_[rows[i]];
  out.mean_weights.resize(rows.count);
  for (Index i = 0; i < rows.count; ++i) {
    const auto parts = mean_weights_.col(out.stratum[i]);
    out.mean_weights[i] =
        parts[static_cast<int>(out.units.treated[i])] * out.units.weight[i] +
        parts[2];
  }
}

void ResidualMaker::read(const Rows rows, MapRows& out) const {
  read_basis(rows, out);
  add_from_groups(means_, out.stratum.data(),
                  Array(Array::Constant(rows.count, -1)).data(), out.fitted);
  out.contrast =
      out.loadings.col(columns() - 1) * std::sqrt(estimates_.treatment_squares);
}

Sums ResidualMaker::sum_products(const Array& variances,
                                 const Context& context) const {
  const Index p = columns();
  const auto body = [&, rows = MapRows(), terms = Matrix(), noise = Array()](
                        const Span span, Sums& sums) mutable {
    read_basis(span, rows);
    terms.resize(span.count, 2 * p + 1);
    scale_rows(rows.fitted, rows.mean_weights, terms.leftCols(p));
    if (variances.size() > 0) {
      noise =
          groups_.codes.segment(span.first, span.count)
              .unaryExpr([&](const int g) { return std::sqrt(variances[g]); });
      scale_rows(rows.loadings, noise, rows.loadings);
      rows.mean_weights *= noise;
    }
    scale_rows(rows.loadings, rows.mean_weights, terms.middleCols(p, p));
    terms.col(2 * p) = rows.mean_weights.square();
    add_by_group(terms, stratified_ ? rows.stratum.data() : nullptr, sums[0]);
    add_gram(rows.loadings, sums[1]);
  };
  const Study& study = assignment_.study();
  return reduce_rows(stratified_ ? study.by_stratum(context) : context,
                     {study.rows(), 2 * p + 1},
                     {{2 * p + 1, mean_weights_.cols()}, {p, p}}, body);
}

void ResidualMaker::each_group(const Grouping& members, const Span groups,
                               GroupRows& group,
                               const std::function<void(Index)>& visit) const {
  if (group.positions.size() == 0) group.positions.setConstant(strata(), -1);
  const Index end = groups.first + groups.count;
  for (Index g = groups.first; g < end;) {
    const Index start = members.start(g);
    Index stop = g + 1;
    while (stop < end && members.start(stop + 1) - start <= 2 * kBlockRows)
      ++stop;
    read({members[g].data(), members.start(stop) - start}, group.batch);
    for (; g < stop; ++g) {
      group.span = {members.start(g) - start, members[g].size()};
      group.strata.clear();
      group.place.resize(group.size());
      for (Index i = 0; i < group.size(); ++i) {
        const int stratum = group.batch.stratum[group.span.first + i];
        if (group.positions[stratum] < 0) {
          group.positions[stratum] = static_cast<int>(group.strata.size());
          group.strata.push_back(stratum);
        }
        group.place[i] = group.positions[stratum];
      }
      for (const int stratum : group.strata) group.positions[stratum] = -1;
      visit(g);
    }
  }
}

void ResidualMaker::project(const GroupRows& group,
                            const Eigen::Ref<const Vector>& t,
                            Projection& amounts, Projection& overlaps) {
  const MapRows& batch = group.batch;
  const auto [first, count] = group.span;
  const auto strata = static_cast<Index>(group.strata.size());
  // This counts the callers' work too.
  allow_interrupt(4 * batch.fitted.cols() * (count + batch.fitted.cols()));
  amounts.by_stratum.setZero(strata);
  overlaps.by_stratum.setZero(strata);
  if (strata == 1) {
    amounts.by_stratum[0] = t.sum();
    overlaps.by_stratum[0] =
        t.dot(batch.mean_weights.segment(first, count).matrix());
  }
  for (Index i = 0; strata > 1 && i < count; ++i) {
    amounts.by_stratum[group.place[i]] += t[i];
    overlaps.by_stratum[group.place[i]] += batch.mean_weights[first + i] * t[i];
  }
  amounts.by_column.resize(batch.fitted.cols());
  overlaps.by_column.resize(batch.fitted.cols());
  for (Index j = 0; j < batch.fitted.cols(); ++j) {
    amounts.by_column[j] = t.dot(batch.fitted.col(j).segment(first, count));
    overlaps.by_column[j] = t.dot(batch.loadings.col(j).segment(first, count));
  }
}

void ResidualMaker::apply_covariance(const GroupRows& group,
                                     const Eigen::Ref<const Vector>& t,
                                     Projection& amounts, Projection& overlaps,
                                     Eigen::Ref<Vector> out) const {
  // t'r = q'y, and B t is the group's part of the residuals of q. The overlaps
  // become the products e_k'q.
  project(group, t, amounts, overlaps);
  for (Index j = 0; j < columns(); ++j) {
    overlaps.by_column[j] -=
        white_.loading_products.col(j).dot(amounts.by_column);
  }
  for (Index s = 0; s < amounts.by_stratum.size(); ++s) {
    const auto loadings = white_.mean_loadings.col(group.strata[s]);
    overlaps.by_column -= amounts.by_stratum[s] * loadings;
    overlaps.by_stratum[s] -=
        amounts.by_stratum[s] * white_.mean_squares[group.strata[s]] +
        loadings.dot(amounts.by_column);
  }
  const MapRows& batch = group.batch;
  const auto [first, count] = group.span;
  for (Index i = 0; i < count; ++i) {
    out[i] =
        t[i] -
        batch.mean_weights[first + i] * amounts.by_stratum[group.place[i]] -
        overlaps.by_stratum[group.place[i]];
  }
  for (Index j = 0; j < columns(); ++j) {
    out -= amounts.by_column[j] * batch.loadings.col(j).segment(first, count) +
           overlaps.by_column[j] * batch.fitted.col(j).segment(first, count);
  }
}

void ResidualMaker::factor_covariance(const GroupRows& group, const Vector& t,
                                      const double variance,
                                      const NoiseProducts& products,
                                      Projection& a, Projection& d) {
  // The products of strata with columns all go to the columns' side, which
  // keeps d as sparse as a.
  project(group, t, a, d);
  d.by_column = products.loading_products.lazyProduct(a.by_column) / 2 -
                variance * d.by_column;
  for (Index s = 0; s < a.by_stratum.size(); ++s) {
    d.by_column +=
        a.by_stratum[s] * products.mean_loadings.col(group.strata[s]);
    d.by_stratum[s] =
        a.by_stratum[s] * products.mean_squares[group.strata[s]] / 2 -
        variance * d.by_stratum[s];
  }
}

}  // namespace invreg
