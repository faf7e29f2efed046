#include "adjuster/plain_per_outcome.h"

#include <cmath>

#include "missing/gaps.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "outcome/events.h"
#include "regression/arm_means.h"
#include "variance/skewness.h"

namespace invreg {
namespace {

// A row for each arm, control first, and a column for each outcome.
using ByArm = Eigen::Array2Xd;

class PlainPerOutcome : public PerOutcome {
 public:
  PlainPerOutcome(const Study& study, const Context& context)
      : study_(study),
        assignment_(study, context),
        centre_(rough_centre(study.outcomes, study.rows())) {
    const Index l = width(study.outcomes);
    means_.setZero(2, l);
    // Powers about the centre lose precision if an arm's mean is far from it.
    if (!take_moments(context)) take_moments(context);

    const Vector effects = (means_.row(1) - means_.row(0)).transpose();
    estimates = {effects, Flags::Constant(l, true), 1,
                 2 * (squares_ / sizes_).colwise().sum().transpose() +
                     effects.array().square()};
    means = means_about(centre_ + means_.colwise().mean().transpose().matrix(),
                        effects);
    counts.setZero(l, 3);
    counts.leftCols(2) = sizes_.transpose();
  }

  bool is_regular() const {
    const ByArm variances = squares_ / sizes_;
    const Array effects = estimates.effects;
    const Array size = centre_.array().abs() + effects.abs();
    const Array least = variances.colwise().minCoeff().transpose();
    return (sizes_ > 1).all() && (variances < 1e100).all() &&
           (least > 1e-100 + 1e-24 * size.square() + 1e-8 * effects.square())
               .all();
  }

  ResidualReader residuals() const override {
    return [this, z = Array()](const Span span, View out) mutable {
      read_with_gaps(study_.outcomes, span, centre_, out);
      z = study_.treated.segment(span.first, span.count).cast<double>();
      each_in_columns(span.count, out.cols(), [&](const Index j) {
        return [z = z.data(), m0 = means_(0, j), m1 = means_(1, j),
                r = out.col(j).data()](const Index i) {
          r[i] -= (1 - z[i]) * m0 + z[i] * m1;
        };
      });
    };
  }

  OwnScoreReader scores(const ScoreColumns& at, const double scale,
                        const Context& /*context*/) const override {
    return [this, at, scale, z = Array()](
               const Span span, const ConstView& residuals, View out) mutable {
      z = study_.treated.segment(span.first, span.count).cast<double>();
      // Of signs[1] m1 - signs[0] m0, for the arms' means m.
      const auto set = [&](const Index first, const Eigen::Array2d& signs) {
        each_in_columns(span.count, at.outcomes, [&](const Index j) {
          return [z = z.data(), c0 = signs[0] * scale / sizes_(0, j),
                  c1 = signs[1] * scale / sizes_(1, j),
                  r = residuals.col(j).data(),
                  score = out.col(first + j).data()](const Index i) {
            score[i] = (z[i] * c1 - (1 - z[i]) * c0) * r[i];
          };
        });
      };
      set(at.effects, {1, 1});
      if (at.arms) set(at.controls, {-1, 0});
    };
  }

  // Welch's variance and degrees of freedom, and effect_skewness().
  std::vector<OwnLaw> laws(const Context& context) const override {
    const std::vector<Event> events =
        find_events(assignment_, study_.outcomes, context);
    std::vector<OwnLaw> found(estimates.size());
    for (Index j = 0; j < estimates.size(); ++j) {
      const Eigen::Array2d sizes = sizes_.col(j);
      const Eigen::Array2d parts = squares_.col(j) / (sizes * (sizes - 1));
      found[j].variance = parts.sum();
      found[j].arms.diagonal().head(2) = found[j].arms.col(2).head(2) = parts;
      EstimateLaw& law = found[j].law;
      law.event = events[j];
      law.kinds.shares.head(2) = 1 - sizes / sizes.sum();
      law.kinds.df.head(2) = sizes - 1;
      law.share_out({parts[0], parts[1], 0});
      set_plain_skewness(sizes, squares_.col(j).sum(), cubes_[j], law);
    }
    return found;
  }

 private:
  // From the residuals of the means so far. Returns whether those were near.
  bool take_moments(const Context& context) {
    const Index l = width(study_.outcomes);
    const auto body = [&, read = PlainPerOutcome::residuals(), arms = Matrix(),
                       seen = Matrix(),
                       values = Matrix()](const Span span, Sums& sums) mutable {
      seen.resize(span.count, l);
      values.resizeLike(seen);
      read(span, values);
      split_gaps(values, seen);
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      add_cross(arms, seen, sums[0]);
      for (int power = 1; power <= 3; ++power)
        add_cross_power(arms, values, power, sums[power]);
    };
    const Sums sums = reduce_rows(context, {study_.rows(), l},
                                  std::vector<Shape>(4, {2, l}), body);
    sizes_ = sums[0];
    const ByArm shifts = (sizes_ > 0).select(sums[1].array() / sizes_, 0);
    means_ += shifts;
    squares_ = sums[2].array() - sizes_ * shifts.square();
    cubes_ = (sums[3].array() - 3 * shifts * squares_ - sizes_ * shifts.cube())
                 .colwise()
                 .sum()
                 .transpose();
    return (sums[2].array() <= 10 * squares_).all();
  }

  const Study& study_;
  Assignment assignment_;
  Vector centre_;
  ByArm sizes_;
  ByArm means_;  // less the centre
  ByArm squares_;
  Array cubes_;
};

}  // namespace

std::unique_ptr<const PerOutcome> fit_plain_per_outcome(
    const Study& study, const Context& context) {
  if (!study.is_simple() || !study.definitions.empty() ||
      study.all_clusters() > 0 || study.weighted()) {
    return nullptr;
  }
  auto per_outcome = std::make_unique<const PlainPerOutcome>(study, context);
  if (!per_outcome->is_regular()) return nullptr;
  return per_outcome;
}

}  // namespace invreg
