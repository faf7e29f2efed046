#include "variance/residual_maker.h"

#include <cmath>

#include "data/partition.h"
#include "numerics/kernels.h"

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
    : study_(assignment.study()),
      estimates_(estimates),
      stratified_(study_.fits_strata()),
      whitener_(basis_whitener(estimates)),
      weights_(assignment.all_weights()) {
  weigh_means(assignment, groups);
  const Sums sums = sum_products(Array::Ones(study_.rows()), context);
  means_ = sums[0].topRows(columns());
  white_ = sort_products(sums);
}

NoiseProducts ResidualMaker::noise_products(const Array& variances,
                                            const Context& context) const {
  return sort_products(sum_products(variances, context));
}

int ResidualMaker::stratum_of(const Index row) const {
  return stratified_ ? study_.stratum[row] : 0;
}

void ResidualMaker::weigh_means(const Assignment& assignment,
                                const Groups& groups) {
  // The contrast sums to zero in a stratum, so a group that holds all of one
  // has the same score whatever mean is removed. Only the plain mean keeps the
  // contrast among the combinations that the residuals can measure.
  const Index strata = stratified_ ? study_.strata : 1;
  Codes owners = Codes::Constant(strata, kMixed);
  if (stratified_) owners = common_codes(study_.stratum, strata, groups.codes);
  const bool shares = study_.design.propensity == Propensity::kShare;
  const Array carried = assignment.carried_shares();

  mean_weights_ = weights_;
  Array totals = Array::Zero(strata);
  for (Index i = 0; i < study_.rows(); ++i) {
    const int stratum = stratum_of(i);
    if (owners[stratum] != kMixed) {
      mean_weights_[i] = 1;
    } else if (shares) {
      mean_weights_[i] *=
          study_.treated[i] == 1 ? 1 - carried[stratum] : carried[stratum];
    }
    totals[stratum] += mean_weights_[i];
  }
  for (Index i = 0; i < study_.rows(); ++i) {
    mean_weights_[i] /= totals[stratum_of(i)];
  }
}

Sums ResidualMaker::sum_products(const Array& variances,
                                 const Context& context) const {
  const Index p = columns();
  const Columns frame(estimates_.moments.frame.begin(),
                      estimates_.moments.frame.begin() + p);
  const Matrix centres = estimates_.moments.centres.topRows(p);
  const Codes none;
  const auto body = [&, x = Matrix(), terms = Matrix()](const Span span,
                                                        Sums& sums) mutable {
    x.resize(span.count, p);
    read_block(frame, span, centres,
               study_.absorbs_strata() ? study_.stratum : none, x);
    x = product(x, whitener_);
    const Array mean_weights = mean_weights_.segment(span.first, span.count);
    terms.resize(span.count, 2 * p + 1);
    scale_rows(x, mean_weights, terms.leftCols(p));
    const Array noise = variances.segment(span.first, span.count).sqrt();
    scale_rows(x, weights_.segment(span.first, span.count) * noise, x);
    scale_rows(x, mean_weights * noise, terms.middleCols(p, p));
    terms.col(2 * p) = (mean_weights * noise).square();
    add_by_group(terms, stratified_ ? study_.stratum : none, span, sums[0]);
    add_gram(x, sums[1]);
  };
  return reduce_rows(context, {study_.rows(), 2 * p + 1},
                     {{2 * p + 1, stratified_ ? study_.strata : 1}, {p, p}},
                     body);
}

void ResidualMaker::read(const Eigen::Map<const Codes>& rows,
                         GroupRows& group) const {
  const Index size = rows.size();
  const Index p = columns();
  const Moments& moments = estimates_.moments;
  if (group.positions.size() == 0) group.positions.setConstant(strata(), -1);
  group.strata.clear();
  group.place.resize(size);
  group.mean_weights.resize(size);
  group.centred.resize(size, p);
  for (Index i = 0; i < size; ++i) {
    const int stratum = stratum_of(rows[i]);
    if (group.positions[stratum] < 0) {
      group.positions[stratum] = static_cast<int>(group.strata.size());
      group.strata.push_back(stratum);
    }
    group.place[i] = group.positions[stratum];
    group.mean_weights[i] = mean_weights_[rows[i]];
    const Index centre = study_.absorbs_strata() ? stratum : 0;
    for (Index j = 0; j < p; ++j) {
      group.centred(i, j) =
          moments.frame[j][rows[i]] - moments.centres(j, centre);
    }
  }
  for (const int stratum : group.strata) group.positions[stratum] = -1;

  group.fitted.setZero(size, p);
  add_triangular_product(group.centred, whitener_, group.fitted);
  group.loadings.resize(size, p);
  for (Index j = 0; j < p; ++j) {
    for (Index i = 0; i < size; ++i) {
      group.loadings(i, j) = weights_[rows[i]] * group.fitted(i, j);
      group.fitted(i, j) -= means_(j, group.strata[group.place[i]]);
    }
  }
  group.contrast =
      group.loadings.col(p - 1) * std::sqrt(estimates_.treatment_squares);
}

void ResidualMaker::project(const GroupRows& group,
                            const Eigen::Ref<const Vector>& t,
                            Projection& amounts, Projection& overlaps) {
  const auto strata = static_cast<Index>(group.strata.size());
  amounts.by_stratum.setZero(strata);
  overlaps.by_stratum.setZero(strata);
  for (Index i = 0; i < t.size(); ++i) {
    amounts.by_stratum[group.place[i]] += t[i];
    overlaps.by_stratum[group.place[i]] += group.mean_weights[i] * t[i];
  }
  amounts.by_column = group.fitted.transpose().lazyProduct(t);
  overlaps.by_column = group.loadings.transpose().lazyProduct(t);
}

void ResidualMaker::apply_covariance(const GroupRows& group,
                                     const Eigen::Ref<const Vector>& t,
                                     Projection& amounts, Projection& overlaps,
                                     Vector& out) const {
  // t'r = q'y, and B t is the group's part of the residuals of q. The overlaps
  // become the products e_k'q.
  project(group, t, amounts, overlaps);
  overlaps.by_column -= white_.loading_products.lazyProduct(amounts.by_column);
  for (Index s = 0; s < amounts.by_stratum.size(); ++s) {
    const auto loadings = white_.mean_loadings.col(group.strata[s]);
    overlaps.by_column -= amounts.by_stratum[s] * loadings;
    overlaps.by_stratum[s] -=
        amounts.by_stratum[s] * white_.mean_squares[group.strata[s]] +
        loadings.dot(amounts.by_column);
  }
  out = t;
  for (Index j = 0; j < columns(); ++j) {
    out -= amounts.by_column[j] * group.loadings.col(j) +
           overlaps.by_column[j] * group.fitted.col(j);
  }
  for (Index i = 0; i < t.size(); ++i) {
    out[i] -= group.mean_weights[i] * amounts.by_stratum[group.place[i]] +
              overlaps.by_stratum[group.place[i]];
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
