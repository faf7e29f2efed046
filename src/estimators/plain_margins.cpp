#include "estimators/plain_margins.h"

#include <cmath>

#include "estimate/gaps.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// A row for each arm, control first, and a column for each outcome.
using ByArm = Eigen::Array2Xd;

class PlainMargins : public Margins {
 public:
  PlainMargins(const Study& study, const Context& context)
      : study_(study), centre_(rough_centre(study.outcomes, study.rows())) {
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
    return [this, arms = Matrix(), negated = Matrix(-means_)](
               const Span span, View out) mutable {
      read_with_gaps(study_.outcomes, span, centre_, out);
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      add_product(arms, negated, out);
    };
  }

  InfluenceReader influences(const double scale,
                             const Context& /*context*/) const override {
    Matrix contrasts = scale / sizes_;
    contrasts.row(0) *= -1;
    return [this, contrasts, arms = Matrix()](
               const Span span, const ConstView& residuals, View out) mutable {
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      out.setZero();
      add_product(arms, contrasts, out);
      out.array() *= residuals.array();
    };
  }

  // Welch's variance and degrees of freedom, and effect_skewness().
  std::vector<MarginLaw> laws(const Context& /*context*/) const override {
    std::vector<MarginLaw> found(effects.size());
    for (Index j = 0; j < effects.size(); ++j) {
      const Eigen::Array2d sizes = sizes_.col(j);
      const Eigen::Array2d parts = squares_.col(j) / (sizes * (sizes - 1));
      const double n = sizes.sum();
      const double imbalance = (1 / square(sizes[1]) - 1 / square(sizes[0])) /
                               std::pow(sizes.inverse().sum(), 1.5);
      const double third = imbalance * n / ((n - 1) * (n - 2));
      MarginLaw& law = found[j];
      law.variance = parts.sum();
      law.df = 1 / ((parts / law.variance).square() / (sizes - 1)).sum();
      law.control_share = parts[0] / law.variance;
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
                       lower = Matrix(),
                       upper = Matrix()](const Span span, Sums& sums) mutable {
      lower.resize(span.count, l);
      upper.resizeLike(lower);
      read(span, upper);
      split_gaps(upper, lower);
      if (higher) {
        lower = upper.cwiseAbs2();
        upper.array() *= lower.array();
      }
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      add_cross(arms, lower, sums[0]);
      add_cross(arms, upper, sums[1]);
    };
    return reduce_rows(context, {study_.rows(), l}, {{2, l}, {2, l}}, body);
  }

  const Study& study_;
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
