#include "adjuster/augmentation.h"

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"

namespace invreg {

Augmentation::Augmentation(const Assignment& assignment,
                           const Columns& outcomes, const Context& context)
    : assignment_(assignment),
      predictors_(assignment.study().predictors, assignment.study().rows()),
      outcomes_(outcomes, assignment.study().rows()) {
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
      for (Index j = 0; j < l; ++j) v.col(j).setConstant(-arms_[z].mean[j]);
      add_product(block.x, coefficients_[z], v);
    } else {
      read_block(predictions_[z], span, outcomes_.centre, v);
      for (Index j = 0; j < l; ++j) v.col(j).array() -= arms_[z].mean[j];
    }
  }
  block.own.resize(span.count, l);
  each_in_columns(span.count, l, [&](const Index j) {
    return [z = units.treated.data(), v0 = block.deviations[0].col(j).data(),
            v1 = block.deviations[1].col(j).data(), m0 = arms_[0].mean[j],
            m1 = arms_[1].mean[j], own = block.own.col(j).data(),
            r = block.residuals.col(j).data()](const Index i) {
      const double v = (1 - z[i]) * v0[i] + z[i] * v1[i];
      r[i] -= v + ((1 - z[i]) * m0 + z[i] * m1);
      own[i] = v;
    };
  });
}

void Augmentation::centre_residuals(const ModelBlock& block, View out) const {
  each_in_columns(out.rows(), out.cols(), [&](const Index j) {
    return [z = block.in_arm[1].data(), r = block.residuals.col(j).data(),
            m0 = arms_[0].mean_residual[j], m1 = arms_[1].mean_residual[j],
            centred = out.col(j).data()](const Index i) {
      centred[i] = r[i] - ((1 - z[i]) * m0 + z[i] * m1);
    };
  });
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
      add_cross(by.col(kTarget), block.deviations[z],
                sums[kMu].middleRows(z, 1));
    }
    add_cross(block.x, by, sums[kX]);
    add_cross(by.leftCols(2), block.residuals, sums[kResiduals]);
    const auto sampling = by.middleCols(kSampling, 2);
    block.scratch = block.residuals + block.own;
    add_cross(sampling, block.scratch, sums[kY]);
    add_cross_power(sampling, block.scratch, 2, sums[kSquares]);
    add_cross_power(sampling, block.residuals, 2, sums[kErrors]);
  };
  const Shape each{2, l};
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
    arm.mean_residual = sums[kResiduals].row(z).transpose() / arm.weight;
    arm.mean =
        sums[kMu].row(z).transpose() / target_weight_ + arm.mean_residual;
    if (!assignment_.study().design.reweights(z)) continue;
    const Array squares = sums[kSquares].row(z).transpose();
    const Array spread =
        squares - sums[kY].row(z).transpose().array().square() /
                      sums[kX](0, kSampling + z);
    explained_.col(z) =
        (spread > kRankTolerance * squares)
            .select(1 - sums[kErrors].row(z).transpose().array() / spread,
                    kNaN);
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
      Matrix& v = block.deviations[z];
      a = units.weight * block.in_arm[z] / arms_[z].weight;
      scale_rows(block.residuals, a, block.scratch);
      add_cross(block.scratch, block.own, sums[kObserved + z]);
      a = block.target - a;
      scale_rows(block.x, a, x);
      add_cross(x, block.x.col(0), sums[kImbalance + z].col(0));
      add_cross(x, v, sums[kImbalance + z].rightCols(l));
      add_weighted_gram(v, block.target, sums[kModelled + z]);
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
