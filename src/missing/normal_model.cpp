#include "missing/normal_model.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

constexpr int kMostNewtonSteps = 500;
// What a step promises the log likelihood, for each unit of weight. Below the
// first the observed information is tried, and below the second it is the last.
constexpr double kNearMaximum = 1e-3;
constexpr double kAtMaximum = 1e-18;

// Of the block of the outcomes that were seen.
Cholesky seen_factor(const Matrix& sigma, const Flags& seen) {
  return {sigma, seen.select(kRankTolerance * sigma.diagonal().array().abs(),
                             kInfinity)};
}

// Its entries for the covariances are about the squares of sigma's.
Cholesky information_factor(const Matrix& information) {
  return {information, kCancellation * information.diagonal().array().abs()};
}

}  // namespace

NormalModel::NormalModel(const NormalData& data, const Context& context)
    : data_(data) {
  find_patterns();
  list_parameters();
  const Eigen::ArrayXXd y = data.y;
  const Vector squares = cross(Matrix(y.isNaN().select(0, y.square())),
                               Vector(data.weights / data.weights.sum()));
  at_ = {Matrix::Zero(data.x.cols(), y.cols()),
         Vector(data.apart.select(1, squares)).asDiagonal()};
  maximise(context);
}

void NormalModel::find_patterns() {
  const Index l = data_.y.cols();
  std::map<std::vector<bool>, std::size_t> numbers;
  std::vector<bool> key(l);
  for (int i = 0; i < data_.y.rows(); ++i) {
    for (Index j = 0; j < l; ++j) key[j] = std::isnan(data_.y(i, j));
    const auto [found, fresh] = numbers.try_emplace(key, patterns_.size());
    if (fresh)
      patterns_.push_back({!data_.y.row(i).transpose().array().isNaN(), {}});
    patterns_[found->second].rows.push_back(i);
    patterns_[found->second].weight += data_.weights[i];
  }
  for (Pattern& pattern : patterns_) {
    Matrix& values = pattern.values;
    values.resize(static_cast<Index>(pattern.rows.size()), data_.x.cols() + l);
    for (Index k = 0; k < values.rows(); ++k) {
      const int i = pattern.rows[k];
      values.row(k) << data_.x.row(i),
          pattern.seen.transpose().select(data_.y.row(i), 0);
      values.row(k) *= std::sqrt(data_.weights[i]);
    }
    if (values.rows() <= values.cols()) continue;
    const Matrix products = cross(values, values);
    values = Cholesky(products, 64 * kEpsilon * products.diagonal()).root();
  }
}

void NormalModel::list_parameters() {
  for (Index j = 0; j < data_.y.cols(); ++j) {
    for (Index a = 0; a < data_.x.cols(); ++a) {
      if (data_.sloped(a, j)) slopes_.push_back({a, j});
    }
    for (Index k = 0; k <= j; ++k) {
      if (data_.apart[j] || data_.apart[k]) continue;
      const auto has_both = [&](const Pattern& one) {
        return one.seen[j] && one.seen[k];
      };
      if (std::none_of(patterns_.begin(), patterns_.end(), has_both))
        throw Failure("never_together", k, j);
      covariances_.push_back({k, j});
    }
  }
}

double NormalModel::deviance(const Point& point) const {
  double sum = 0;
  for (const Pattern& pattern : patterns_) {
    const Cholesky factor = seen_factor(point.sigma, pattern.seen);
    if (factor.rank() < pattern.seen.count()) return kInfinity;
    Matrix residuals = pattern.values.rightCols(point.sigma.cols());
    add_product(pattern.values.leftCols(point.slopes.rows()), -point.slopes,
                residuals);
    sum += pattern.weight * factor.log_determinant() +
           product(residuals, factor.whitener()).squaredNorm();
  }
  return sum;
}

NormalModel::Derivatives NormalModel::derivatives(const bool observed) const {
  const auto first = static_cast<Index>(slopes_.size());
  Derivatives out{Vector::Zero(parameters()),
                  Matrix::Zero(parameters(), parameters())};
  for (const Pattern& pattern : patterns_) {
    allow_interrupt(2 * out.information.size());
    const auto x = pattern.values.leftCols(at_.slopes.rows());
    const Matrix k = seen_factor(at_.sigma, pattern.seen).inverse();
    Matrix residuals = pattern.values.rightCols(k.cols());
    add_product(x, -at_.slopes, residuals);
    const Matrix u = product(residuals, k);
    const Matrix xx = cross(x, x);
    const Matrix xu = cross(x, u);
    const Matrix surprise = cross(u, u) - pattern.weight * k;
    const Matrix n = pattern.weight / 2 * k + real(observed) * surprise;

    for (Index p = 0; p < first; ++p) {
      const auto [a, j] = slopes_[p];
      if (!pattern.seen[j]) continue;
      out.gradient[p] += xu(a, j);
      auto column = out.information.col(p);
      for (Index q = p; q < first; ++q)
        column[q] += xx(slopes_[q].a, a) * k(slopes_[q].b, j);
      for (Index q = first; observed && q < parameters(); ++q) {
        const auto [c, d] = covariances_[q - first];
        column[q] += xu(a, c) * k(d, j) + xu(a, d) * k(c, j);
      }
    }
    for (Index p = first; p < parameters(); ++p) {
      const auto [a, b] = covariances_[p - first];
      if (!pattern.seen[a] || !pattern.seen[b]) continue;
      out.gradient[p] += surprise(a, b);
      for (Index q = p; q < parameters(); ++q) {
        const auto [c, d] = covariances_[q - first];
        out.information(q, p) += k(c, b) * n(d, a) + k(d, b) * n(c, a) +
                                 k(c, a) * n(d, b) + k(d, a) * n(c, b);
      }
    }
  }
  out.information = symmetric(out.information);
  return out;
}

NormalModel::Point NormalModel::moved(const Vector& step) const {
  Point point = at_;
  Index p = 0;
  for (const auto [a, j] : slopes_) point.slopes(a, j) += step[p++];
  for (const auto [a, b] : covariances_) {
    point.sigma(a, b) += step[p];
    point.sigma(b, a) += step[p++];
  }
  return point;
}

// Fisher's scoring, then Newton's method, with each step halved until it gains.
void NormalModel::maximise(const Context& context) {
  const double weight = data_.weights.sum();
  double current = deviance(at_);
  double promise = kInfinity;
  for (int round = 0; round < kMostNewtonSteps; ++round) {
    if (parameters() > kBlockRows) context.poll();
    bool observed = promise < kNearMaximum;
    Derivatives found = derivatives(observed);
    information_ = information_factor(found.information);
    if (observed && information_.rank() < parameters()) {
      observed = false;
      information_ = information_factor(derivatives(false).information);
    }
    if (information_.rank() < parameters()) break;
    Vector step = information_.solve(found.gradient);
    const double before =
        std::exchange(promise, step.dot(found.gradient) / weight);

    const double ceiling = current + 1e-10 * (std::abs(current) + weight);
    for (int halved = 0; halved < 50; ++halved, step /= 2) {
      current = deviance(moved(step));
      if (current <= ceiling) break;
    }
    if (!(current <= ceiling)) break;
    at_ = moved(step);
    // Rounding can keep the promise from falling so far.
    const bool stalled = promise < std::sqrt(kAtMaximum) && promise >= before;
    if (observed && (promise < kAtMaximum || stalled)) return;
  }
  throw Failure("no_maximum");
}

Matrix NormalModel::in_parameters(const Matrix& target) const {
  Matrix out = Matrix::Zero(parameters(), target.cols());
  Index p = 0;
  for (const auto [a, j] : slopes_) out(p++, j) = target(a, j);
  return out;
}

Matrix NormalModel::covariance(const Matrix& target) const {
  const Matrix combinations = in_parameters(target);
  return cross(combinations, information_.solve(combinations));
}

Matrix NormalModel::complete_covariance(const Matrix& target) const {
  const auto size = static_cast<Index>(slopes_.size());
  const Matrix k = Cholesky(at_.sigma).inverse();
  const Matrix xx =
      cross(data_.x, Matrix(data_.weights.matrix().asDiagonal() * data_.x));
  Matrix information(size, size);
  for (Index p = 0; p < size; ++p) {
    for (Index q = 0; q < size; ++q)
      information(q, p) =
          xx(slopes_[q].a, slopes_[p].a) * k(slopes_[q].b, slopes_[p].b);
  }
  const Matrix combinations = in_parameters(target).topRows(size);
  return cross(combinations,
               information_factor(information).solve(combinations));
}

Matrix NormalModel::influences(const Matrix& target) const {
  const Matrix bread = information_.solve(in_parameters(target));
  Matrix out(data_.y.rows(), target.cols());
  Vector scores(parameters());
  for (const Pattern& pattern : patterns_) {
    const Matrix k = seen_factor(at_.sigma, pattern.seen).inverse();
    for (const int i : pattern.rows) {
      allow_interrupt(bread.size());
      const Vector x = data_.x.row(i);
      const Vector y = pattern.seen.select(data_.y.row(i).transpose(), 0);
      const Vector u = product(k, Vector(y - cross(at_.slopes, x)));
      Index p = 0;
      for (const auto [a, j] : slopes_) scores[p++] = x[a] * u[j];
      for (const auto [a, b] : covariances_)
        scores[p++] = u[a] * u[b] - k(a, b);
      out.row(i) = data_.weights[i] * cross(scores, bread);
    }
  }
  return out;
}

}  // namespace invreg
