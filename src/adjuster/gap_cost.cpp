#include "adjuster/gap_cost.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "numerics/linalg.h"
#include "tuning.h"

namespace invreg {
namespace {

// What its mean leaves of the noise in a stratum of this size, whose rows are
// each seen with this chance. A row that is seen alone says nothing.
double residual_share(const double size, const double seen) {
  const double others = std::pow(1 - seen, size - 1);
  return (size * seen - 1 + others * (1 - seen)) / (size * seen * (1 - others));
}

}  // namespace

GapCost gap_cost(const Model& design, const Index own_terms,
                 const Matrix& covariance, const Matrix& complete,
                 const Flags& modelled) {
  const Cholesky factor(
      complete, modelled.select(Array::Zero(modelled.size()), kInfinity));
  const Eigensystem raised =
      eigensystem(sandwich(factor.whitener(), covariance));
  const Array factors = raised.values.array().max(1);

  const Assignment& assignment = design.assignment;
  const Eigen::Array2d sizes = assignment.totals(CellRows::kWeight).square() /
                               assignment.totals(CellRows::kSquare);
  // A stratum with one row in an arm is a group, whose mean costs nothing.
  const Index strata =
      design.study().design.is_regression()
          ? design.study().strata
          : (assignment.cells(CellRows::kSize) > 1).colwise().all().count();
  const double terms = real(design.estimates.covariates.rank() + own_terms);
  const double all = real(design.study().rows());
  const double rows = sizes.sum() * (1 - real(design.study().strata - 1) / all);
  const double of_means =
      sizes.square().inverse().sum() / sizes.inverse().sum();
  Vector roots(factors.size());
  for (Index d = 0; d < roots.size(); ++d) {
    const auto counts_as = [&](const double factor) {
      return std::clamp(
          (1 + std::log(factors[d] / factor) / kClearlyBetter) / 2, 0.0, 1.0);
    };
    const double better = factors.unaryExpr(counts_as).sum() -
                          counts_as(factors[d]) -
                          real((!modelled).count()) * counts_as(1);
    const double leverage =
        factors[d] * (of_means + (terms + std::max(better, 0.0)) / rows);
    const double lost =
        (1 - 1 / factors[d]) * leverage / std::max(1 - leverage, kLeastLeft);
    const double size = all / real(strata);
    const double in_strata =
        strata > 1 && size > 2
            ? residual_share(size, 1) / residual_share(size, 1 / factors[d])
            : 1;
    roots[d] = std::sqrt((1 + lost) * in_strata) - 1;
  }
  const Matrix change = raised.vectors * roots.asDiagonal();
  Matrix widening = Matrix::Identity(roots.size(), roots.size());
  add_product(product(factor.whitener(), change),
              cross(raised.vectors, factor.root()), widening);
  // The design's leverages leave out the baselines.
  widening /= std::sqrt(
      std::max(1 - real(own_terms) / std::max(rows - terms, 1.0), kLeastLeft));
  return {factors.sum() - real((!modelled).count()), widening};
}

}  // namespace invreg
