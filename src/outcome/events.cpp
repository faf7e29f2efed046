#include "outcome/events.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "tuning.h"

namespace invreg {
namespace {

// Of a step, for rounding.
constexpr double kStepTolerance = 1e-8;

// What is added up for each arm. Values are taken from the outcome's centre.
enum EventRow : Index {
  kWeight,
  kSquare,
  kTotal,
  kSecond,
  kOthers,
  kEventRows
};

// An arm's first two values, with their weights.
struct TwoValues {
  std::array<double, 2> values{kNaN, kNaN};
  std::array<double, 2> weights{0, 0};
  double squares = 0;
  bool others = false;

  void add(const double value, const double weight) {
    // Which of the two it is cannot be predicted, so that is not a branch.
    if (std::min(std::abs(value - values[0]), std::abs(value - values[1])) !=
        0) {
      if (std::isnan(values[0])) values.fill(value);
      if (value != values[0]) {
        others = others || values[1] != values[0];
        values[1] = value;
      }
    }
    weights[value == values[0] ? 0 : 1] += weight;
    squares += weight * weight;
  }
};

// Adds a block at once, if it has none but the values that its arms have shown.
// The first two columns of `block` are its values and weights.
bool add_known(const int* const treated, Matrix& block,
               std::array<TwoValues, 2>& arms) {
  enum : Index {
    kValue,
    kWeighs,
    kInControl,
    kInTreated,
    kIsFirst,
    kIsSecond,
    kIsNew,
    kAgain
  };
  each_index(block.rows(), [treated, at = block.data(), n = block.rows(),
                            a0 = arms[0].values[0], a1 = arms[0].values[1],
                            b0 = arms[1].values[0],
                            b1 = arms[1].values[1]](const Index i) {
    const double z = treated[i];
    const double x = at[kValue * n + i];
    const auto is = [x](const double value) { return x == value ? 1.0 : 0.0; };
    const double w = is(x) * at[kWeighs * n + i];
    const double first = (1 - z) * is(a0) + z * is(b0);
    const double second = (1 - first) * ((1 - z) * is(a1) + z * is(b1));
    at[kInControl * n + i] = w * (1 - z);
    at[kInTreated * n + i] = w * z;
    at[kIsFirst * n + i] = first;
    at[kIsSecond * n + i] = second;
    at[kIsNew * n + i] = 1 - first - second;
    at[kAgain * n + i] = w;
  });
  Eigen::Matrix<double, 2, 4> sums = Eigen::Matrix<double, 2, 4>::Zero();
  add_cross(block.middleCols<2>(kInControl), block.middleCols<4>(kIsFirst),
            sums);
  if (sums.col(2).sum() > 0) return false;
  for (int z = 0; z < 2; ++z) {
    arms[z].weights[0] += sums(z, 0);
    arms[z].weights[1] += sums(z, 1);
    arms[z].squares += sums(z, 3);
  }
  return true;
}

// Stops at a third value, so most outcomes cost one block.
std::array<TwoValues, 2> tally_values(const Assignment& assignment,
                                      const Column& outcome) {
  const Study& study = assignment.study();
  const bool plain = assignment.even() && !study.stratified();
  std::array<TwoValues, 2> arms;
  Units units{Array(), Array(), Array(), Array::Ones(kBlockRows)};
  Array presence = units.weight;
  Matrix block;
  const Columns column{outcome};
  const Vector zero = Vector::Zero(1);
  for (Index first = 0; first < study.rows(); first += kBlockRows) {
    const Span span{first, std::min(kBlockRows, study.rows() - first)};
    block.resize(span.count, 8);
    read_with_gaps(column, span, zero, block.col(0));
    if (!plain) {
      assignment.read(span, units);
      assignment.presence(units, presence);
    }
    each_index(span.count, [w = units.weight.data(), u = presence.data(),
                            out = block.col(1).data()](const Index i) {
      out[i] = u[i] < kLightRow ? 0 : w[i];
    });
    if (first > 0 && add_known(study.treated.data() + first, block, arms))
      continue;
    for (Index i = 0; i < span.count; ++i) {
      if (std::isnan(block(i, 0)) || presence[i] < kLightRow) continue;
      arms[study.treated[first + i]].add(block(i, 0), units.weight[i]);
    }
    if (arms[0].others || arms[1].others) break;
  }
  return arms;
}

// Takes each arm's least and largest values, and its sums.
Event as_event(const Eigen::Array2d& low, const Eigen::Array2d& high,
               const Eigen::ArrayXXd& sums, const double centre) {
  if (sums.row(kOthers).sum() > 0 || !(sums.row(kWeight) > 0).all()) return {};
  const Eigen::Array2d weights = sums.row(kWeight);
  const Eigen::Array2d means = sums.row(kTotal).transpose() / weights;
  const Eigen::Array2d steps = high - low;
  Event event{steps.maxCoeff(), 0, Eigen::Array2d::Zero(),
              weights.square() / sums.row(kSquare).transpose()};
  for (int z = 0; z < 2; ++z) {
    double lower = low[z];
    if (steps[z] > 0) {
      const double above = means[z] - (low[z] - centre);
      // Only two values have this variance. Partitions can differ in theirs.
      const double excess = above * (steps[z] - above) -
                            (sums(kSecond, z) / weights[z] - square(means[z]));
      if (steps[z] < (1 - kStepTolerance) * event.step ||
          excess > kStepTolerance * above * (steps[z] - above)) {
        return {};
      }
      event.rates[z] = std::clamp(above / steps[z], 0.0, 1.0);
    } else if (means[z] > means[1 - z]) {
      event.rates[z] = 1;
      lower -= event.step;
    }
    event.base = std::max(event.base, std::abs(lower));
  }
  return event;
}

}  // namespace

std::vector<Event> find_events(const Assignment& assignment,
                               const Columns& outcomes,
                               const Context& context) {
  const Index l = width(outcomes);
  const Vector centres = rough_centre(outcomes, assignment.study().rows());
  const auto step = [&](const Context& local) {
    Sums own{Matrix::Constant(2, l, kInfinity),
             Matrix::Constant(2, l, -kInfinity),
             Matrix::Zero(kEventRows, 2 * l)};
    const auto task = [&](const Index j, int /*worker*/) {
      const std::array<TwoValues, 2> arms =
          tally_values(assignment, outcomes[j]);
      for (int z = 0; z < 2; ++z) {
        auto sums = own[2].col(2 * j + z);
        sums[kOthers] = real(arms[0].others || arms[1].others);
        if (sums[kOthers] > 0 || std::isnan(arms[z].values[0])) continue;
        const Eigen::Array2d values(arms[z].values.data());
        const Eigen::Array2d weights(arms[z].weights.data());
        own[0](z, j) = values.minCoeff();
        own[1](z, j) = values.maxCoeff();
        sums.head(kOthers) << weights.sum(), arms[z].squares,
            (weights * (values - centres[j])).sum(),
            (weights * (values - centres[j]).square()).sum();
      }
    };
    // Threads would cost a small study more than they save.
    const bool small = assignment.study().rows() < 100 * kBlockRows;
    run_tasks({small ? 1 : local.threads, local.poll}, l, task);
    return own;
  };
  const Sums all =
      merge(context, {Merge::kLeast, Merge::kMost, Merge::kAdd}, step);
  std::vector<Event> events(l);
  for (Index j = 0; j < l; ++j) {
    events[j] = as_event(all[0].col(j), all[1].col(j),
                         all[2].middleCols(2 * j, 2), centres[j]);
  }
  return events;
}

}  // namespace invreg
