#include "assignment/logistic.h"

#include <cmath>
#include <utility>

#include "numerics/kernels.h"

namespace invreg {
namespace {

constexpr int kMostPasses = 100;
// On the root mean square of the next change to the linear predictor.
constexpr double kConverged = 1e-10;
// Under separation the steps stay large but move only units whose p (1 - p)
// has all but vanished.
constexpr double kSaturated = 1e-13;

struct Pass {
  Matrix information;
  Vector gradient;
  double loss;  // minus the log-likelihood
};

// Also stores the fitted probabilities in `model`.
Pass evaluate(Logistic& model, const Codes& response, const Array& weights,
              const Context& context) {
  const Index size = model.coefficients.size();
  const auto body = [&, x = Matrix(), eta = Vector(), odds = Array(),
                     weight = Array(),
                     residual = Vector()](const Span span, Sums& sums) mutable {
    model.read(span, x);
    eta.setZero(span.count);
    add_product(x, model.coefficients, eta);
    // The odds of the less likely response, which cannot overflow.
    odds = (-eta.array().abs().min(700)).exp();
    weight.setOnes(span.count);
    if (weights.size() > 0) weight = weights.segment(span.first, span.count);
    residual.resize(span.count);
    double loss = 0;
    for (Index i = 0; i < span.count; ++i) {
      const double rare = odds[i] / (1 + odds[i]);
      const double likely = real(eta[i] > 0);
      const double shift = (2 * likely - 1) * rare;
      const double surprise = response[span.first + i] - likely;
      model.fitted[span.first + i] = likely - shift;
      residual[i] = weight[i] * (surprise + shift);
      loss += weight[i] * (std::log(1 + odds[i]) - surprise * eta[i]);
    }
    sums[2](0) += loss;
    add_cross(x, residual, sums[1]);
    weight = (weight * odds).sqrt() / (1 + odds);
    scale_rows(x, weight, x);
    add_gram(x, sums[0]);
  };
  const Sums sums = reduce_rows(context, {response.size(), size},
                                {{size, size}, {size, 1}, {1, 1}}, body);
  return {symmetric(sums[0]), sums[1], sums[2](0)};
}

}  // namespace

Array pivot_floors(const Matrix& information, const Vector& centre) {
  Array floors = kRankTolerance * information.diagonal().array();
  floors.tail(centre.size()) +=
      information(0, 0) * (16 * kEpsilon * centre.array()).square();
  return floors;
}

void Logistic::read(const Span span, Matrix& out) const {
  out.resize(span.count, terms.size() + 1);
  terms.read_with_intercept(span, out);
}

std::optional<Logistic> fit_logistic(const Columns& columns,
                                     const Codes& response,
                                     const Array& weights,
                                     const Context& context) {
  Logistic model{Centred(columns, response.size()),
                 Vector::Zero(width(columns) + 1), Cholesky(),
                 Array(response.size())};
  const double share =
      weights.size() > 0
          ? (weights * response.cast<double>()).sum() / weights.sum()
          : real(response.sum()) / real(response.size());
  model.coefficients[0] = std::log(share / (1 - share));

  Pass pass = evaluate(model, response, weights, context);
  if (!pass.information.allFinite()) throw Failure("magnitude");
  const Matrix metric = pass.information;
  const Flags usable =
      Cholesky(metric, pivot_floors(metric, model.terms.centre)).kept();
  for (int passes = 1; passes < kMostPasses;) {
    const Array floors = 1e-3 * kRankTolerance * pass.information.diagonal();
    model.information =
        Cholesky(pass.information, usable.select(floors, kInfinity));
    if (model.information.rank() < usable.count()) break;
    Vector step = model.information.solve(pass.gradient);
    const double length = sandwich(step, metric)(0);
    if (length < square(kConverged) * metric(0, 0)) return model;
    if (step.dot(pass.gradient) < kSaturated * length) break;

    const Vector origin = model.coefficients;
    const double ceiling = pass.loss * (1 + 1e-10);
    do {
      model.coefficients = origin + step;
      pass = evaluate(model, response, weights, context);
      step /= 2;
    } while (++passes < kMostPasses && !(pass.loss <= ceiling));
  }
  return std::nullopt;
}

}  // namespace invreg
