#include "assignment/logistic.h"

#include <cmath>
#include <utility>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"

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
  const Terms& terms = model.terms;
  const TermMap predictor = terms.times(model.coefficients);
  const auto body = [&, x = TermBlock(), eta = Vector(), odds = Array(),
                     weight = Array(), residual = Vector(),
                     surprise = Vector()](const Span span, Sums& sums) mutable {
    terms.read(span, x);
    eta.setZero(span.count);
    predictor.add(x, eta);
    // The odds of the less likely response, which cannot overflow.
    odds = (-eta.array().abs().min(700)).exp();
    weight.setOnes(span.count);
    if (weights.size() > 0) weight = weights.segment(span.first, span.count);
    // A block's product is at most 2^240.
    sums[2](0) += weights.size() > 0 ? (weight * (1 + odds).log()).sum()
                                     : std::log((1 + odds).prod());
    residual.resize(span.count);
    surprise.resize(span.count);
    each_index(span.count,
               [y = response.data() + span.first,
                fitted = model.fitted.data() + span.first, eta = eta.data(),
                odds = odds.data(), w = weight.data(), r = residual.data(),
                s = surprise.data()](const Index i) {
                 const double rare = odds[i] / (1 + odds[i]);
                 const double sign = std::copysign(1.0, eta[i]);
                 const double likely = (1 + sign) / 2;
                 fitted[i] = likely - sign * rare;
                 s[i] = w[i] * (y[i] - likely);
                 r[i] = s[i] + w[i] * sign * rare;
                 w[i] *= rare * (1 - rare);
               });
    sums[2](0) -= surprise.dot(eta);
    terms.add_cross(x, residual, sums[1]);
    terms.add_gram(x, weight, sums[0]);
  };
  const Sums all = add_up(context, [&](const Context& local) {
    const Sums sums =
        reduce_rows(local, {response.size(), terms.size()},
                    {terms.gram_shape(), terms.cross_shape(1), {1, 1}}, body);
    return Sums{terms.finish_gram(sums[0]), terms.finish_cross(sums[1]),
                sums[2]};
  });
  return {all[0], all[1], all[2](0)};
}

}  // namespace

Array pivot_floors(const Matrix& information, const Vector& centre) {
  Array floors = kRankTolerance * information.diagonal().array();
  floors.tail(centre.size()) +=
      information(0, 0) * (16 * kEpsilon * centre.array()).square();
  return floors;
}

std::optional<Logistic> fit_logistic(const Columns& columns,
                                     const Codes& response,
                                     const Array& weights, const double share,
                                     const Context& context) {
  Vector centre = Vector::Zero(width(columns) + 1);
  centre.tail(width(columns)) = rough_centre(columns, response.size());
  Logistic model{
      centre.tail(width(columns)), Terms(join({Column()}, columns), centre),
      Vector::Zero(width(columns) + 1), Cholesky(), Array(response.size())};
  model.coefficients[0] = std::log(share / (1 - share));

  Pass pass = evaluate(model, response, weights, context);
  if (!pass.information.allFinite()) throw Failure("magnitude");
  const Matrix metric = pass.information;
  const Flags usable =
      Cholesky(metric, pivot_floors(metric, model.centre)).kept();
  for (int passes = 1; passes < kMostPasses;) {
    const Array floors = 1e-3 * kRankTolerance * pass.information.diagonal();
    model.information =
        Cholesky(pass.information, usable.select(floors, kInfinity));
    if (model.information.rank() < usable.count()) break;
    Vector step = model.information.solve(pass.gradient);
    const double length = sandwich(step, metric)(0);
    if (length < square(kConverged) * metric(0, 0)) {
      // A replay skips the passes that would have left the probabilities.
      if (context.ledger != nullptr)
        evaluate(model, response, weights, context.local());
      return model;
    }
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
