#include "variance/score_covariance.h"

#include <vector>

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/sparse.h"

namespace invreg {
namespace {

// Up to this many clusters, the law is given by its weights, and not only by
// its degrees of freedom.
constexpr Index kMostForWeights = 200;
// A smaller weight, against the largest, is rounding error.
constexpr double kLeastWeight = 1e-10;

// A column for each entry: its row, its column and its value.
Matrix list_entries(const Sparse& matrix) {
  Matrix entries(3, matrix.nonZeros());
  for (Index j = 0, k = 0; j < matrix.cols(); ++j) {
    for (Sparse::InnerIterator entry(matrix, j); entry; ++entry) {
      entries.col(k++) << real(entry.row()), real(j), entry.value();
    }
  }
  return entries;
}

// Entries with the same place add up.
Sparse from_entries(const Matrix& entries, const Index size) {
  std::vector<Eigen::Triplet<double>> triplets(entries.cols());
  for (Index k = 0; k < entries.cols(); ++k) {
    triplets[k] = {static_cast<int>(entries(0, k)),
                   static_cast<int>(entries(1, k)), entries(2, k)};
  }
  Sparse matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

LawAndTrace law_by_weights(const CovarianceSource& source,
                           const Context& context) {
  const Sums parts = merge(context, {Merge::kStack}, [&](const Context&) {
    const ScoreCovariance own = source();
    return Sums{Matrix(own.a).transpose(), Matrix(own.d).transpose(),
                own.diagonal.matrix().transpose()};
  });
  const Matrix half = cross(parts[0], parts[1]);
  Matrix covariance = half + half.transpose();
  covariance.diagonal() = parts[2].transpose();
  const Vector all = eigenvalues(covariance);
  const Array weights =
      select(all, all.array() > kLeastWeight * all.maxCoeff());
  return {
      {weights / weights.sum(), Array::Ones(weights.size()), weights.size()},
      parts[2].sum()};
}

// The sum of squares of a d' + d a' comes by way of the smaller products.
LawAndTrace law_by_moments(const CovarianceSource& source,
                           const Context& context) {
  const Sums sums = merge(
      context, {Merge::kMost, Merge::kAdd, Merge::kStack}, [&](const Context&) {
        const ScoreCovariance own = source();
        const auto products = [](const Sparse& x, const Sparse& y) {
          return list_entries(sparse_cross(x, y));
        };
        const double squares = own.diagonal.square().sum() -
                               (own.diagonal - own.squares).square().sum();
        return Sums{Vector::Constant(1, real(own.a.cols())),
                    Eigen::Vector2d(own.diagonal.sum(), squares),
                    products(own.a, own.a), products(own.d, own.d),
                    products(own.d, own.a)};
      });
  const auto part = [&](const std::size_t k) {
    return from_entries(sums[k], static_cast<Index>(sums[0](0)));
  };
  const auto inner = [](const Sparse& x, const Sparse& y) {
    return x.cwiseProduct(y).sum();
  };
  const Sparse mixed = part(4);
  const double shared =
      2 * (inner(part(2), part(3)) + inner(mixed, mixed.transpose()));
  return {single_chi_square(square(sums[1](0)) / (shared + sums[1](1))),
          sums[1](0)};
}

}  // namespace

VarianceLaw single_chi_square(const double df) {
  return {Array::Constant(1, 1 / df), Array::Constant(1, df)};
}

LawAndTrace variance_law(const CovarianceSource& source, const Index groups,
                         const Context& context) {
  return groups <= kMostForWeights ? law_by_weights(source, context)
                                   : law_by_moments(source, context);
}

}  // namespace invreg
