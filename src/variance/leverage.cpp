#include "variance/leverage.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "tuning.h"
#include "variance/cr2.h"

namespace invreg {
namespace {

using At = LeverageColumns;

// Maps the centred covariates and treatment to the covariates' whitened
// residuals from the arms.
Matrix covariate_whitener(const Estimates& estimates) {
  const Index k = estimates.adjustment.rows();
  const Matrix& products = estimates.moments.products;
  const Vector shift = products.col(k).head(k) / products(k, k);
  Matrix within = products.topLeftCorner(k, k);
  add_product(shift, -products.row(k).head(k), within);
  const Array floors =
      estimates.covariates.kept().select(Array::Zero(k), kInfinity);
  Matrix residuals = Matrix::Identity(k + 1, k);
  residuals.row(k) = -shift.transpose();
  return product(residuals, Cholesky(within, floors).whitener());
}

// A linear outcome model mostly repeats the confounders, and a residual loses
// its noise along them only once. This is the share of them that is left.
double unshared_confounders(const Study& study) {
  if (study.predictors.empty() || !study.predictions.empty()) return 1;
  const double confounders = real(width(study.confounders));
  return 1 - real(width(study.predictors)) /
                 std::max(confounders, real(width(study.predictors)));
}

// The propensity model's part is a first-order term. For a row with much of its
// arm's weight it can pass 1, though that row's residual is far from fitted.
template <typename Own, typename Pull>
auto with_propensity(const Own& own, const Pull& pull) {
  return (own + pull).min(own + kMostPropensityLeverage * (1 - own)).eval();
}

}  // namespace

Leverage::Leverage(const Model& model, const bool grouped,
                   const Context& context)
    : model_(model), grouped_(grouped) {
  const Study& study = model.study();
  if (!grouped && !study.covariates.empty()) {
    covariates_ =
        model.estimates.design.lengths(covariate_whitener(model.estimates));
  }
  if (study.design.propensity == Propensity::kLogistic &&
      !study.confounders.empty()) {
    const Logistic& propensity = model.assignment.model();
    // The intercept is left out, because the cells account for it.
    const Matrix whitener =
        propensity.information.whitener().rightCols(width(study.confounders)) *
        std::sqrt(unshared_confounders(study));
    if (grouped) {
      whitened_confounders_ = propensity.terms.times(whitener);
    } else {
      confounders_ = propensity.terms.lengths(whitener);
    }
  }
  weigh_cells(context);
}

Index Leverage::columns() const {
  return At::kFitted + whitened_confounders_.size();
}

// A score is w Z times the row's deviation from its cell's mean, plus a share
// (`carried`) of its stratum's deviation from the overall effect. The first
// loses noise and the second gives some back: the variance of the stratum's
// effect, less its part in the overall one (`freedom`).
void Leverage::weigh_cells(const Context& context) {
  const Eigen::ArrayXXd cells =
      model_.assignment.fitted_cells(CellRows::kWeight);
  effective_rows_ = square(model_.assignment.totals(CellRows::kWeight).sum()) /
                    model_.assignment.totals(CellRows::kSquare).sum();
  const Design& design = model_.study().design;
  if (design.is_regression()) {
    // The same, in a form that holds for a stratum with one arm.
    const Eigen::RowVectorXd totals = cells.colwise().sum();
    const Eigen::ArrayXXd shares = cells.rowwise() / totals.array();
    cell_parts_ = shares.colwise().reverse().square() /
                  overall_sum(context, shares.row(0) * cells.row(1));
    cell_parts_.rowwise() += totals.cwiseInverse();
    return;
  }
  Array variance = cells.inverse().colwise().sum().transpose();
  Array carried = (cells.row(0) / cells.colwise().sum()).transpose();
  if (design.propensity == Propensity::kShare) {
    carried = model_.assignment.carried_shares();
    if (const std::optional<int> arm = design.population_arm()) {
      // One arm carries it all, so the variance is in units of that arm's w.
      const Eigen::ArrayXXd typical =
          model_.assignment.cells(CellRows::kSquare) / cells;
      variance =
          ((typical / cells).colwise().sum() / typical.row(*arm)).transpose();
    }
  }
  const Array freedom = variance - 1 / overall_sum(context, variance.inverse());
  cell_parts_ = cells.inverse();
  cell_parts_.row(0).array() -= ((1 - carried).square() * freedom).transpose();
  cell_parts_.row(1).array() -= (carried.square() * freedom).transpose();
}

void Leverage::read_cells(const Span span, const Units& units,
                          double* const out) const {
  if (cell_parts_.cols() == 1) {
    return each_index(span.count,
                      [out, z = units.treated.data(), control = cell_parts_(0),
                       treated = cell_parts_(1)](const Index i) {
                        out[i] = control * (1 - z[i]) + treated * z[i];
                      });
  }
  const Study& study = model_.study();
  for (Index i = 0, row = span.first; i < span.count; ++i, ++row) {
    out[i] = cell_parts_(study.treated[row], study.stratum[row]);
  }
}

Array Leverage::read_pulls(ScoreBlock& block) const {
  const Units& units = block.units;
  const Array& e = units.probability;
  model_.assignment.weight_slope(units, block.slope);
  return (units.sampling * block.slope * e * (1 - e) * (units.treated - e))
             .abs() /
         units.weight.square();
}

void Leverage::read(const Span span, ScoreBlock& block, View out) const {
  const Units& units = block.units;
  const Estimates& estimates = model_.estimates;
  auto own = out.col(At::kOwn);
  own.setZero();
  if (covariates_) covariates_->add(block.design, own);
  block.factor.setZero(span.count);
  if (!grouped_) read_cells(span, units, block.factor.data());

  const double least =
      std::sqrt(estimates.treatment_squares / estimates.moments.weight) *
      kLeastTreatment;
  each_index(span.count,
             [least, w = units.weight.data(), treated = units.treated.data(),
              z = block.frame.data(), factor = block.factor.data(),
              terms = out.data(), n = out.outerStride()](const Index i) {
               const double size = larger(std::abs(z[i]), least);
               terms[At::kContrast * n + i] = w[i] * size * size;
               terms[At::kVariance * n + i] = square(w[i] * size);
               terms[At::kControls * n + i] = 1 - treated[i];
               terms[At::kTreated * n + i] = treated[i];
               terms[At::kOwn * n + i] =
                   w[i] * (terms[At::kOwn * n + i] + factor[i]);
               factor[i] = w[i] * size * (2 * treated[i] - 1);
             });
  if (confounders_) {
    Vector lengths = Vector::Zero(span.count);
    confounders_->add(block.confounders, lengths);
    own = with_propensity(own.array(),
                          units.weight * lengths.array() * read_pulls(block));
  }
  if (whitened_confounders_.size() == 0) return;
  auto fitted = out.rightCols(whitened_confounders_.size());
  fitted.setZero();
  block.factor *= read_pulls(block).sqrt();
  whitened_confounders_.add(block.confounders, block.factor, 0, fitted);
}

double Leverage::of_arm(const int arm) const {
  const Assignment& assignment = model_.assignment;
  return std::min(cell_parts_(arm) *
                      assignment.cells(CellRows::kWeight)(arm, 0) /
                      assignment.cells(CellRows::kSize)(arm, 0),
                  kMostLeverage);
}

Array Leverage::total(const ConstView& terms) {
  if (terms.cols() == At::kFitted)
    return terms.col(At::kOwn).array().min(kMostLeverage);
  Array fitted = Array::Zero(terms.rows());
  for (Index j = At::kFitted; j < terms.cols(); ++j)
    fitted += terms.col(j).array().square();
  return with_propensity(terms.col(At::kOwn).array(),
                         fitted / terms.col(At::kContrast).array())
      .min(kMostLeverage);
}

InverseLeverage::InverseLeverage(const Model& model)
    : study_(model.study()),
      stratum_weights_(Array::Constant(1, model.estimates.moments.weight)),
      covariates_(model.estimates.design.lengths(
          model.estimates.covariates.whitener())),
      outcome_whitener_(model.estimates.outcomes.whitener()) {
  if (study_.absorbs_strata()) {
    stratum_weights_ =
        model.assignment.cells(CellRows::kWeight).colwise().sum().transpose();
  }
}

Array InverseLeverage::read(const Span span, ScoreBlock& block) const {
  Vector distance = Vector::Zero(span.count);
  if (!study_.covariates.empty()) covariates_.add(block.design, distance);
  add_triangular_lengths(block.frame.rightCols(outcome_whitener_.cols()),
                         outcome_whitener_, distance);
  for (Index i = 0; i < span.count; ++i) {
    distance[i] += 1 / stratum_weights_[study_.absorbs_strata()
                                            ? study_.stratum[span.first + i]
                                            : 0];
  }
  return (block.units.weight * distance.array()).min(1 - 1e-8);
}

}  // namespace invreg
