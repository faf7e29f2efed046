#include "resample/randomization.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/grouping.h"
#include "numerics/kernels.h"
#include "numerics/random.h"
#include "regression/estimates.h"
#include "ridge/blind.h"

namespace invreg {
namespace {

constexpr Index kAssignmentsPerProduct = 12;

// Exact while the result is below 2^53 / n.
double choose(const Index n, const Index k) {
  if (k < 0 || k > n) return 0;
  double ways = 1;
  for (Index i = 1; i <= std::min(k, n - k) && std::isfinite(ways); ++i) {
    ways = ways * real(n - i + 1) / real(i);
  }
  return ways;
}

Codes unit_strata(const Study& study) {
  if (study.design.fits_propensity()) throw Failure("permute_fitted");
  Array first = Array::Constant(study.strata, kNaN);
  for (Index i = 0; i < study.known.size(); ++i) {
    double& seen = first[study.stratum_of(i)];
    if (std::isnan(seen)) seen = study.known[i];
    if (std::abs(seen - study.known[i]) > 1e-12)
      throw Failure("permute_unequal");
  }
  Codes strata = unit_codes(study, study.stratum);
  if ((strata == kMixed).any()) throw Failure("permute_crossed");
  return strata;
}

class Dealer {
 public:
  explicit Dealer(const Study& study)
      : pools_(unit_strata(study), study.strata),
        treated_(Codes::Zero(study.strata)) {
    const Codes arms = unit_codes(study, study.treated);
    if ((arms == kMixed).any()) throw Failure("permute_mixed");
    for (Index s = 0; s < study.strata; ++s) {
      for (Index i = 0; i < pools_[s].size(); ++i)
        treated_[s] += arms[pools_[s][i]];
    }
  }

  double assignments() const {
    double total = 1;
    for (Index s = 0; s < pools_.groups(); ++s)
      total *= choose(pools_[s].size(), treated_[s]);
    return total;
  }

  // Sets each unit's arm at random, by shuffling only the smaller arm.
  void deal(Stream stream, Codes& deck, Codes& arms) const {
    for (Index s = 0; s < pools_.groups(); ++s) {
      const auto size = static_cast<int>(pools_[s].size());
      const int smaller = 2 * treated_[s] <= size ? 1 : 0;
      const int drawn = std::min(treated_[s], size - treated_[s]);
      deck.head(size) = pools_[s];
      for (int i = 0; i < drawn; ++i) {
        std::swap(deck[i], deck[i + stream.below(size - i)]);
        arms[deck[i]] = smaller;
      }
      for (int i = drawn; i < size; ++i) arms[deck[i]] = 1 - smaller;
    }
  }

  // Sets the arms to the assignment with this number, in lexicographic order.
  void look_up(Index number, Codes& arms) const {
    for (Index s = 0; s < pools_.groups(); ++s) {
      const Index size = pools_[s].size();
      const auto ways = static_cast<Index>(choose(size, treated_[s]));
      Index rank = number % ways;
      number /= ways;
      for (Index i = 0, left = treated_[s]; i < size; ++i) {
        const auto if_treated =
            static_cast<Index>(choose(size - i - 1, left - 1));
        const bool treated = rank < if_treated;
        arms[pools_[s][i]] = treated ? 1 : 0;
        left -= treated ? 1 : 0;
        rank -= treated ? 0 : if_treated;
      }
    }
  }

 private:
  Grouping pools_;  // each stratum's units
  Codes treated_;   // how many of them
};

// With equal arms in every stratum, no assignment changes the weights or the
// outcomes' covariance. The composite is then |U'z|^2 for one matrix U.
bool has_fixed_weights(const Study& study, const Batch& batch) {
  if (batch.statistic.kind != Statistic::kComposite ||
      !batch.method.least_squares() || !study.covariates.empty() ||
      study.design.augmented || !study.definitions.empty() ||
      study.weights.size() > 0 || study.clusters > 0 ||
      (study.known != 0.5).any() || study.has_gaps()) {
    return false;
  }
  Codes surplus = Codes::Zero(study.strata);
  for (Index i = 0; i < study.rows(); ++i) {
    surplus[study.stratum_of(i)] += 2 * study.treated[i] - 1;
  }
  return (surplus == 0).all();
}

Matrix composite_basis(const Study& study, const Context& context) {
  const Estimates estimates = estimate(Assignment(study, context), context);
  TermBlock terms;
  Matrix frame;
  estimates.read(study, {0, study.rows()}, terms, frame);
  const double weight = estimates.moments.weight / real(study.rows());
  return product(frame.rightCols(width(study.outcomes)),
                 estimates.outcomes.whitener() * weight /
                     std::sqrt(estimates.treatment_squares));
}

}  // namespace

double count_assignments(const Study& study) {
  return Dealer(study).assignments();
}

Vector randomize(const Study& study, const Batch& batch, const bool enumerate,
                 const Context& context) {
  const Dealer dealer(study);
  auto assign = [&, deck = Codes(study.units()), arms = Codes(study.units())](
                    const Index number) mutable -> const Codes& {
    if (enumerate) {
      dealer.look_up(number, arms);
    } else {
      dealer.deal(Stream(batch.key, number), deck, arms);
    }
    return arms;
  };

  if (has_fixed_weights(study, batch)) {
    const Matrix basis = composite_basis(study, context);
    const auto body = [&, assign, arms = Matrix()](
                          const Index first, Eigen::Ref<Vector> out,
                          const Context& /*inner*/) mutable {
      arms.resize(study.rows(), out.size());
      for (Index k = 0; k < out.size(); ++k)
        arms.col(k) = assign(first + k).cast<double>();
      const Matrix sums = cross(basis, arms);
      for (Index k = 0; k < out.size(); ++k)
        out[k] = Vector(sums.col(k)).squaredNorm();
    };
    return run_batch(study, batch, kAssignmentsPerProduct, body, context);
  }

  if (batch.statistic.kind == Statistic::kRidge) {
    const BlindRidge ridge(study, context);
    const auto body = [&, assign](const Index number, Eigen::Ref<Vector> out,
                                  const Context& /*inner*/) mutable {
      out[0] = ridge(assign(number));
    };
    return run_batch(study.rows() * std::min(study.rows(), kMostKernelRows),
                     batch, 1, body, context);
  }

  const auto body = [&, assign, dealt = study](const Index number,
                                               Eigen::Ref<Vector> out,
                                               const Context& inner) mutable {
    const Codes& arms = assign(number);
    dealt.replicate = true;
    for (Index i = 0; i < study.rows(); ++i)
      dealt.treated[i] = arms[study.unit_of(i)];
    out[0] = global_statistic(dealt, batch, inner);
  };
  return run_batch(study, batch, 1, body, context);
}

}  // namespace invreg
