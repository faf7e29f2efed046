#include "regression/moments.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "data/terms.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

// Beyond these, fourth moments or their reciprocals leave a double's range.
constexpr double kLargestSquare = 1e150;
constexpr double kSmallestSquare = 1e-150;

// With fewer rows in memory, the pass that sums by arm would spare costs
// little, and a replicate that needs no scores would never take it.
constexpr Index kLeastRowsByArm = 5000;

// A block, and what fills its two arms up to the widest vectors.
constexpr Index kRoom = kBlockRows + 2 * kLanes<Pack8>;

// Sets the centres to each intercept's weighted means. Each is summed from its
// first row's value, so a column constant within them becomes exact zeros.
void centre_intercepts(const Assignment& assignment, const Context& context,
                       Moments& moments) {
  const Study& study = assignment.study();
  const Index size = width(moments.frame);
  moments.centres =
      merge(study.by_stratum(context), {Merge::kFirst}, [&](const Context&) {
        Matrix firsts = Matrix::Constant(size, study.intercepts(), kNaN);
        for (Index i = 0; i < study.rows(); ++i) {
          auto first = firsts.col(study.intercept()[i]);
          if (!std::isnan(first[0])) continue;
          for (Index j = 0; j < size; ++j) first[j] = moments.frame[j][i];
        }
        return Sums{firsts};
      })[0];
  const auto body = [&, units = Units(), block = Matrix()](const Span span,
                                                           Sums& sums) mutable {
    assignment.read(span, units);
    block.resize(span.count, size + 1);
    read_block(moments.frame, span, moments.centres,
               codes_at(study.intercept(), span), block.leftCols(size));
    block.col(size).setOnes();
    scale_rows(block, units.weight, block);
    add_by_group(block, codes_at(study.intercept(), span), sums[0]);
  };
  const Matrix totals =
      reduce_to_matrix(study.by_stratum(context), {study.rows(), size},
                       {size + 1, study.intercepts()}, body);
  moments.intercept_weights = totals.row(size);
  moments.centres.array() +=
      totals.topRows(size).array().rowwise() / totals.row(size).array();
}

Matrix sum_products(const Assignment& assignment, const Terms& terms,
                    const Context& context) {
  const auto body = [&, units = Units(), block = TermBlock()](
                        const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    terms.read(span, block);
    terms.add_gram(block, units.weight, sums[0]);
  };
  return terms.finish_gram(
      reduce_to_matrix(context, {assignment.study().rows(), terms.size()},
                       terms.gram_shape(), body));
}

// Puts the controls' rows first, by swapping those that are out of place.
void sort_by_arm(const Codes& arms, const Index controls, View rows) {
  std::array<std::array<int, kRoom>, 2> misplaced;
  Index count = 0;
  for (int i = 0; i < controls; ++i) {
    misplaced[0][count] = i;
    count += arms[i];
  }
  for (Index i = controls, found = 0; found < count; ++i) {
    misplaced[1][found] = static_cast<int>(i);
    found += 1 - arms[i];
  }
  swap_rows(misplaced[0].data(), misplaced[1].data(), count, rows);
}

// Once a block is sorted by arm, two sums cost little more than one. Rows of
// zeros fill each arm up to a whole number of vectors.
Sums sum_products_by_arm(const Assignment& assignment, const Columns& columns,
                         const Vector& centre, const Context& context) {
  const Study& study = assignment.study();
  const Index size = width(columns);
  const auto filled = [pack = std::max(vector_width(), 4)](const Index rows) {
    return (rows + pack - 1) / pack * pack;
  };
  const auto body = [&, units = Units(), arms = Codes(kRoom),
                     block = Matrix(kRoom, size)](const Span span,
                                                  Sums& sums) mutable {
    const auto own = block.topRows(span.count);
    read_block(columns, span, centre, own);
    if (study.weighted()) {
      assignment.read(span, units);
      scale_rows(own, units.weight.sqrt(), own);
    }
    arms.head(span.count) = study.treated.segment(span.first, span.count);
    const Index in_treated = arms.head(span.count).sum();
    const Index controls = filled(span.count - in_treated);
    const Index treated = filled(in_treated);
    const Index added = controls + treated - span.count;
    block.middleRows(span.count, added).setZero();
    arms.segment(span.count, added).setOnes();
    arms.segment(span.count, added - (treated - in_treated)).setZero();
    sort_by_arm(arms, controls, block);
    add_gram(block.topRows(controls), sums[0]);
    add_gram(block.middleRows(controls, treated), sums[1]);
  };
  Sums sums = reduce_rows(context, {study.rows(), size},
                          {{size, size}, {size, size}}, body);
  // Without sampling weights, an arm's rows all have the same w.
  const Eigen::Array2d weights =
      assignment.cells(CellRows::kWeight) / assignment.cells(CellRows::kSize);
  for (int arm = 0; arm < 2; ++arm) {
    sums[arm] = symmetric(sums[arm]) * (study.weighted() ? 1 : weights[arm]);
  }
  return sums;
}

}  // namespace

Matrix Moments::arm_products(const int arm, Matrix map) const {
  map.bottomRows(1) -= cross(shift, map.topRows(shift.size()));
  return sandwich(map, by_arm[arm]);
}

Moments weighted_moments(const Assignment& assignment, const Columns& outcomes,
                         const Context& context) {
  const Study& study = assignment.study();
  Moments moments;
  const Vector arms = assignment.totals(CellRows::kSampling);
  moments.frame = study.covariates;
  moments.frame.push_back({nullptr, study.treated.data()});
  moments.frame.back().centre = real(arms[1] > arms[0]);
  moments.frame = join(moments.frame, outcomes);
  const Index size = width(moments.frame);
  if (study.has_intercepts()) {
    centre_intercepts(assignment, context, moments);
  } else {
    moments.centres = rough_centre(moments.frame, study.rows());
  }

  Matrix centres = Matrix::Zero(size + 1, moments.centres.cols());
  centres.topRows(size) = moments.centres;
  const Columns columns = join(moments.frame, {Column()});
  const Terms terms(columns, centres, &study.intercept());
  Sums parts = add_up(context, [&](const Context& local) {
    const bool by_arm = study.design.propensity == Propensity::kShare &&
                        study.strata == 1 && study.levels == 0 &&
                        terms.is_dense() &&
                        (study.totals || study.rows() >= kLeastRowsByArm);
    if (by_arm) return sum_products_by_arm(assignment, columns, centres, local);
    Sums all;
    all.push_back(sum_products(assignment, terms, local));
    return all;
  });
  if (parts.size() == 2) moments.by_arm = parts;
  const Matrix sums =
      parts.size() == 2 ? Matrix(parts[0] + parts[1]) : std::move(parts[0]);

  moments.weight = sums(size, size);
  moments.shift = sums.col(size).head(size) / moments.weight;
  const Vector& mean = moments.shift;
  moments.centres.colwise() += mean;
  moments.products = sums.topLeftCorner(size, size);
  moments.rounding.resize(size);
  const Vector extents = overall(context, [&]() -> Matrix {
    return moments.centres.cwiseAbs().rowwise().maxCoeff();
  });
  for (Index j = 0; j < size; ++j) {
    moments.products.col(j) -= moments.weight * mean[j] * mean;
    const double largest = extents[j];
    moments.rounding[j] = moments.weight * square(16 * kEpsilon * largest);
    const double scale = sums(j, j) / moments.weight;
    const bool tiny =
        scale < kSmallestSquare &&
        (scale > 0 || (largest > 0 && square(largest) < kSmallestSquare));
    if (tiny || !(scale < kLargestSquare)) throw Failure("magnitude", j);
  }
  return moments;
}

}  // namespace invreg
