#include "outcome/rare_events.h"

#include <algorithm>

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "tuning.h"

namespace invreg {
namespace {

// Reads one outcome's amounts and exposures, in some rows.
struct Amounts {
  void read(const Study& study, const Index outcome, const Span span) {
    const Definition& definition = study.definitions[outcome];
    x.resize(span.count);
    d.resize(span.count);
    read_column(study.outcomes[outcome], span, 0, x.data());
    read_column(definition.companion, span, 0, d.data());
    if (definition.kind == Definition::kRate) return;
    // A censored row misses the part of the expected loss that comes later.
    const Array lost = (definition.horizon - x).max(0);
    x = d * lost;
    d = 1 - (1 - d) * (lost / definition.horizon).square();
  }

  Array x;
  Array d;
};

// With a row for each arm. Light rows do not count.
Matrix lowest_rates(const Assignment& assignment,
                    const std::vector<Index>& places) {
  const Study& study = assignment.study();
  Matrix lowest =
      Matrix::Constant(2, static_cast<Index>(places.size()), kInfinity);
  Units units;
  Array presence;
  Amounts own;
  for (Index first = 0; first < study.rows(); first += kBlockRows) {
    const Span span{first, std::min(kBlockRows, study.rows() - first)};
    assignment.read(span, units);
    assignment.presence(units, presence);
    for (Index k = 0; k < lowest.cols(); ++k) {
      own.read(study, places[k], span);
      // A new lowest is rare, and NaN is none.
      const double higher = lowest.col(k).maxCoeff();
      if (!(own.x < higher * own.d).any()) continue;
      for (Index i = 0; i < span.count; ++i) {
        double& least = lowest(study.treated[first + i], k);
        if (own.d[i] > 0 && presence[i] >= kLightRow)
          least = std::min(least, own.x[i] / own.d[i]);
      }
    }
  }
  return lowest;
}

// What is summed in each arm under w. The last has another factor of w.
enum AmountSum : Index { kX, kXX, kD, kDD, kWD, kAmountSums };

Event as_rare_event(const Eigen::ArrayXXd& sums, const bool lost) {
  const Array both = sums.colwise().sum();
  // The exposure of the row that a unit of it typically lies in.
  const double typical = both[kDD] / both[kD];
  Event event{both[kXX] / both[kX] / typical, Event::kApproximate};
  event.rates = (sums.col(kX) / sums.col(kD) / event.step).min(0.5);
  event.sizes = sums.col(kD).square() / sums.col(kWD) / typical;
  if (!(event.rates < 0.5).any()) return {};
  if (lost) event.rates = 1 - event.rates;
  return event;
}

}  // namespace

std::vector<Event> find_rare_events(const Assignment& assignment,
                                    const Context& context) {
  const Study& study = assignment.study();
  std::vector<Event> events(study.outcomes.size());
  std::vector<Index> places;
  for (Index j = 0; j < width(study.outcomes); ++j) {
    if (study.kind(j) != Definition::kMean) places.push_back(j);
  }
  if (places.empty()) return events;
  const auto count = static_cast<Index>(places.size());
  Matrix lowest = merge(context, {Merge::kLeast}, [&](const Context&) {
    return Sums{lowest_rates(assignment, places)};
  })[0];
  lowest = lowest.array().isFinite().select(lowest, 0);

  const auto body = [&, units = Units(), own = Amounts(), arms = Matrix(),
                     terms = Matrix()](const Span span, Sums& sums) mutable {
    assignment.read(span, units);
    const Array w = assignment.balancing_weights(units);
    arms.resize(span.count, 2);
    arms << w * (1 - units.treated), w * units.treated;
    terms.resize(span.count, kAmountSums);
    for (Index k = 0; k < count; ++k) {
      own.read(study, places[k], span);
      const double rate = real(study.kind(places[k]) == Definition::kRate);
      each_index(
          span.count,
          [n = span.count, out = terms.data(), y = own.x.data(),
           d = own.d.data(), w = w.data(), z = units.treated.data(),
           r0 = rate * lowest(0, k), r1 = rate * lowest(1, k)](const Index i) {
            const double x =
                larger(y[i] - ((1 - z[i]) * r0 + z[i] * r1) * d[i], 0.0);
            out[kX * n + i] = x;
            out[kXX * n + i] = x * x;
            out[kD * n + i] = d[i];
            out[kDD * n + i] = d[i] * d[i];
            out[kWD * n + i] = w[i] * d[i];
          });
      add_cross(arms, terms, sums[0].middleCols(kAmountSums * k, kAmountSums));
    }
  };
  const Matrix sums = reduce_to_matrix(context, {study.rows(), 2 * count},
                                       {2, kAmountSums * count}, body);
  for (Index k = 0; k < count; ++k) {
    events[places[k]] =
        as_rare_event(sums.middleCols(kAmountSums * k, kAmountSums),
                      study.kind(places[k]) == Definition::kSurvival);
  }
  return events;
}

}  // namespace invreg
