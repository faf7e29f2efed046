#include "variance/cluster_law.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/tables.h"
#include "variance/sampling.h"
#include "variance/score_covariance.h"

namespace invreg {
namespace {

// When no cluster holds more of a variance than this, their own leverages give
// its law well enough, and no test could show the difference.
constexpr double kNegligibleShare = 5e-4;

// `noise` is the variance of each cluster's rows, and gave the `products`.
ScoreCovariance score_covariance(const ClusterScores& scores,
                                 const Array& noise,
                                 const NoiseProducts& products) {
  const ResidualMaker& maker = scores.maker;
  const Grouping& members = scores.members;
  const Index count = members.groups();
  const Index size =
      maker.columns() + (maker.has_levels() ? 0 : maker.strata());
  ScoreCovariance result{Sparse(count, size), Sparse(count, size), Array(count),
                         Array(count)};
  std::vector<Eigen::Triplet<double>> a_entries;
  std::vector<Eigen::Triplet<double>> d_entries;
  GroupRows group;
  Projection a;
  Projection d;
  Vector t;
  maker.each_group(members, {0, count}, group, [&](const Index number) {
    const auto g = static_cast<int>(number);
    t = group.contrast();
    for (Index i = 0; i < t.size(); ++i) t[i] += scores.contrast[members[g][i]];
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
    // A level that lies in one group links it to no other.
    if (maker.has_levels()) {
      result.squares[g] += 2 * a.by_stratum.dot(d.by_stratum);
      return;
    }
    for (Index s = 0; s < a.by_stratum.size(); ++s) {
      a_entries.emplace_back(g, columns + group.strata[s], a.by_stratum[s]);
      d_entries.emplace_back(g, columns + group.strata[s], d.by_stratum[s]);
    }
  });
  result.a.setFromTriplets(a_entries.begin(), a_entries.end());
  allow_interrupt(100 * result.a.nonZeros());
  result.d.setFromTriplets(d_entries.begin(), d_entries.end());
  allow_interrupt(100 * result.d.nonZeros());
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

// By the analysis of variance, with equal weight on each cluster's mean: a
// large cluster's own residual is too small to go by.
Clustering variance_components(const Study& study, const Residuals& residuals,
                               const Context& context) {
  const Index l = residuals.outcomes;
  const auto body = [&, read = residuals.read, terms = Matrix()](
                        const Span span, Sums& sums) mutable {
    terms.resize(span.count, l + 1);
    read(span, terms.leftCols(l));
    terms.col(l).setOnes();
    add_by_group(terms, codes_at(study.cluster, span), sums[0]);
    add_gram(terms.leftCols(l), sums[1]);
  };
  // The products within the clusters, and those of the clusters' means.
  const Sums all = add_up(context, [&](const Context& local) {
    const Sums sums = reduce_rows(local, {study.rows(), l + 1},
                                  {{l + 1, study.clusters}, {l, l}}, body);
    const Array sizes = sums[0].row(l).transpose();
    Matrix means = sums[0].topRows(l).transpose().array().colwise() / sizes;
    Sums own{Matrix::Zero(l, l), Matrix::Zero(l, l),
             Vector::Constant(1, sizes.inverse().sum())};
    add_gram(means, own[1]);
    add_weighted_gram(means, sizes, own[0]);
    own[0] = sums[1] - own[0];
    return own;
  });
  const Matrix within =
      symmetric(all[0]) /
      std::max(real(study.all_rows() - study.all_clusters()), 1.0);
  return {within,
          (symmetric(all[1]) - within * all[2](0)) / real(study.all_clusters()),
          Matrix(2, 2)};
}

// Of the groups' c'c, and of their (c'1)^2.
struct Spread {
  Spread(const ClusterScores& scores, const Context& context) {
    const Sums sums =
        merge(context, {Merge::kAdd, Merge::kMost}, [&](const Context&) {
          const Array& own = scores.squares;
          const Eigen::Vector4d totals(
              own.sum(), scores.shared.sum(),
              (own.square() / (1 - scores.leverages)).sum(), real(own.size()));
          if (own.size() == 0) return Sums{totals, Vector::Zero(2)};
          return Sums{totals, Eigen::Vector2d(own.maxCoeff(),
                                              scores.shared.maxCoeff())};
        });
    own = sums[0](0);
    shared = sums[0](1);
    df = square(own) / sums[0](2);
    groups = static_cast<Index>(sums[0](3));
    // Rounding leaves a trace where contrasts sum to zero within clusters.
    cancels = shared < kRankTolerance * own;
    even = sums[1](0) <= kNegligibleShare * own &&
           (cancels || sums[1](1) <= kNegligibleShare * shared);
  }

  double own;
  double shared;
  double df;
  Index groups;
  bool cancels;
  bool even;
};

}  // namespace

ClusterLaw cluster_law(const Study& study, const Residuals& residuals,
                       const ClusterScores& scores, const Context& context) {
  const Spread spread(scores, context);
  std::optional<SamplingMap> survey;
  if (study.surveyed()) survey.emplace(study);
  if (spread.even) {
    const double df =
        spread.df * (survey ? real(survey->rank) / real(study.clusters) : 1);
    return {df, Clustering(), single_chi_square(df)};
  }

  // An effect that a cluster's rows share acts on its score as would white
  // noise with the variance (c'1)^2 / c'c.
  enum : std::size_t { kWhite, kCommon };
  const std::array<Array, 2> noise{
      Array::Ones(scores.squares.size()),
      (scores.squares > 0).select(scores.shared / scores.squares, 0)};
  std::array<NoiseProducts, 2> products{scores.maker.white_products()};
  ClusterLaw out{};
  independently(context, {[&] {
                            products[kCommon] = scores.maker.noise_products(
                                noise[kCommon], context);
                          },
                          [&] {
                            out.clustering =
                                variance_components(study, residuals, context);
                          }});
  std::array<std::optional<ScoreCovariance>, 2> made;
  const auto under = [&](const std::size_t k) -> const ScoreCovariance& {
    if (made[k]) return *made[k];
    made[k] = score_covariance(scores, noise[k], products[k]);
    if (survey) made[k] = within_sampling_strata(*made[k], *survey);
    return *made[k];
  };
  // One outcome's test keeps CR2's degrees of freedom.
  double mix = 0;
  if (residuals.inverse != nullptr) {
    const Cholesky& outcomes = residuals.inverse->outcomes;
    out.correlation = out.clustering.correlation(outcomes.whitener());
    if (!spread.cancels)
      mix = out.correlation * (1 - 1 / real(outcomes.rank()));
  }
  const auto blended = [&]() -> ScoreCovariance {
    const auto blend = [&](const auto part) {
      return ((1 - mix) * (under(kWhite).*part) + mix * (under(kCommon).*part))
          .eval();
    };
    return {under(kWhite).a, blend(&ScoreCovariance::d),
            blend(&ScoreCovariance::squares),
            blend(&ScoreCovariance::diagonal)};
  };
  const auto find_law = [&](const CovarianceSource& source) {
    return variance_law(source, spread.groups, context);
  };
  LawAndTrace white;

  double common = 0;
  independently(
      context,
      {[&] { white = find_law([&] { return under(kWhite); }); },
       [&] {
         if (residuals.inverse != nullptr) out.joint = find_law(blended).law;
       },
       [&] {
         common = add_up(context, [&](const Context&) {
           return Sums{Vector::Constant(1, under(kCommon).diagonal.sum())};
         })[0](0);
       }});
  // CR2 measures all of the variance under white noise.
  const double measured = survey ? white.trace : spread.own;
  out.clustering.variances << measured, spread.cancels ? measured : common,
      spread.own, spread.cancels ? spread.own : spread.shared;
  out.df = white.law.effective_df();
  return out;
}

}  // namespace invreg
