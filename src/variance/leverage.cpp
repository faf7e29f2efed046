#include "variance/leverage.h"

#include <algorithm>
#include <cmath>

#include "numerics/kernels.h"

namespace invreg {
namespace {

using At = LeverageColumns;

// Maps (covariates, Z) to the covariates' whitened residuals from the arms.
Matrix covariate_whitener(const Estimates& estimates) {
  const Index k = estimates.adjustment.rows();
  const Matrix& products = estimates.moments.products;
  const Vector shift = products.col(k).head(k) / products(k, k);
  Matrix within = products.topLeftCorner(k, k);
  add_product(shift, -products.row(k).head(k), within);
  const Array floors =
      estimates.covariates.kept().select(Array::Zero(k), kInfinity);
  // The centred treatment is Z + covariates * adjustment.
  Matrix residuals = Matrix::Identity(k + 1, k);
  Vector treatment(k + 1);
  treatment << estimates.adjustment.col(0), 1;
  add_product(treatment, -shift.transpose(), residuals);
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

}  // namespace

Leverage::Leverage(const Model& model, const GroupCorrection* const grouped,
                   const Context& context)
    : model_(model), grouped_(grouped) {
  if (grouped == nullptr) {
    covariate_whitener_ = covariate_whitener(model.estimates);
  }
  if (model.study().design.propensity == Propensity::kLogistic) {
    // The intercept is left out, because the cells account for it.
    confounder_whitener_ =
        model.assignment.model().information.whitener().rightCols(
            width(model.study().confounders)) *
        std::sqrt(unshared_confounders(model.study()));
  }
  weigh_cells(context);
}

Index Leverage::columns() const {
  return At::kFitted + covariate_whitener_.cols() + confounder_whitener_.cols();
}

// A score is w Z times the row's deviation from its cell's mean, plus a share
// (`carried`) of its stratum's deviation from the overall effect. The first
// loses noise and the second gives some back: the variance of the stratum's
// effect, less its part in the overall one (`freedom`).
void Leverage::weigh_cells(const Context& context) {
  const Matrix totals = model_.assignment.weight_totals(context);
  effective_rows_ =
      square(totals.topRows(2).sum()) / totals.bottomRows(2).sum();
  Eigen::ArrayXXd cells = totals.topRows(2);
  if (!model_.study().fits_strata()) cells = totals.topRows(2).rowwise().sum();
  Array variance = cells.inverse().colwise().sum().transpose();
  Array carried = (cells.row(0) / cells.colwise().sum()).transpose();
  const Design& design = model_.study().design;
  if (design.propensity == Propensity::kShare) {
    carried = model_.assignment.carried_shares();
    if (const std::optional<int> arm = design.population_arm()) {
      // One arm carries it all, so the variance is in units of that arm's w.
      const Eigen::ArrayXXd typical = totals.bottomRows(2).array() / cells;
      variance =
          ((typical / cells).colwise().sum() / typical.row(*arm)).transpose();
    }
  }
  const Array freedom = variance - 1 / variance.inverse().sum();
  cell_parts_ = cells.inverse();
  cell_parts_.row(0).array() -= ((1 - carried).square() * freedom).transpose();
  cell_parts_.row(1).array() -= (carried.square() * freedom).transpose();
}

void Leverage::read(const Span span, ScoreBlock& block, View out) const {
  const Units& units = block.units;
  const Estimates& estimates = model_.estimates;
  const Index k = covariate_whitener_.cols();
  // Z is kept away from zero, where covariates could put it, because sums of
  // w Z^2 are divisors.
  const double least =
      std::sqrt(estimates.treatment_squares / estimates.moments.weight) / 8;
  const auto z = block.frame.col(estimates.adjustment.rows()).array();
  block.factor = units.weight * z.abs().max(least);
  out.col(At::kContrast) = block.factor * z.abs().max(least);
  out.col(At::kVariance) = block.factor.square();
  out.col(At::kControls) = 1 - units.treated;
  out.col(At::kTreated) = units.treated;
  if (grouped_ != nullptr) {
    out.col(At::kCells) = grouped_->leverage.segment(span.first, span.count);
  } else if (cell_parts_.cols() == 1) {
    out.col(At::kCells) =
        units.weight * (cell_parts_(0, 0) * (1 - units.treated) +
                        cell_parts_(1, 0) * units.treated);
  } else {
    const Study& study = model_.study();
    for (Index i = 0, row = span.first; i < span.count; ++i, ++row) {
      out(i, At::kCells) =
          units.weight[i] * cell_parts_(study.treated[row], study.stratum[row]);
    }
  }

  auto fitted = out.rightCols(out.cols() - At::kFitted);
  if (fitted.cols() == 0) return;
  fitted.setZero();
  block.factor *= 2 * units.treated - 1;
  if (k > 0) {
    add_product(block.frame.leftCols(k + 1), covariate_whitener_,
                fitted.leftCols(k));
    scale_rows(fitted.leftCols(k), block.factor, fitted.leftCols(k));
  }
  if (confounder_whitener_.cols() == 0) return;

  // A row's pull on its own log weight, through the fitted propensity.
  auto pull = fitted.rightCols(confounder_whitener_.cols());
  const Array& e = units.probability;
  model_.assignment.weight_slope(units, block.slope);
  block.factor *=
      (units.sampling * block.slope * e * (1 - e) * (units.treated - e))
          .abs()
          .sqrt() /
      units.weight;
  add_product(block.confounders, confounder_whitener_, pull);
  scale_rows(pull, block.factor, pull);
}

Array Leverage::total(const ConstView& terms) {
  Array fitted = Array::Zero(terms.rows());
  for (Index j = At::kFitted; j < terms.cols(); ++j) {
    fitted += terms.col(j).array().square();
  }
  return (terms.col(At::kCells).array() +
          fitted / terms.col(At::kContrast).array())
      .min(kMostLeverage);
}

InverseLeverage::InverseLeverage(const Model& model, const Context& context)
    : study_(model.study()),
      stratum_weights_(Array::Constant(1, model.estimates.moments.weight)),
      covariate_whitener_(model.estimates.covariates.whitener()),
      outcome_whitener_(model.estimates.outcomes.whitener()) {
  if (study_.absorbs_strata()) {
    stratum_weights_ = model.assignment.weight_totals(context)
                           .topRows(2)
                           .colwise()
                           .sum()
                           .transpose();
  }
}

Array InverseLeverage::read(const Span span, const ScoreBlock& block) const {
  const auto length = [](const ConstView& x, const Matrix& whitener) -> Array {
    return product(x, whitener).rowwise().squaredNorm();
  };
  Array distance = length(block.frame.leftCols(covariate_whitener_.cols()),
                          covariate_whitener_) +
                   length(block.frame.rightCols(outcome_whitener_.cols()),
                          outcome_whitener_);
  for (Index i = 0; i < span.count; ++i) {
    distance[i] += 1 / stratum_weights_[study_.absorbs_strata()
                                            ? study_.stratum[span.first + i]
                                            : 0];
  }
  return (block.units.weight * distance).min(1 - 1e-8);
}

}  // namespace invreg
