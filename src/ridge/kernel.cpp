#include "ridge/kernel.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "numerics/kernels.h"
#include "numerics/linalg.h"
#include "ridge/nuisance.h"

namespace invreg {
namespace {

// Below kMostKernelRows, X'X is used only if it is far smaller. The law that it
// gives is then as good.
constexpr Index kLeastTallRows = 500;
constexpr Index kLeastTallness = 10;

Matrix sum_by_rows(const Index count, const ColumnReader& reader,
                   const Matrix& basis, const Context& context) {
  const Index n = basis.rows();
  const auto body = [&, reader, block = Matrix(), turned = Matrix()](
                        const Span span, Sums& sums) mutable {
    block.resize(n, span.count);
    for (Index j = 0; j < span.count; ++j) reader(span.first + j, block.col(j));
    project_off(basis, block);
    turned = block.transpose();
    add_gram(turned, sums[0]);
  };
  return symmetric(reduce_to_matrix(context, {count, n}, {n, n}, body));
}

Matrix read_all_columns(const Index count, const ColumnReader& reader,
                        const Matrix& basis, const Context& context) {
  Matrix columns(basis.rows(), count);
  std::vector<ColumnReader> readers(context.threads, reader);
  for (Index done = 0; done < count; done += context.threads) {
    context.poll();
    run_tasks(context, std::min<Index>(context.threads, count - done),
              [&](const Index j, const int worker) {
                readers[worker](done + j, columns.col(done + j));
                project_off(basis, columns.col(done + j));
              });
  }
  return columns;
}

}  // namespace

// By halves, so that nearly all the work is in products of matrices.
Matrix blocked_whitener(const ConstView& matrix) {
  constexpr Index kLeastHalf = 8;
  const Index size = matrix.rows();
  if (size <= 2 * kLeastHalf)
    return Cholesky(matrix, Array::Zero(size)).whitener();
  const Index top = (size / 2 + kLeastHalf - 1) / kLeastHalf * kLeastHalf;
  const Index rest = size - top;
  const Matrix first = blocked_whitener(matrix.topLeftCorner(top, top));
  const Matrix shared = cross(first, matrix.topRightCorner(top, rest));
  Matrix explained = Matrix::Zero(rest, rest);
  add_gram(shared, explained);
  const Matrix second = blocked_whitener(matrix.bottomRightCorner(rest, rest) -
                                         symmetric(explained));
  Matrix out = Matrix::Zero(size, size);
  out.topLeftCorner(top, top) = first;
  out.topRightCorner(top, rest) = -product(first, product(shared, second));
  out.bottomRightCorner(rest, rest) = second;
  return out;
}

Matrix outer_gram(const ConstView& a) {
  Matrix lower = Matrix::Zero(a.rows(), a.rows());
  add_gram(Matrix(a.transpose()), lower);
  return symmetric(lower);
}

Kernel::Kernel(const Index count, const ColumnReader& reader, Matrix given,
               const Context& context)
    : basis(std::move(given)) {
  const Index n = basis.rows();
  if (n > kMostKernelRows ||
      (n > kLeastTallRows && n > kLeastTallness * (count + basis.cols()))) {
    columns = read_all_columns(count, reader, basis, context);
    gram = symmetric(reduce_to_matrix(
        context, {n, count}, {count, count}, [&](const Span span, Sums& sums) {
          add_gram(columns.middleRows(span.first, span.count), sums[0]);
        }));
  } else {
    gram = sum_by_rows(count, reader, basis, context);
  }
  if (gram.trace() > square(kRankTolerance) * real(n * count))
    unit = gram.trace() / real(n - basis.cols());
}

Smoother::Smoother(const Kernel& kernel, const double penalty) {
  Matrix penalized = kernel.gram / (penalty * kernel.unit);
  penalized.diagonal().array() += 1;
  const Matrix whitener = blocked_whitener(penalized);
  const Matrix& basis = kernel.basis;
  if (kernel.by_rows()) {
    whole = outer_gram(whitener);
    add_product(basis, -basis.transpose(), whole);
    return;
  }
  factor.setZero(basis.rows(), whitener.cols() + basis.cols());
  add_product(kernel.columns, whitener / std::sqrt(penalty * kernel.unit),
              factor.leftCols(whitener.cols()));
  factor.rightCols(basis.cols()) = basis;
}

Array Smoother::diagonal() const {
  if (by_rows()) return whole.diagonal();
  Array out = Array::Ones(factor.rows());
  for (Index j = 0; j < factor.cols(); ++j)
    out -= factor.col(j).array().square();
  return out;
}

Vector Smoother::residuals(const Vector& response) const {
  if (by_rows()) return product(whole, response);
  return response - product(factor, cross(factor, response));
}

}  // namespace invreg
