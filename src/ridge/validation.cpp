#include "ridge/validation.h"

#include <array>
#include <utility>
#include <vector>

#include "data/grouping.h"
#include "numerics/interrupt.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// The choices, from the largest, which wins a tie.
constexpr std::array kValidatedPenalties{100.0, 30.0, 10.0, 3.0,   1.0,  0.3,
                                         0.1,   0.03, 0.01, 0.003, 0.001};

// With more groups, one of them has next to no say in the choice.
constexpr Index kMostNestedGroups = 200;

// A held-out group keeps its own fit of any term that only it has. N's block is
// singular in that direction, and this much on its diagonal leaves no error
// there.
constexpr double kOwnTerm = 1e-9;

Matrix inverse_of_block(Matrix block) {
  block.diagonal().array() += kOwnTerm;
  if (block.size() == 1) return block.cwiseInverse();
  return outer_gram(blocked_whitener(block));
}

Matrix rows_of(const ConstView& matrix, const Eigen::Map<const Codes>& rows) {
  Matrix out(rows.size(), matrix.cols());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = matrix(rows[i], j);
  }
  return out;
}

// Without the rows g, a penalized regression's errors in them are
// inverse(N_gg) times their residuals.
class HeldOut {
 public:
  // The first two must outlive this.
  HeldOut(const Smoother& smoother, const Grouping& groups,
          const Vector& response)
      : smoother_(smoother),
        groups_(groups),
        residuals_(smoother.residuals(response)) {}

  // Each group's sum of squared errors.
  Vector losses() const {
    Vector out(groups_.groups());
    const Array diagonal = smoother_.diagonal() + kOwnTerm;
    for (Index g = 0; g < out.size(); ++g) {
      const Eigen::Map<const Codes> rows = groups_[g];
      allow_interrupt(rows.size() > 1 ? 1000 : 10);
      out[g] = rows.size() == 1
                   ? square(residuals_[rows[0]] / diagonal[rows[0]])
                   : errors(g).squaredNorm();
    }
    return out;
  }

  // For each group, the others' losses in a study that never had it.
  Vector losses_without() const {
    const Index count = groups_.groups();
    std::vector<Matrix> blocks(count);
    for (Index g = 0; g < count; ++g) blocks[g] = block(g, g);
    Vector out = Vector::Zero(count);
    for (Index g = 0; g < count; ++g) {
      const Matrix inverse = inverse_of_block(blocks[g]);
      const Vector own = product(inverse, rows_of(residuals_, groups_[g]));
      for (Index h = 0; h < count; ++h) {
        if (h == g) continue;
        if (own.size() == 1 && blocks[h].size() == 1) {
          const double shared = smoother_.whole(groups_[g][0], groups_[h][0]);
          out[g] +=
              square((residuals_[groups_[h][0]] - shared * own[0]) /
                     (blocks[h](0) - square(shared) * inverse(0) + kOwnTerm));
          continue;
        }
        const Matrix shared = block(g, h);
        out[g] +=
            product(inverse_of_block(blocks[h] - sandwich(shared, inverse)),
                    rows_of(residuals_, groups_[h]) - cross(shared, own))
                .squaredNorm();
      }
    }
    return out;
  }

 private:
  Matrix block(const Index g, const Index h) const {
    const Eigen::Map<const Codes> columns = groups_[h];
    Matrix out(groups_[g].size(), columns.size());
    for (Index j = 0; j < out.cols(); ++j)
      out.col(j) = rows_of(smoother_.whole.col(columns[j]), groups_[g]);
    return out;
  }

  Vector errors(const Index g) const {
    const Vector own = rows_of(residuals_, groups_[g]);
    if (smoother_.by_rows()) return product(inverse_of_block(block(g, g)), own);
    const Matrix factor = rows_of(smoother_.factor, groups_[g]);
    const auto complement = [](const Matrix& gram) {
      return inverse_of_block(Matrix::Identity(gram.rows(), gram.cols()) -
                              gram);
    };
    if (factor.rows() <= factor.cols())
      return product(complement(outer_gram(factor)), own);
    // By Woodbury's identity.
    return own + product(factor, product(complement(cross(factor, factor)),
                                         cross(factor, own)));
  }

  const Smoother& smoother_;
  const Grouping& groups_;
  Vector residuals_;
};

// Each group is predicted at the penalty that is best for the others.
void choose_penalty(const Kernel& kernel, const Grouping& groups,
                    const Vector& response, RidgeFit& out) {
  const Index count = groups.groups();
  const bool nested = kernel.by_rows() && count <= kMostNestedGroups;
  Array chosen = Array::Constant(count, kNaN);
  Array least = Array::Constant(count, kInfinity);
  double least_total = kInfinity;
  for (const double penalty : kValidatedPenalties) {
    const Smoother smoother(kernel, penalty);
    const HeldOut held_out(smoother, groups, response);
    const Array losses = held_out.losses();
    const Array others =
        nested ? Array(held_out.losses_without()) : losses.sum() - losses;
    chosen = (others < least).select(losses, chosen);
    least = least.min(others);
    if (losses.sum() < least_total) {
      least_total = losses.sum();
      out.penalty = penalty;
    }
  }
  const Smoother adjustment(kernel.basis);
  out.composite =
      1 - chosen.sum() / HeldOut(adjustment, groups, response).losses().sum();
}

}  // namespace

RidgeFit validate_ridge(const RidgeRows& rows, const Context& context) {
  const Index count = rows.outcomes();
  RidgeFit out{kNaN, kNaN, Vector::Zero(count), Vector::Zero(count)};
  const Nuisance& regression = rows.regression();
  const Array reweigh = regression.roots() / rows.pooled().roots();
  const auto reader = [&](const Index k, Eigen::Ref<Vector> column) {
    out.scales[k] = rows.read(k, column);
    column.array() *= reweigh;
    regression.remove(column);
  };
  const Kernel kernel(count, reader, rows.basis(regression), context);
  if (kernel.unit == 0) return out;
  choose_penalty(kernel, {rows.groups().codes, rows.groups().count},
                 rows.treatment(), out);
  if (std::isnan(out.penalty)) return out;

  const Vector dual =
      Smoother(kernel, out.penalty).residuals(rows.treatment()) /
      (out.penalty * kernel.unit);
  if (!kernel.by_rows()) {
    out.weights = cross(kernel.columns, dual);
    return out;
  }
  reduce_rows(context, {count, rows.size()}, {},
              [&, column = Vector(rows.size())](const Span span,
                                                Sums& /*sums*/) mutable {
                for (Index k = span.first; k < span.first + span.count; ++k) {
                  reader(k, column);
                  out.weights[k] = column.dot(dual);
                }
              });
  return out;
}

}  // namespace invreg
