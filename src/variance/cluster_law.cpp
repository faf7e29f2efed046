#include "variance/cluster_law.h"

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "numerics/kernels.h"
#include "variance/sampling.h"

namespace invreg {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

// Up to this many clusters, the law is given by its weights, and not only by
// its degrees of freedom.
constexpr Index kMostForWeights = 200;
// A smaller weight, against the largest, is rounding error.
constexpr double kLeastWeight = 1e-10;
// When no cluster holds more of a variance than this, their own leverages give
// its law well enough, and no test could show the difference.
constexpr double kNegligibleShare = 5e-4;

// Under independent noise, the clusters' scores have the covariance
// diag(squares) + a d' + d a'.
struct ScoreCovariance {
  Sparse a;
  Sparse d;
  Array squares;
  Array diagonal;
};

// `noise` is the variance of each cluster's rows.
ScoreCovariance score_covariance(const ClusterScores& scores,
                                 const Array& noise, const Context& context) {
  const ResidualMaker& maker = scores.maker;
  const Partition& members = scores.members;
  const NoiseProducts products = maker.noise_products(
      scores.codes.unaryExpr([&](const int g) { return noise[g]; }), context);
  const Index count = members.groups();
  const Index size = maker.columns() + maker.strata();
  ScoreCovariance result{Sparse(count, size), Sparse(count, size), Array(count),
                         Array(count)};
  std::vector<Eigen::Triplet<double>> a_entries;
  std::vector<Eigen::Triplet<double>> d_entries;
  GroupRows group;
  Projection a;
  Projection d;
  Vector t;
  for (int g = 0; g < count; ++g) {
    const Eigen::Map<const Codes> rows = members[g];
    maker.read(rows, group);
    t.resize(rows.size());
    for (Index i = 0; i < t.size(); ++i) t[i] = scores.contrast[rows[i]];
    t /= std::sqrt(1 - scores.leverages[g]);
    maker.factor_covariance(group, t, noise[g], products, a, d);
    result.squares[g] = noise[g] * t.squaredNorm();
    result.diagonal[g] =
        result.squares[g] +
        2 * (a.by_column.dot(d.by_column) + a.by_stratum.dot(d.by_stratum));
    const auto columns = static_cast<int>(maker.columns());
    for (int j = 0; j < columns; ++j) {
      a_entries.emplace_back(g, j, a.by_column[j]);
      d_entries.emplace_back(g, j, d.by_column[j]);
    }
    for (Index s = 0; s < a.by_stratum.size(); ++s) {
      a_entries.emplace_back(g, columns + group.strata[s], a.by_stratum[s]);
      d_entries.emplace_back(g, columns + group.strata[s], d.by_stratum[s]);
    }
  }
  result.a.setFromTriplets(a_entries.begin(), a_entries.end());
  result.d.setFromTriplets(d_entries.begin(), d_entries.end());
  return result;
}

// M K M, for a survey's map M and that covariance K, in the same form. Each
// sampling stratum adds a column to a and d, for what M does to the diagonal.
ScoreCovariance within_sampling_strata(const ScoreCovariance& scores,
                                       const SamplingMap& map) {
  const Index count = scores.a.rows();
  const Index strata = map.scales.size();
  const Index before = scores.a.cols();
  const auto by_unit = [&](const Array& values) -> Array {
    return map.stratum.unaryExpr([&](const int h) { return values[h]; });
  };
  // A unit's value goes in its stratum's column.
  const auto spread = [&](const Array& values) {
    Sparse result(count, strata);
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(count);
    for (int g = 0; g < count; ++g) {
      entries.emplace_back(g, map.stratum[g], values[g]);
    }
    result.setFromTriplets(entries.begin(), entries.end());
    return result;
  };
  const Array scales = by_unit(map.scales);
  const Array shares = by_unit(map.shares);
  const Sparse sum = spread(Array::Ones(count)).transpose();
  const Sparse removed = spread(scales * shares);
  const auto extend = [&](const Sparse& x, const Sparse& added) {
    Sparse result(count, before + strata);
    result.leftCols(before) = Sparse(scales.matrix().asDiagonal() * x) -
                              Sparse(removed * Sparse(sum * x));
    result.rightCols(strata) = added;
    return result;
  };
  const Array totals = by_unit(sum * scores.squares.matrix());
  ScoreCovariance result{
      extend(scores.a, removed),
      extend(scores.d, spread(scales * (shares * totals / 2 - scores.squares))),
      scales.square() * scores.squares, Array()};
  const Sparse shared = result.a.cwiseProduct(result.d);
  result.diagonal =
      result.squares + 2 * (shared * Vector::Ones(shared.cols())).array();
  return result;
}

VarianceLaw single_chi_square(const double df) {
  return {Array::Constant(1, 1 / df), Array::Constant(1, df)};
}

VarianceLaw variance_law(const ScoreCovariance& scores) {
  const auto times_transpose = [](const Sparse& x, const Sparse& y) -> Sparse {
    return x * Sparse(y.transpose());
  };
  const auto inner = [](const Sparse& x, const Sparse& y) {
    return x.cwiseProduct(y).sum();
  };
  if (scores.a.rows() <= kMostForWeights) {
    const Matrix half = times_transpose(scores.a, scores.d);
    Matrix covariance = half + half.transpose();
    covariance.diagonal() = scores.diagonal;
    const Vector all = eigenvalues(covariance);
    const Array weights =
        select(all, all.array() > kLeastWeight * all.maxCoeff());
    return {weights / weights.sum(), Array::Ones(weights.size()),
            weights.size()};
  }
  // The sum of squares of a d' + d a', by way of the smaller products.
  const Sparse a = scores.a.transpose();
  const Sparse d = scores.d.transpose();
  const Sparse mixed = times_transpose(d, a);
  const double shared =
      2 * (inner(times_transpose(a, a), times_transpose(d, d)) +
           inner(mixed, mixed.transpose()));
  return single_chi_square(square(scores.diagonal.sum()) /
                           (shared + scores.diagonal.square().sum() -
                            (scores.diagonal - scores.squares).square().sum()));
}

// Of each outcome, then of all together once they are whitened. They come from
// the analysis of variance, with equal weight on each cluster's mean: a large
// cluster's own residual is too small to go by.
Array intracluster_correlations(const Study& study, const Residuals& residuals,
                                const Context& context) {
  const Index l = residuals.estimates.size();
  const Matrix whitener = residuals.estimates.outcomes.whitener();
  const auto body = [&, read = residuals.read, terms = Matrix()](
                        const Span span, Sums& sums) mutable {
    terms.setZero(span.count, 2 * l + 1);
    read(span, terms.leftCols(l));
    add_triangular_product(terms.leftCols(l), whitener, terms.middleCols(l, l));
    terms.col(2 * l).setOnes();
    add_by_group(terms, study.cluster, span, sums[0]);
    sums[1] += terms.leftCols(2 * l).colwise().squaredNorm().transpose();
  };
  const Sums sums =
      reduce_rows(context, {study.rows(), 2 * l + 1},
                  {{2 * l + 1, study.clusters}, {2 * l, 1}}, body);
  const Array sizes = sums[0].row(2 * l).transpose();
  const double within_df = std::max(real(study.rows() - study.clusters), 1.0);
  Array within = Array::Zero(l + 1);
  Array between = Array::Zero(l + 1);
  for (Index j = 0; j < 2 * l; ++j) {
    const Array means = sums[0].row(j).transpose().array() / sizes;
    const double variance =
        std::max(sums[1](j) - (sizes * means.square()).sum(), 0.0) / within_df;
    within[std::min(j, l)] += variance;
    between[std::min(j, l)] += (means.square() - variance / sizes).mean();
  }
  return (between > 0).select(between / (between + within), 0);
}

bool evenly_spread(const Array& variances) {
  return variances.maxCoeff() <= kNegligibleShare * variances.sum();
}

}  // namespace

ClusterLaw cluster_law(const Study& study, const Residuals& residuals,
                       const ClusterScores& scores, const Context& context) {
  const Index l = residuals.estimates.size();
  const Array& shared = scores.shared;
  const Array& own = scores.squares;
  // Rounding leaves a trace where contrasts sum to zero within clusters.
  const bool cancels = shared.sum() < kRankTolerance * own.sum();
  std::optional<SamplingMap> survey;
  if (study.surveyed()) survey.emplace(study);
  if (evenly_spread(own) && (cancels || evenly_spread(shared))) {
    double df =
        square(own.sum()) / (own.square() / (1 - scores.leverages)).sum();
    if (survey) df *= real(survey->rank) / real(study.clusters);
    return {df, single_chi_square(df), Array::Ones(l + 1)};
  }

  // An effect that a cluster's rows share acts on its score as would white
  // noise with the variance (c'1)^2 / c'c.
  const auto under = [&](const Array& noise) {
    ScoreCovariance covariance = score_covariance(scores, noise, context);
    if (survey) covariance = within_sampling_strata(covariance, *survey);
    return covariance;
  };
  const ScoreCovariance white = under(Array::Ones(own.size()));
  const ScoreCovariance common = under((own > 0).select(shared / own, 0));
  // CR2 measures all of the variance under white noise.
  const double measured = survey ? white.diagonal.sum() : own.sum();
  const Array rho = intracluster_correlations(study, residuals, context);
  const Array shortfall =
      cancels ? Array(Array::Constant(l + 1, measured / own.sum()))
              : ((1 - rho) * measured + rho * common.diagonal.sum()) /
                    ((1 - rho) * own.sum() + rho * shared.sum());
  // One outcome's test keeps CR2's degrees of freedom.
  const double mix =
      cancels ? 0
              : rho[l] * (1 - 1 / real(residuals.estimates.outcomes.rank()));
  const auto blend = [&](const auto& x, const auto& y) {
    return ((1 - mix) * x + mix * y).eval();
  };
  return {variance_law(white).effective_df(),
          variance_law({white.a, blend(white.d, common.d),
                        blend(white.squares, common.squares),
                        blend(white.diagonal, common.diagonal)}),
          shortfall};
}

}  // namespace invreg
