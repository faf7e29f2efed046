#include "variance/skewness.h"

#include <cmath>
#include <functional>
#include <optional>

#include "data/grouping.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

// No test would notice a skewness below this.
constexpr double kNegligible = 0.01;

// Units that are exchangeable within strata, read in blocks.
struct Sample {
  const Study& study;
  Index size;
  const Codes& stratum;                          // empty for a single one
  std::function<void(Span, Matrix&)> residuals;  // copied by each thread
  // Likewise; see Assignment. It is null where units weigh alike.
  std::function<void(Span, Array&)> presence = nullptr;
};

// The units of an arm and stratum. Each array has a row for each arm, control
// first, and a column for each stratum.
struct Cells {
  Eigen::ArrayXXd sizes;
  Eigen::ArrayXXd squares;  // the sum of c^2
  Eigen::ArrayXXd cubes;    // of |c|^3
};

// The last row of its sums has the strata's presence.
Matrix stratum_means(const Sample& sample, const Index columns,
                     const Array& sizes, const Context& context) {
  const auto body = [&, read = sample.residuals, weigh = sample.presence,
                     block = Matrix(),
                     presence = Array()](const Span span, Sums& sums) mutable {
    read(span, block);
    const int* const strata = codes_at(sample.stratum, span);
    if (weigh) {
      weigh(span, presence);
      scale_rows(block, presence, block);
      add_by_group(presence.matrix(), strata, sums[0].bottomRows(1));
    }
    add_by_group(block, strata, sums[0].topRows(columns));
  };
  const Matrix sums =
      reduce_to_matrix(sample.study.by_stratum(context), {sample.size, columns},
                       {columns + 1, sizes.size()}, body);
  const Array totals = sample.presence ? Array(sums.row(columns)) : sizes;
  return sums.topRows(columns).array().rowwise() / totals.transpose();
}

// Adds to the Cumulants of a block's columns, with each row's two `factors`.
void add_cumulants(const ConstView& block, const Matrix& factors,
                   Matrix& scratch, Matrix& second, Matrix& third) {
  scratch.resize(block.rows(), block.cols());
  scale_rows(block, factors.col(0), scratch);
  add_cross(scratch, block, second);
  double* next = third.data();
  for (Index left = block.cols(); left > 0; next += left * left, --left) {
    const auto later = block.rightCols(left);
    scale_rows(later, factors.col(1).cwiseProduct(later.col(0)),
               scratch.leftCols(left));
    add_cross(scratch.leftCols(left), later,
              Eigen::Map<Matrix>(next, left, left));
  }
}

// `draw` gives the sample, with this many columns, if it is needed. The first
// `joint` of them get their Cumulants.
Skewness skewness_of(const Cells& cells, const Index columns, const Index joint,
                     const std::function<Sample()>& draw,
                     const Context& context) {
  const Array n = cells.sizes.colwise().sum().transpose();
  const double scale = overall_sum(context, cells.squares.colwise().sum());
  const double units = overall_sum(context, n);
  // These turn sums of squares and cubes into unbiased cumulants.
  const Array second =
      cells.squares.colwise().sum().transpose() / scale / (n - 1).max(1);
  const Array cubes = (cells.cubes.row(1) - cells.cubes.row(0)).transpose() /
                      std::pow(scale, 1.5);
  const Array third = (n > 2).select(cubes * n / ((n - 1) * (n - 2)), 0);
  // A sample's skewness is below the root of its size.
  if (!(overall_sum(context, cubes.abs()) * std::sqrt(units) > kNegligible)) {
    return {Vector::Zero(columns)};
  }

  const Sample sample = draw();
  // Residuals have a mean of zero already, over all strata.
  const bool several = n.size() > 1;
  const Matrix negated_means =
      several ? Matrix(-stratum_means(sample, columns, n, context)) : Matrix();
  const auto body = [&, read = sample.residuals, weigh = sample.presence,
                     block = Matrix(), factors = Matrix(), scratch = Matrix(),
                     presence = Array()](const Span span, Sums& sums) mutable {
    read(span, block);
    const int* const strata =
        several ? codes_at(sample.stratum, span) : nullptr;
    if (several) add_from_groups(negated_means, strata, nullptr, block);
    if (weigh) {
      weigh(span, presence);
      scale_rows(block, presence, block);
      sums[1] +=
          Eigen::Vector2d(presence.square().sum(), presence.cube().sum());
    }
    factors.resize(span.count, 2);
    for (Index i = 0; i < span.count; ++i) {
      factors(i, 0) = second[several ? strata[i] : 0];
      factors(i, 1) = third[several ? strata[i] : 0];
    }
    add_cross_power(factors.col(0), block, 2, sums[0].topRows(1));
    add_cross_power(factors.col(1), block, 3, sums[0].bottomRows(1));
    if (joint > 0)
      add_cumulants(block.leftCols(joint), factors, scratch, sums[2], sums[3]);
  };
  const Sums sums = reduce_rows(
      context, {sample.size, columns},
      {{2, columns}, {2, 1}, {joint, joint}, {Cumulants::third_size(joint), 1}},
      body);
  Eigen::Array2d scales(1, 1);
  if (sample.presence) scales = units / sums[1].array();
  const Array variances = scales[0] * sums[0].row(0).transpose();
  return {(variances > 0)
              .select(scales[1] * sums[0].row(1).transpose().array() /
                          variances.pow(1.5),
                      0),
          std::sqrt(6 * (cubes * third).sum()),
          {scales[0] * sums[2], scales[1] * sums[3]}};
}

// One of the assignment's sums, by stratum or over all of them.
Eigen::ArrayXXd cell_sums(const Assignment& assignment, const Index sum,
                          const bool by_stratum) {
  if (!assignment.study().fits_strata() &&
      !assignment.study().design.is_regression())
    return assignment.totals(sum);
  Eigen::ArrayXXd sums = assignment.balanced_cells(sum);
  if (by_stratum) return sums;
  return sums.rowwise().sum();
}

// Clusters are taken as drawn at random, sizes and all. So a cluster's value is
// its total, and the clusters of an arm and stratum share that cell's weight.
// Returns nothing if some cluster holds both arms.
std::optional<Skewness> skewness_of_clusters(const Assignment& assignment,
                                             const Sample& rows,
                                             const Index columns,
                                             const Index joint,
                                             const Context& context) {
  const Study& study = assignment.study();
  const Codes arms = unit_codes(study, study.treated);
  const Codes stratum = unit_codes(study, rows.stratum);
  // The last row and column count the clusters that are mixed.
  const Index strata = study.fits_strata() ? study.strata : 1;
  const Eigen::ArrayXXd counts = add_up(context, [&](const Context&) {
    Matrix own = Matrix::Zero(3, strata + 1);
    for (Index g = 0; g < study.clusters; ++g) {
      ++own(arms[g] == kMixed ? 2 : arms[g],
            stratum[g] == kMixed ? strata : stratum[g]);
    }
    return Sums{own};
  })[0];
  if (counts.row(2).sum() > 0) return std::nullopt;
  const bool by_stratum = study.fits_strata() && counts.col(strata).sum() == 0;
  Eigen::ArrayXXd sizes = counts.topLeftCorner(2, strata);
  if (!by_stratum) sizes = counts.topRows(2).rowwise().sum();
  const Eigen::ArrayXXd mean_sizes =
      cell_sums(assignment, CellRows::kSampling, by_stratum).colwise().sum() /
      sizes.colwise().sum();
  const Eigen::ArrayXXd c =
      cell_sums(assignment, CellRows::kWeight, by_stratum) /
      (2 * sizes.max(1) * mean_sizes.replicate(2, 1));

  // A propensity can make a row light, whatever its sampling weight.
  const bool shares = study.design.propensity == Propensity::kShare;
  const Eigen::Array2d usual =
      cell_sums(assignment, CellRows::kSampling, false) /
      cell_sums(assignment, CellRows::kWeight, false);

  Matrix totals;
  const auto body = [&, read = rows.residuals, units = Units(),
                     block = Matrix()](const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    read(span, block);
    if (!shares) {
      units.sampling =
          units.sampling.min(units.weight * (units.treated * usual[1] +
                                             (1 - units.treated) * usual[0]));
    }
    scale_rows(block, units.sampling, block);
    add_by_group(block, codes_at(study.cluster, span), sums[0]);
  };
  const auto draw = [&]() -> Sample {
    totals = reduce_to_matrix(context.local(), {rows.size, columns},
                              {columns, study.clusters}, body);
    return {study, study.clusters, stratum, [&](const Span span, Matrix& out) {
              out = totals.middleCols(span.first, span.count).transpose();
            }};
  };
  return skewness_of({sizes, sizes * c.square(), sizes * c.cube()}, columns,
                     joint, draw, context);
}

}  // namespace

Skewness effect_skewness(const Assignment& assignment,
                         const ResidualReader& residuals,
                         const Vector& direction, const bool cumulants,
                         const Context& context) {
  const Study& study = assignment.study();
  const Index l = direction.size();
  const Index joint = cumulants ? l : 0;
  const Codes none;
  const bool by_stratum = study.fits_strata();
  Sample rows{study, study.rows(), by_stratum ? study.stratum : none,
              [&, residuals](const Span span, Matrix& out) {
                out.resize(span.count, l + 1);
                residuals(span, out.leftCols(l));
                out.col(l).setZero();
                add_product(out.leftCols(l), direction, out.col(l));
              }};
  if (!assignment.even()) {
    rows.presence = [&, units = Units()](const Span span, Array& out) mutable {
      assignment.read(span, units);
      assignment.presence(units, out);
    };
  }
  if (study.clustered()) {
    const std::optional<Skewness> found =
        skewness_of_clusters(assignment, rows, l + 1, joint, context);
    if (found) return *found;
  }
  // A row's contrast is half its w.
  return skewness_of(
      {cell_sums(assignment, CellRows::kSize, by_stratum),
       cell_sums(assignment, CellRows::kSquare, by_stratum) / 4,
       cell_sums(assignment, CellRows::kCube, by_stratum) / 8},
      l + 1, joint, [&] { return Sample(rows); }, context);
}

void set_plain_skewness(const Eigen::Array2d& sizes, const double squares,
                        const double cubes, EstimateLaw& law) {
  const double n = sizes.sum();
  const double imbalance = (1 / square(sizes[1]) - 1 / square(sizes[0])) /
                           std::pow(sizes.inverse().sum(), 1.5);
  const double third = imbalance * n / ((n - 1) * (n - 2));
  law.skewness = third * cubes / std::pow(squares / (n - 1), 1.5);
  law.skewness_noise = std::sqrt(6 * imbalance * third);
}

}  // namespace invreg
