#include "estimate/augmentation.h"

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {

Augmentation::Augmentation(const Assignment& assignment, const Context& context)
    : assignment_(assignment),
      predictors_(assignment.study().predictors, assignment.study().rows()),
      outcomes_(assignment.study().outcomes, assignment.study().rows()) {
  const Columns& given = assignment.study().predictions;
  const Index l = outcomes_.size();
  for (int z = 0; z < 2; ++z) {
    arms_[z].mean.setZero(l);
    if (given.empty()) continue;
    predictions_[z].assign(given.begin() + z * l, given.begin() + (z + 1) * l);
  }
  if (given.empty() || predictors_.size() > 0) fit_models(context);
  sum_means(context);
  sum_products(context);
}

// Where an arm's own rows are the population, t = a and its model cancels. It
// takes the other arm's, whose residuals are then what its scores vary by.
void Augmentation::fit_models(const Context& context) {
  const Study& study = assignment_.study();
  independently(context, 2, [&](const Index arm) {
    const auto z = static_cast<int>(arm);
    if (!study.design.reweights(z)) return;
    Array weights = (study.treated == z).cast<double>();
    if (study.weights.size() > 0) weights *= study.weights;
    arms_[z].model =
        fit_least_squares(predictors_, outcomes_, weights, context);
  });
  for (int z = 0; z < 2; ++z) {
    coefficients_[z] =
        arms_[study.design.reweights(z) ? z : 1 - z].model.coefficients;
  }
}

void Augmentation::read(const Span span, const Units& units,
                        ModelBlock& block) const {
  const Study& study = assignment_.study();
  const Index l = outcomes_.size();
  block.x.resize(span.count, predictors_.size() + 1);
  predictors_.read_with_intercept(span, block.x);
  block.in_arm[0] = 1 - units.treated;
  block.in_arm[1] = units.treated;
  block.target = units.sampling;
  if (study.population.size() > 0) {
    block.target = study.population.segment(span.first, span.count);
  }
  block.target /= target_weight_;
  block.residuals.resize(span.count, l);
  outcomes_.read(span, block.residuals);
  for (int z = 0; z < 2; ++z) {
    if (!study.design.reweights(z)) block.target *= block.in_arm[z];
    Matrix& v = block.deviations[z];
    v.resize(span.count, l);
    if (predictions_[z].empty()) {
      v.rowwise() = -arms_[z].mean.transpose();
      add_product(block.x, coefficients_[z], v);
    } else {
      read_block(predictions_[z], span, outcomes_.centre, v);
      v.rowwise() -= arms_[z].mean.transpose();
    }
  }
  block.own.resize(span.count, l);
  for (Index j = 0; j < l; ++j) {
    const auto by_arm = [&](const auto& control, const auto& treated) {
      return block.in_arm[0] * control + block.in_arm[1] * treated;
    };
    block.own.col(j) = by_arm(block.deviations[0].col(j).array(),
                              block.deviations[1].col(j).array());
    block.residuals.col(j).array() -=
        block.own.col(j).array() + by_arm(arms_[0].mean[j], arms_[1].mean[j]);
  }
}

void Augmentation::centre_residuals(const ModelBlock& block, View out) const {
  for (Index j = 0; j < out.cols(); ++j) {
    out.col(j) = block.residuals.col(j).array() -
                 block.in_arm[0] * arms_[0].mean_residual[j] -
                 block.in_arm[1] * arms_[1].mean_residual[j];
  }
}

// While the means are zero, the deviations are the predictions themselves.
void Augmentation::sum_means(const Context& context) {
  enum : Index { kWeights, kSampling = 2, kTarget = 4, kCount };
  enum : std::size_t { kX, kMu, kResiduals, kY, kSquares, kErrors };
  const Index l = outcomes_.size();
  const Index p = predictors_.size() + 1;
  const auto body = [&, units = Units(), block = ModelBlock(), by = Matrix()](
                        const Span span, Sums& sums) mutable {
    assignment_.read(span, units);
    read(span, units, block);
    by.resize(span.count, kCount);
    by.col(kTarget) = block.target;
    for (int z = 0; z < 2; ++z) {
      by.col(kWeights + z) = units.weight * block.in_arm[z];
      by.col(kSampling + z) = units.sampling * block.in_arm[z];
      add_cross(block.deviations[z], by.col(kTarget), sums[kMu].col(z));
    }
    add_cross(block.x, by, sums[kX]);
    add_cross(block.residuals, by.leftCols(2), sums[kResiduals]);
    const auto sampling = by.middleCols(kSampling, 2);
    block.scratch = block.residuals + block.own;
    add_cross(block.scratch, sampling, sums[kY]);
    block.scratch = block.scratch.cwiseAbs2();
    add_cross(block.scratch, sampling, sums[kSquares]);
    block.scratch = block.residuals.cwiseAbs2();
    add_cross(block.scratch, sampling, sums[kErrors]);
  };
  const Shape each{l, 2};
  const Sums sums =
      reduce_rows(context, {assignment_.study().rows(), p + l},
                  {{p, kCount}, each, each, each, each, each}, body);

  target_weight_ = sums[kX](0, kTarget);
  target_means_ =
      predictors_.centre + sums[kX].col(kTarget).tail(p - 1) / target_weight_;
  explained_.setConstant(l, 2, kNaN);
  for (int z = 0; z < 2; ++z) {
    AugmentedArm& arm = arms_[z];
    arm.weight = sums[kX](0, kWeights + z);
    arm.mean_residual = sums[kResiduals].col(z) / arm.weight;
    arm.mean = sums[kMu].col(z) / target_weight_ + arm.mean_residual;
    if (!assignment_.study().design.reweights(z)) continue;
    const Array squares = sums[kSquares].col(z);
    const Array spread =
        squares - sums[kY].col(z).array().square() / sums[kX](0, kSampling + z);
    explained_.col(z) =
        (spread > kRankTolerance * squares)
            .select(1 - sums[kErrors].col(z).array() / spread, kNaN);
  }
}

void Augmentation::sum_products(const Context& context) {
  enum : std::size_t { kObserved, kModelled = 2, kImbalance = 4 };
  const Index l = outcomes_.size();
  const Index p = predictors_.size() + 1;
  const auto body = [&, units = Units(), block = ModelBlock(), a = Array(),
                     x = Matrix()](const Span span, Sums& sums) mutable {
    assignment_.read(span, units);
    read(span, units, block);
    // The symmetric part of r (r + 2 v)' is what is wanted.
    block.own = block.residuals + 2 * block.own;
    block.scratch.resize(span.count, l);
    x.resize(span.count, p);
    for (int z = 0; z < 2; ++z) {
      const Matrix& v = block.deviations[z];
      a = units.weight * block.in_arm[z] / arms_[z].weight;
      scale_rows(block.residuals, a, block.scratch);
      add_cross(block.scratch, block.own, sums[kObserved + z]);
      scale_rows(v, block.target.sqrt(), block.scratch);
      add_gram(block.scratch, sums[kModelled + z]);
      a = block.target - a;
      scale_rows(block.x, a, x);
      add_cross(x, block.x.col(0), sums[kImbalance + z].col(0));
      add_cross(x, v, sums[kImbalance + z].rightCols(l));
    }
  };
  const Sums sums = reduce_rows(
      context, {assignment_.study().rows(), p + l},
      {{l, l}, {l, l}, {l, l}, {l, l}, {p, l + 1}, {p, l + 1}}, body);
  for (int z = 0; z < 2; ++z) {
    const Matrix& observed = sums[kObserved + z];
    arms_[z].observed = (observed + observed.transpose()) / 2;
    arms_[z].modelled = symmetric(sums[kModelled + z]);
    arms_[z].imbalance = sums[kImbalance + z];
  }
}

Matrix Augmentation::sigma() const {
  return 2 * (arms_[0].observed + arms_[0].modelled + arms_[1].observed +
              arms_[1].modelled);
}

}  // namespace invreg
