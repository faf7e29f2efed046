#include "variance/denominators.h"

#include <algorithm>
#include <cmath>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/tables.h"
#include "tuning.h"

namespace invreg {
namespace {

// The units' totals of w d in each arm, to the first three powers and summed.
// Each power has two rows, control first.
Matrix sum_unit_totals(const Assignment& assignment, const Columns& columns,
                       const Context& context) {
  const Study& study = assignment.study();
  const Index size = width(columns);
  const auto add_powers = [](const ConstView& marks, const ConstView& values,
                             Sums& sums) {
    for (int k = 0; k < 3; ++k) add_cross_power(marks, values, k + 1, sums[k]);
  };
  auto read = [&, units = Units(), zeros = Vector(Vector::Zero(size))](
                  const Span span, Matrix& arms, Matrix& values) mutable {
    assignment.read(span, units);
    arms.resize(span.count, 2);
    arms << 1 - units.treated, units.treated;
    values.resize(span.count, size);
    read_block(columns, span, zeros, values);
    scale_rows(values, assignment.balancing_weights(units), values);
  };
  const auto by_row = [&, read, arms = Matrix(), values = Matrix()](
                          const Span span, Sums& sums) mutable {
    read(span, arms, values);
    add_powers(arms, values, sums);
  };
  const auto by_cluster = [&, read, arms = Matrix(), values = Matrix()](
                              const Span span, Sums& sums) mutable {
    read(span, arms, values);
    for (Index z = 0; z < 2; ++z) {
      add_by_group(Matrix(arms.col(z).asDiagonal() * values),
                   codes_at(study.cluster, span), sums[z]);
    }
  };
  const Sums sums = add_up(context, [&](const Context& local) {
    const std::vector<Shape> shapes(3, {2, size});
    if (!study.clustered())
      return reduce_rows(local, {study.rows(), size}, shapes, by_row);
    const Sums totals = reduce_rows(
        local, {study.rows(), size},
        {{size, study.clusters}, {size, study.clusters}}, by_cluster);
    Sums own(3, Matrix::Zero(2, size));
    for (Index z = 0; z < 2; ++z) {
      add_powers(Vector::Ones(study.clusters) * Eigen::RowVector2d::Unit(z),
                 totals[z].transpose(), own);
    }
    return own;
  });
  Matrix out(6, size);
  out << sums[0], sums[1], sums[2];
  return out;
}

// Of the difference between the arms, from one column of those sums.
Unevenness law_of_shares(const Array& sums) {
  const Eigen::Array2d squares = sums.segment(2, 2) / sums.head(2).square();
  const Eigen::Array2d cubes = sums.tail(2) / sums.head(2).cube();
  const Eigen::Array2d df = (squares.inverse() - 1).max(1);
  return {
      square(squares.sum()) / (squares.square() / df).sum(),
      std::max((squares - 2 * cubes + squares.square()).sum() / squares.sum(),
               kLeastLeft)};
}

}  // namespace

std::vector<Unevenness> measure_denominators(const Assignment& assignment,
                                             const Context& context) {
  const Study& study = assignment.study();
  std::vector<Unevenness> found(study.outcomes.size());
  Columns columns{Column()};
  for (const Definition& one : study.definitions) {
    if (one.kind == Definition::kRate) columns.push_back(one.companion);
  }
  if (columns.size() == 1) return found;
  const Matrix sums = sum_unit_totals(assignment, columns, context);
  const Unevenness even = law_of_shares(sums.col(0));
  for (Index j = 0, k = 1; j < width(study.outcomes); ++j) {
    if (study.kind(j) != Definition::kRate) continue;
    const Unevenness own = law_of_shares(sums.col(k++));
    found[j] = {std::fmin(own.df / even.df, 1),
                std::fmin(own.variance / even.variance, 1)};
  }
  return found;
}

void share_unevenness(Summary& summary) {
  const auto is_even = [](const EstimateLaw& law) {
    return law.unevenness.df * law.unevenness.variance > 1 - kRankTolerance;
  };
  if (std::all_of(summary.laws.begin(), summary.laws.end(), is_even)) return;
  // An index then averages its outcomes' laws.
  summary.combinations = {};
  if (!summary.composite) return;
  Composite& composite = *summary.composite;
  const Flags& kept = composite.inverse.outcomes.kept();
  double loss = 0;
  double variance = 0;
  for (Index j = 0; j < kept.size(); ++j) {
    const double share = real(kept[j]) / real(kept.count());
    loss += share / summary.laws[j].unevenness.df;
    variance += share * summary.laws[j].unevenness.variance;
  }
  composite.along.shortfall *= variance;
  composite.profile.thin_variance(loss);
}

}  // namespace invreg
