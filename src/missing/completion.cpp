#include "missing/completion.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "missing/lost_information.h"
#include "numerics/kernels.h"
#include "numerics/linalg.h"

namespace invreg {
namespace {

constexpr int kMostCycles = 3000;
// On a step's change in the correlations. Rounding can put the first out of
// reach, and then the second will do.
constexpr double kSettled = 1e-12;
constexpr double kStalled = 1e-7;
constexpr int kPatience = 30;

constexpr int kMostGradients = 500;
constexpr double kSolved = 1e-6;

double inner(const Matrix& a, const Matrix& b) {
  return a.cwiseProduct(b).sum();
}

// Conjugate gradients, with complete rows' information as preconditioner.
struct Gradients {
  Gradients(Matrix target, const Matrix& precision)
      : precision(&precision),
        solution(Matrix::Zero(target.rows(), target.cols())),
        residual(std::move(target)),
        direction(sandwich(precision, residual)),
        size(inner(residual, direction)),
        enough(square(kSolved) * size) {}

  bool is_solved() const { return !(size > enough); }
  // Takes the information times the direction.
  void step(const Matrix& image) {
    const double curvature = inner(direction, image);
    if (!(curvature > 0)) throw Failure("no_covariance");
    solution += size / curvature * direction;
    residual -= size / curvature * image;
    const Matrix steepest = sandwich(*precision, residual);
    const double before = std::exchange(size, inner(residual, steepest));
    direction = steepest + size / before * direction;
  }

  const Matrix* precision;
  Matrix solution;
  Matrix residual;
  Matrix direction;
  double size;
  double enough;
};

}  // namespace

Completion::Completion(Gaps gaps, const Context& context)
    : gaps_(std::move(gaps)),
      prior_weight_(gaps_.weights.sum() / gaps_.counts.sum()),
      weight_(gaps_.weights.sum() + prior_weight_) {
  const Matrix together = gaps_.together(gaps_.weights);
  const Vector scales = together.diagonal().cwiseSqrt().cwiseInverse();
  prior_ = scales.asDiagonal() * cross(gaps_.values, gaps_.values) *
           scales.asDiagonal();
  Array floors = kRankTolerance * prior_.diagonal();
  floors.head(floors.size() - 2).tail(gaps_.auxiliary) = kInfinity;
  kept_ = Cholesky(prior_, floors).kept();
  for (Index j = 0; j < kept_.size(); ++j) {
    for (Index k = 0; k < j; ++k) {
      if (kept_[j] && kept_[k] && together(j, k) == 0) {
        throw Failure("never_together", k, j);
      }
    }
  }
  conditional_ = Conditional(gaps_.missing, kept_);
  maximise(context.local());
  Matrix scratch;
  conditional_.fill(gaps_.value_pattern, scratch, gaps_.values);

  const Index l = kept_.size() - 2;
  centring_.setIdentity(l + 2, l);
  centring_.bottomRows(2) = -Cholesky(products_.bottomRightCorner(2, 2))
                                 .solve(products_.bottomLeftCorner(2, l));
}

Matrix Completion::covariance() const { return sandwich(centring_, products_); }

Completion::Step Completion::step(const Matrix& from, const Context& context) {
  const Index l = from.rows();
  const Cholesky factor(from, kept_.select(Array::Zero(l), kInfinity));
  if (factor.rank() < kept_.count()) return {from, kInfinity};
  const Matrix precision = factor.inverse();
  const double unseen =
      conditional_.set_precision(precision, gaps_.weights, context);
  const auto body = [&, block = Matrix(), scratch = Matrix()](
                        const Span span, Sums& sums) mutable {
    block = gaps_.values.middleRows(span.first, span.count);
    conditional_.fill(gaps_.value_pattern.segment(span.first, span.count),
                      scratch, block);
    add_gram(block, sums[0]);
  };
  const Matrix lower =
      reduce_to_matrix(context, {gaps_.values.rows(), l}, {l, l}, body);
  const Matrix seen = symmetric(lower) + prior_weight_ * prior_;
  return {
      symmetric(seen + conditional_.total(gaps_.weights)) / weight_,
      factor.log_determinant() + (unseen + inner(precision, seen)) / weight_};
}

// Varadhan and Roland's SQUAREM: two steps, then a leap along their parabola,
// which is shortened until it raises the likelihood.
void Completion::maximise(const Context& context) {
  const Vector scales = kept_.select(prior_.diagonal().array().rsqrt(), 0);
  const auto length = [&](const Matrix& change) {
    return Matrix(scales.asDiagonal() * change * scales.asDiagonal()).norm();
  };
  products_ = prior_;
  Step first = step(products_, context);
  double least = kInfinity;
  for (int cycle = 0, idle = 0; cycle < kMostCycles; ++cycle, ++idle) {
    const Matrix change = first.next - products_;
    const double size = length(change);
    if (!(first.deviance < kInfinity)) break;
    if (size < least) idle = 0;
    least = std::min(least, size);
    if (size < kSettled || (idle > kPatience && size < kStalled)) return;

    const Step second = step(first.next, context);
    const Matrix bend = second.next - first.next - change;
    const double ceiling = second.deviance + 1e-12;
    Matrix start = second.next;
    for (double leap = std::min(size / length(bend), 1e4); leap > 1.1;
         leap = (leap + 1) / 3) {
      const Step landing =
          step(products_ + 2 * leap * change + square(leap) * bend, context);
      if (!(landing.deviance <= ceiling)) continue;
      start = landing.next;
      break;
    }
    products_ = start;
    first = step(products_, context);
  }
  throw Failure("no_covariance");
}

// The information is what complete rows would give, S M S, less what is lost.
std::vector<Matrix> Completion::responses(
    const std::function<Matrix(Index)>& target, const Index count,
    const Context& context) const {
  const LostInformation lost(gaps_, conditional_, context);
  std::vector<Matrix> all;
  for (Index done = 0; done < count; done += lost.batch(context)) {
    std::vector<Gradients> each;
    for (Index k = done; k < std::min(done + lost.batch(context), count); ++k)
      each.emplace_back(sandwich(products_, target(k)),
                        conditional_.precision());
    for (int round = 0; round < kMostGradients; ++round) {
      context.poll();
      std::vector<Gradients*> open;
      std::vector<Matrix> images;
      for (Gradients& one : each) {
        if (!one.is_solved())
          images.push_back(open.emplace_back(&one)->direction);
      }
      if (open.empty()) break;
      lost.apply(images, context);
      run_tasks(context, static_cast<Index>(open.size()),
                [&](const Index k, int /*worker*/) {
                  open[k]->step(sandwich(products_, open[k]->direction) -
                                images[k] / weight_);
                });
    }
    for (const Gradients& one : each) {
      if (one.size > 1e6 * one.enough) throw Failure("no_covariance");
      all.emplace_back(one.solution * (gaps_.weights.sum() / weight_));
    }
  }
  return all;
}

}  // namespace invreg
