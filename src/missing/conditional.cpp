#include "missing/conditional.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/kernels.h"

namespace invreg {
namespace {

// Inverts a positive definite matrix where it lies, and returns its log
// determinant. There is one small matrix for each pattern, so a library's
// allocations would take most of the time.
double invert(Eigen::Map<Matrix> m) {
  double log_determinant = 0;
  for (Index k = 0; k < m.rows(); ++k) {
    const double reciprocal = 1 / m(k, k);
    log_determinant += std::log(m(k, k));
    m(k, k) = 1;
    for (Index i = 0; i < m.rows(); ++i) m(i, k) *= reciprocal;
    for (Index j = 0; j < m.rows(); ++j) {
      if (j == k) continue;
      const double factor = m(k, j);
      m(k, j) = 0;
      for (Index i = 0; i < m.rows(); ++i) m(i, j) -= factor * m(i, k);
    }
  }
  return log_determinant;
}

Index size_of(const std::vector<int>& columns) {
  return static_cast<Index>(columns.size());
}

// Calls visit(a, b, row, column) for each entry of the block on these columns.
template <typename Visit>
void each_entry(const std::vector<int>& columns, const Visit& visit) {
  for (Index b = 0; b < size_of(columns); ++b) {
    for (Index a = 0; a < size_of(columns); ++a) {
      visit(a, b, columns[a], columns[b]);
    }
  }
}

}  // namespace

Conditional::Conditional(Patterns missing, const Flags& kept)
    : missing_(std::move(missing)) {
  const auto left_out = [&](const int j) { return !kept[j]; };
  Index size = 0;
  starts_.reserve(missing_.size());
  for (std::vector<int>& columns : missing_) {
    columns.erase(std::remove_if(columns.begin(), columns.end(), left_out),
                  columns.end());
    starts_.push_back(size);
    size += size_of(columns) * size_of(columns);
  }
  covariances_.resize(size);
}

Eigen::Map<const Matrix> Conditional::covariance(const Index pattern) const {
  const Index size = size_of(missing_[pattern]);
  return {covariances_.data() + starts_[pattern], size, size};
}

double Conditional::set_precision(const Matrix& precision, const Array& weights,
                                  const Context& context) {
  precision_ = precision;
  const auto body = [&](const Span span, Sums& sums) {
    for (Index p = span.first; p < span.first + span.count; ++p) {
      const Index size = size_of(missing_[p]);
      Eigen::Map<Matrix> block(covariances_.data() + starts_[p], size, size);
      each_entry(missing_[p], [&](Index a, Index b, int row, int column) {
        block(a, b) = precision(row, column);
      });
      sums[0](0) += weights[p] * invert(block);
    }
  };
  return reduce_to_matrix(context, {weights.size(), precision.rows()}, {1, 1},
                          body)(0);
}

// Rows are taken in order of their number of gaps, so that the processor can
// foresee the lengths of the loops.
void Conditional::add_times(const ConstView& x, const PatternCodes& patterns,
                            const double factor, View out) const {
  Codes latest = Codes::Constant(x.cols() + 1, -1);  // by number of gaps
  Codes earlier(x.rows());
  for (int i = 0; i < x.rows(); ++i) {
    earlier[i] = std::exchange(latest[size_of(missing_[patterns[i]])], i);
  }
  for (Index gaps = 1; gaps <= x.cols(); ++gaps) {
    for (int i = latest[gaps]; i >= 0; i = earlier[i]) {
      const int* const columns = missing_[patterns[i]].data();
      const double* entry = covariances_.data() + starts_[patterns[i]];
      for (Index a = 0; a < gaps; ++a) {
        double sum = 0;
        for (Index b = 0; b < gaps; ++b) sum += *entry++ * x(i, columns[b]);
        out(i, columns[a]) += factor * sum;
      }
    }
  }
}

void Conditional::fill(const PatternCodes& patterns, Matrix& scratch,
                       View values) const {
  scratch.setZero(values.rows(), values.cols());
  add_product(values, precision_, scratch);
  add_times(scratch, patterns, -1, values);
}

void Conditional::add_covariance(const Index pattern, const double weight,
                                 Matrix& sum) const {
  const Eigen::Map<const Matrix> block = covariance(pattern);
  const int* const columns = missing_[pattern].data();
  for (Index b = 0; b < block.cols(); ++b) {
    double* const into = sum.col(columns[b]).data();
    const double* const from = block.col(b).data();
    for (Index a = b; a < block.rows(); ++a)
      into[columns[a]] += weight * from[a];
  }
}

Matrix Conditional::total(const Array& weights) const {
  Matrix sum = Matrix::Zero(precision_.rows(), precision_.cols());
  for (Index p = 0; p < weights.size(); ++p) add_covariance(p, weights[p], sum);
  return symmetric(sum);
}

Matrix Conditional::total_around(const Matrix& m, const Array& weights) const {
  Matrix sum = Matrix::Zero(m.rows(), m.cols());
  Vector scratch(2 * m.size());
  for (Index p = 0; p < weights.size(); ++p) {
    const std::vector<int>& columns = missing_[p];
    const Index size = size_of(columns);
    Eigen::Map<Matrix> part(scratch.data(), size, size);
    Eigen::Map<Matrix> half(scratch.data() + m.size(), size, size);
    each_entry(columns, [&](Index a, Index b, int row, int column) {
      part(a, b) = m(row, column);
    });
    half.setZero();
    add_cross(part, covariance(p), half);
    part.setZero();
    add_cross(covariance(p), half, part);
    each_entry(columns, [&](Index a, Index b, int row, int column) {
      sum(row, column) += weights[p] * part(a, b);
    });
  }
  return sum;
}

Vector Conditional::inner_products(const Matrix& m) const {
  Vector products = Vector::Zero(static_cast<Index>(missing_.size()));
  for (Index p = 0; p < products.size(); ++p) {
    const Eigen::Map<const Matrix> block = covariance(p);
    each_entry(missing_[p], [&](Index a, Index b, int row, int column) {
      products[p] += block(a, b) * m(row, column);
    });
  }
  return products;
}

}  // namespace invreg
