#include "estimate/moments.h"

#include "numerics/kernels.h"

namespace invreg {
namespace {

// Beyond these, fourth moments or their reciprocals leave a double's range.
constexpr double kLargestSquare = 1e150;
constexpr double kSmallestSquare = 1e-150;

// Sets the centres to the strata's weighted means. Each is summed from its
// first row's value, so a column constant within strata becomes exact zeros.
void centre_strata(const Assignment& assignment, const Context& context,
                   Moments& moments) {
  const Study& study = assignment.study();
  const Index size = width(moments.frame);
  moments.centres.resize(size, study.strata);
  Flags seen = Flags::Constant(study.strata, false);
  for (Index i = 0; i < study.rows(); ++i) {
    const int stratum = study.stratum[i];
    for (Index j = 0; !seen[stratum] && j < size; ++j) {
      moments.centres(j, stratum) = moments.frame[j][i];
    }
    seen[stratum] = true;
  }
  const auto body = [&, units = Units(), block = Matrix()](const Span span,
                                                           Sums& sums) mutable {
    assignment.read(span, units);
    block.resize(span.count, size + 1);
    moments.read(study, span, block.leftCols(size));
    block.col(size).setOnes();
    scale_rows(block, units.weight, block);
    add_by_group(block, study.stratum, span, sums[0]);
  };
  const Matrix totals = reduce_to_matrix(context, {study.rows(), size},
                                         {size + 1, study.strata}, body);
  moments.centres.array() +=
      totals.topRows(size).array().rowwise() / totals.row(size).array();
}

}  // namespace

void Moments::read(const Study& study, const Span span, View out) const {
  if (study.absorbs_strata()) {
    read_block(frame, span, centres, study.stratum, out);
  } else {
    read_block(frame, span, centres, Codes(), out);
  }
}

Moments weighted_moments(const Assignment& assignment, const Columns& outcomes,
                         const Context& context) {
  const Study& study = assignment.study();
  Moments moments;
  moments.frame = study.covariates;
  moments.frame.push_back({nullptr, study.treated.data(), nullptr});
  moments.frame = join(moments.frame, outcomes);
  const Index size = width(moments.frame);
  if (study.absorbs_strata()) {
    centre_strata(assignment, context, moments);
  } else {
    moments.centres = rough_centre(moments.frame, study.rows());
  }

  const auto body = [&, units = Units(), block = Matrix()](const Span span,
                                                           Sums& sums) mutable {
    assignment.read(span, units);
    block.resize(span.count, size + 1);
    moments.read(study, span, block.leftCols(size));
    block.col(size).setOnes();
    units.weight = units.weight.sqrt();
    scale_rows(block, units.weight, block);
    add_gram(block, sums[0]);
  };
  const Matrix sums = symmetric(reduce_to_matrix(context, {study.rows(), size},
                                                 {size + 1, size + 1}, body));

  moments.weight = sums(size, size);
  const Vector mean = sums.col(size).head(size) / moments.weight;
  moments.centres.colwise() += mean;
  moments.products = sums.topLeftCorner(size, size);
  moments.rounding.resize(size);
  for (Index j = 0; j < size; ++j) {
    moments.products.col(j) -= moments.weight * mean[j] * mean;
    const double level = moments.centres.row(j).cwiseAbs().maxCoeff();
    moments.rounding[j] = moments.weight * square(16 * kEpsilon * level);
    const double scale = sums(j, j) / moments.weight;
    const bool tiny =
        scale < kSmallestSquare &&
        (scale > 0 || (level > 0 && square(level) < kSmallestSquare));
    if (tiny || !(scale < kLargestSquare)) throw Failure("magnitude", j);
  }
  return moments;
}

}  // namespace invreg
