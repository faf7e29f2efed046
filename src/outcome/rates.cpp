#include "outcome/rates.h"

#include "numerics/kernels.h"
#include "numerics/simd.h"

namespace invreg {

Vector linearize_rates(const Assignment& assignment,
                       const std::vector<Index>& places, View out,
                       const Context& context) {
  const Study& study = assignment.study();
  const Index l = out.cols();
  Columns columns(2 * l);
  for (Index j = 0; j < l; ++j) {
    columns[j] = study.outcomes[places[j]];
    columns[l + j] = study.definitions[places[j]].companion;
  }
  // The last column of the sums is the weights'.
  columns.emplace_back();
  const Vector zeros = Vector::Zero(2 * l + 1);
  const auto add = [&, units = Units(), block = Matrix(), arms = Matrix()](
                       const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    const Array weights = assignment.balancing_weights(units);
    arms.resize(span.count, 2);
    arms << weights * (1 - units.treated), weights * units.treated;
    block.resize(span.count, zeros.size());
    read_block(columns, span, zeros, block);
    add_cross(arms, block, sums[0]);
  };
  const Eigen::Array2Xd totals =
      reduce_to_matrix(context, {study.rows(), 2 * l}, {2, zeros.size()}, add);
  for (Index j = 0; j < l; ++j) {
    if (!(totals.col(l + j) > 0).all())
      throw Failure("no_denominator", places[j]);
  }
  const Eigen::Array2Xd rates = totals.leftCols(l) / totals.middleCols(l, l);
  const Eigen::Array2Xd scales =
      totals.col(2 * l).replicate(1, l) / totals.middleCols(l, l);

  const auto write = [&, z = Array(kBlockRows), d = Array(kBlockRows)](
                         const Span span, Sums& /*sums*/) mutable {
    read_column({nullptr, study.treated.data()}, span, 0, z.data());
    for (Index j = 0; j < l; ++j) {
      double* const y = &out(span.first, j);
      read_column(columns[j], span, 0, y);
      read_column(columns[l + j], span, 0, d.data());
      // In this form, a denominator of one leaves y exactly as it is.
      each_index(span.count, [y, z = z.data(), d = d.data(), r0 = rates(0, j),
                              r1 = rates(1, j), s0 = scales(0, j),
                              s1 = scales(1, j)](const Index i) {
        const double scale = (1 - z[i]) * s0 + z[i] * s1;
        y[i] =
            y[i] * scale + ((1 - z[i]) * r0 + z[i] * r1) * (1 - d[i] * scale);
      });
    }
  };
  reduce_rows(context, {study.rows(), l}, {}, write);
  return rates.colwise().mean().transpose();
}

}  // namespace invreg
