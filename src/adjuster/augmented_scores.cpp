#include "adjuster/augmented_scores.h"

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"

namespace invreg {

AugmentedScores::AugmentedScores(const Model& plain,
                                 const Augmentation& augmentation,
                                 const Vector& direction,
                                 const ByArms<double> signs,
                                 const Context& context)
    : augmentation_(augmentation),
      phi_(plain.estimates.treatment_squares),
      signs_(signs),
      direction_(direction),
      modelled_(Vector::Zero(direction.size())) {
  const Index l = direction.size();
  for (int z = 0; z < 2; ++z) {
    const AugmentedArm& arm = augmentation.arm(z);
    observed_[z] = product(arm.observed, direction);
    add_product(arm.modelled, direction, modelled_);
    if (arm.model.coefficients.size() == 0) continue;
    // A row moves the coefficients by information^-1 f x r', and the estimates
    // follow by as much as the arm's weights fail to balance.
    const Matrix moved = phi_ * arm.model.information.solve(arm.imbalance);
    responses_[z].resize(moved.rows(), l + 2);
    responses_[z].col(0) = (2 * z - 1) * moved.col(0);
    responses_[z].rightCols(l) = 2 * moved.rightCols(l);
    responses_[z].col(1) = product(responses_[z].rightCols(l), direction);
  }
  const auto terms = [this, rows = ModelBlock()](
                         const Span span, ScoreBlock& block, View out) mutable {
    augmentation_.read(span, block.units, rows);
    residual_terms(block.slope, rows, out);
  };
  sensitivity_ = Sensitivity(plain, 2 * l, terms, context);
}

void AugmentedScores::centre_residuals(const ModelBlock& rows, View out) const {
  augmentation_.centre_residuals(rows, out);
  if (signs_ != ByArms<double>{1, 1})
    scale_rows(out, rows.in_arm[0] * signs_[0] + rows.in_arm[1] * signs_[1],
               out);
}

void AugmentedScores::residual_terms(const Array& weight,
                                     const ModelBlock& rows, View out) const {
  const Index l = direction_.size();
  const Array control =
      phi_ / augmentation_.arm(0).weight * weight * rows.in_arm[0];
  const Array treated =
      phi_ / augmentation_.arm(1).weight * weight * rows.in_arm[1];
  centre_residuals(rows, out.rightCols(l));
  scale_rows(out.rightCols(l), treated - control, out.rightCols(l));

  const Array both = 2 * (control + treated);
  const Array r_along = both * product(rows.residuals, direction_).array();
  const Array y_along = r_along + both * product(rows.own, direction_).array();
  each_in_columns(out.rows(), l, [&](const Index j) {
    return
        [r = rows.residuals.col(j).data(), v = rows.own.col(j).data(),
         rd = r_along.data(), yd = y_along.data(), a0 = control.data(),
         a1 = treated.data(), c0 = 2 * observed_[0][j],
         c1 = 2 * observed_[1][j], score = out.col(j).data()](const Index i) {
          score[i] = r[i] * yd[i] + v[i] * rd[i] - c0 * a0[i] - c1 * a1[i];
        };
  });
}

void AugmentedScores::add_population_terms(const ModelBlock& rows,
                                           View out) const {
  const Index l = direction_.size();
  const Array t = phi_ * rows.target;
  const ByArms<Array> along{
      2 * t * product(rows.deviations[0], direction_).array(),
      2 * t * product(rows.deviations[1], direction_).array()};
  each_in_columns(out.rows(), l, [&](const Index j) {
    return
        [t = t.data(), v0 = rows.deviations[0].col(j).data(),
         v1 = rows.deviations[1].col(j).data(), d0 = along[0].data(),
         d1 = along[1].data(), c = 2 * modelled_[j], s0 = signs_[0],
         s1 = signs_[1], m0 = augmentation_.arm(0).mean_residual[j],
         m1 = augmentation_.arm(1).mean_residual[j], sigma = out.col(j).data(),
         effect = out.col(l + j).data()](const Index i) {
          sigma[i] += v0[i] * d0[i] + v1[i] * d1[i] - c * t[i];
          // Under t, the deviations have the mean of the residuals, negated.
          effect[i] += t[i] * (s1 * (v1[i] + m1) - s0 * (v0[i] + m0));
        };
  });
}

void AugmentedScores::add_model_terms(const Units& units, ModelBlock& rows,
                                      View out) const {
  if (responses_[0].size() + responses_[1].size() == 0) return;
  const Index l = direction_.size();
  Matrix multipliers = Matrix::Zero(out.rows(), l + 2);
  rows.scratch.resizeLike(rows.x);
  for (int z = 0; z < 2; ++z) {
    if (responses_[z].size() == 0) continue;
    scale_rows(rows.x, units.sampling * rows.in_arm[z], rows.scratch);
    add_product(rows.scratch, responses_[z], multipliers);
  }
  const Array r_along = product(rows.residuals, direction_);
  each_in_columns(out.rows(), l, [&](const Index j) {
    return [r = rows.residuals.col(j).data(), rd = r_along.data(),
            z = rows.in_arm[1].data(), on_effect = multipliers.col(0).data(),
            on_along = multipliers.col(1).data(),
            on_own = multipliers.col(2 + j).data(), s0 = signs_[0],
            s1 = signs_[1], sigma = out.col(j).data(),
            effect = out.col(l + j).data()](const Index i) {
      sigma[i] += r[i] * on_along[i] + rd[i] * on_own[i];
      effect[i] += r[i] * on_effect[i] * ((1 - z[i]) * s0 + z[i] * s1);
    };
  });
}

void AugmentedScores::read(const Span span, ScoreBlock& block, ModelBlock& rows,
                           View out) const {
  augmentation_.read(span, block.units, rows);
  residual_terms(block.units.weight, rows, out);
  add_population_terms(rows, out);
  add_model_terms(block.units, rows, out);
  sensitivity_.add(span, block, out);
}

void AugmentedScores::change_contrast(const Span span, const Array& change,
                                      ScoreBlock& block, ModelBlock& rows,
                                      View out) const {
  rows.scratch.resizeLike(rows.residuals);
  centre_residuals(rows, rows.scratch);
  out += change.matrix().asDiagonal() * rows.scratch;
  sensitivity_.add_for_contrast(span, change, direction_.size(), block, out);
}

}  // namespace invreg
