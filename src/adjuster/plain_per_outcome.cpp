#include "adjuster/plain_per_outcome.h"

#include <cmath>

#include "missing/gaps.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"

namespace invreg {
namespace {

// A row for each arm, control first, and a column for each outcome.
using ByArm = Eigen::Array2Xd;

class PlainMargins : public Margins {
 public:
  PlainMargins(const Study& study, const Context& context)
      : study_(study),
        assignment_(study, context),
        centre_(rough_centre(study.outcomes, study.rows())) {
    const Index l = width(study.outcomes);
    means_.setZero(2, l);
    const Sums first = sum_by_arm(context, false);
    sizes_ = first[0];
    means_ = (sizes_ > 0).select(first[1].array() / sizes_, 0);
    const Sums second = sum_by_arm(context, true);
    squares_ = second[0];
    cubes_ = second[1].colwise().sum().transpose();

    effects = (means_.row(1) - means_.row(0)).transpose();
    levels = centre_ + means_.colwise().mean().transpose().matrix();
    varies.setConstant(l, true);
    counts.setZero(l, 3);
    counts.leftCols(2) = sizes_.transpose();
  }

  bool is_regular() const {
    const ByArm variances = squares_ / sizes_;
    const Array level = centre_.array().abs() + effects.array().abs();
    const Array least = variances.colwise().minCoeff().transpose();
    return (sizes_ > 1).all() && (variances < 1e100).all() &&
           (least >
            1e-100 + 1e-24 * level.square() + 1e-8 * effects.array().square())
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

  InfluenceReader influences(const double scale,
                             const Context& /*context*/) const override {
    return [this, scale, z = Array()](
               const Span span, const ConstView& residuals, View out) mutable {
      z = study_.treated.segment(span.first, span.count).cast<double>();
      each_in_columns(span.count, out.cols(), [&](const Index j) {
        return [z = z.data(), c0 = scale / sizes_(0, j),
                c1 = scale / sizes_(1, j), r = residuals.col(j).data(),
                influence = out.col(j).data()](const Index i) {
          influence[i] = (z[i] * c1 - (1 - z[i]) * c0) * r[i];
        };
      });
    };
  }

  // Welch's variance and degrees of freedom, and effect_skewness().
  std::vector<MarginLaw> laws(const Context& context) const override {
    const std::vector<Event> events =
        find_events(assignment_, study_.outcomes, context);
    std::vector<MarginLaw> found(effects.size());
    for (Index j = 0; j < effects.size(); ++j) {
      const Eigen::Array2d sizes = sizes_.col(j);
      const Eigen::Array2d parts = squares_.col(j) / (sizes * (sizes - 1));
      const double n = sizes.sum();
      const double imbalance = (1 / square(sizes[1]) - 1 / square(sizes[0])) /
                               std::pow(sizes.inverse().sum(), 1.5);
      const double third = imbalance * n / ((n - 1) * (n - 2));
      MarginLaw& law = found[j];
      law.event = events[j];
      law.variance = parts.sum();
      law.df = 1 / ((parts / law.variance).square() / (sizes - 1)).sum();
      law.control_share = parts[0] / law.variance;
      law.spread_excess = spread_excess(parts / law.variance, 1 - sizes / n);
      law.skewness =
          third * cubes_[j] / std::pow(squares_.col(j).sum() / (n - 1), 1.5);
      law.skewness_noise = std::sqrt(6 * imbalance * third);
    }
    return found;
  }

  Vector through_ranks(const Matrix& derivatives) const override {
    return Vector::Zero(derivatives.rows());
  }

 private:
  // The residuals' counts and sums; or if `higher`, their squares and cubes.
  Sums sum_by_arm(const Context& context, const bool higher) const {
    const Index l = width(study_.outcomes);
    const auto body = [&, read = PlainMargins::residuals(), arms = Matrix(),
                       seen = Matrix(),
                       values = Matrix()](const Span span, Sums& sums) mutable {
      seen.resize(span.count, l);
      values.resizeLike(seen);
      read(span, values);
      split_gaps(values, seen);
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      add_cross_power(arms, higher ? values : seen, higher ? 2 : 1, sums[0]);
      add_cross_power(arms, values, higher ? 3 : 1, sums[1]);
    };
    return reduce_rows(context, {study_.rows(), l}, {{2, l}, {2, l}}, body);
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

std::unique_ptr<const Margins> fit_plain_margins(const Study& study,
                                                 const Context& context) {
  if (!study.is_simple() || study.all_clusters() > 0 || study.weighted() ||
      study.slopes.size() > 0) {
    return nullptr;
  }
  auto margins = std::make_unique<const PlainMargins>(study, context);
  if (!margins->is_regular()) return nullptr;
  return margins;
}

}  // namespace invreg
