#include "variance/skewness.h"

#include <cmath>
#include <functional>

#include "data/partition.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// No test would notice a skewness below this.
constexpr double kNegligible = 0.01;

// Units that are exchangeable within strata, read in blocks.
struct Sample {
  Shape table;
  const Codes& stratum;  // empty for a single one
  Index strata;
  std::function<Array(Span)> contrasts;
  std::function<void(Span, Matrix&)> residuals;  // copied by each thread
};

// For each stratum: its size, and its sums of c^2 and c^3.
Matrix sum_contrasts(const Sample& sample, const Context& context) {
  const auto body = [&, powers = Matrix()](const Span span,
                                           Sums& sums) mutable {
    const Array c = sample.contrasts(span);
    powers.resize(span.count, 3);
    powers << Vector::Ones(span.count), c.square().matrix(), c.cube().matrix();
    add_by_group(powers, sample.stratum, span, sums[0]);
  };
  return reduce_to_matrix(context, {sample.table.rows, 3}, {3, sample.strata},
                          body);
}

Matrix stratum_means(const Sample& sample, const Array& sizes,
                     const Context& context) {
  const auto body = [&, read = sample.residuals, block = Matrix()](
                        const Span span, Sums& sums) mutable {
    read(span, block);
    add_by_group(block, sample.stratum, span, sums[0]);
  };
  const Matrix totals = reduce_to_matrix(
      context, sample.table, {sample.table.columns, sample.strata}, body);
  return totals.array().rowwise() / sizes.transpose();
}

Skewness skewness_of(const Sample& sample, const Context& context) {
  const Matrix design = sum_contrasts(sample, context);
  const Array n = design.row(0).transpose();
  const double scale = design.row(1).sum();
  // These turn sums of squares and cubes into unbiased cumulants.
  const Array second = design.row(1).transpose().array() / scale / (n - 1);
  const Array cubes = design.row(2).transpose() / std::pow(scale, 1.5);
  const Array third = (n > 2).select(cubes * n / ((n - 1) * (n - 2)), 0);
  // A sample's skewness is below the root of its size.
  if (!(cubes.abs().sum() * std::sqrt(n.sum()) > kNegligible)) {
    return {Vector::Zero(sample.table.columns),
            Array::Zero(sample.table.columns),
            {}};
  }

  // Residuals have a mean of zero already, over all strata.
  const Matrix means =
      sample.strata > 1 ? stratum_means(sample, n, context) : Matrix();
  const auto body = [&, read = sample.residuals, block = Matrix(),
                     factors = Matrix()](const Span span, Sums& sums) mutable {
    read(span, block);
    factors.resize(span.count, 2);
    factors.rowwise() = Eigen::RowVector2d(second[0], third[0]);
    for (Index i = 0; sample.strata > 1 && i < span.count; ++i) {
      const int stratum = sample.stratum[span.first + i];
      block.row(i) -= means.col(stratum).transpose();
      factors.row(i) << second[stratum], third[stratum];
    }
    for (Index j = 0; j < block.cols(); ++j) {
      const auto r = block.col(j).array();
      sums[0](j, 0) += (factors.col(0).array() * r.square()).sum();
      sums[0](j, 1) += (factors.col(1).array() * r.cube()).sum();
    }
  };
  const Eigen::ArrayXXd cumulants =
      reduce_to_matrix(context, sample.table, {sample.table.columns, 2}, body);
  return {(cumulants.col(0) > 0)
              .select(cumulants.col(1) / cumulants.col(0).pow(1.5), 0),
          Array::Constant(sample.table.columns,
                          std::sqrt(6 * (cubes * third).sum())),
          {}};
}

// Clusters are taken as drawn at random, sizes and all. So a cluster's value is
// its total, and the clusters of an arm and stratum share that cell's weight.
Skewness skewness_of_clusters(const Assignment& assignment, const Sample& rows,
                              const Codes& arms, const Context& context) {
  const Study& study = assignment.study();
  const Index l = rows.table.columns;
  const auto body = [&, read = rows.residuals, units = Units(),
                     block = Matrix(),
                     terms = Matrix()](const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    read(span, block);
    terms.resize(span.count, l + 2);
    scale_rows(block, units.sampling, terms.leftCols(l));
    terms.rightCols(2) << units.sampling.matrix(), units.weight.matrix();
    add_by_group(terms, study.cluster, span, sums[0]);
  };
  const Matrix totals =
      reduce_to_matrix(context, rows.table, {l + 2, study.clusters}, body);

  Codes stratum = unit_codes(study, rows.stratum);
  if ((stratum == kMixed).any()) stratum.setZero();
  const Index strata = stratum.maxCoeff() + 1;
  Eigen::ArrayXXd counts = Eigen::ArrayXXd::Zero(2, strata);
  Eigen::ArrayXXd weights = counts;
  Array sizes = Array::Zero(strata);
  for (Index g = 0; g < study.clusters; ++g) {
    ++counts(arms[g], stratum[g]);
    weights(arms[g], stratum[g]) += totals(l + 1, g);
    sizes[stratum[g]] += totals(l, g);
  }
  const Array mean_sizes = sizes / counts.colwise().sum().transpose();
  Array contrasts(study.clusters);
  for (Index g = 0; g < study.clusters; ++g) {
    contrasts[g] = (arms[g] - 0.5) * weights(arms[g], stratum[g]) /
                   counts(arms[g], stratum[g]) / mean_sizes[stratum[g]];
  }
  return skewness_of(
      {{study.clusters, l},
       stratum,
       strata,
       [&](const Span span) -> Array {
         return contrasts.segment(span.first, span.count);
       },
       [&](const Span span, Matrix& out) {
         out = totals.block(0, span.first, l, span.count).transpose();
       }},
      context);
}

}  // namespace

Skewness effect_skewness(const Assignment& assignment,
                         const ResidualReader& residuals,
                         const Vector& direction, const Context& context) {
  const Study& study = assignment.study();
  const Index l = direction.size();
  const Codes none;
  const Sample rows{{study.rows(), l + 1},
                    study.fits_strata() ? study.stratum : none,
                    study.fits_strata() ? study.strata : 1,
                    [&](const Span span) -> Array {
                      Units units;
                      assignment.read(span, units);
                      return units.weight * (units.treated - 0.5);
                    },
                    [&, residuals](const Span span, Matrix& out) {
                      out.resize(span.count, l + 1);
                      residuals(span, out.leftCols(l));
                      out.col(l).setZero();
                      add_product(out.leftCols(l), direction, out.col(l));
                    }};
  if (study.clustered()) {
    const Codes arms = unit_codes(study, study.treated);
    if ((arms != kMixed).all()) {
      return skewness_of_clusters(assignment, rows, arms, context);
    }
  }
  return skewness_of(rows, context);
}

}  // namespace invreg
