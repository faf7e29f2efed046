#include "variance/leverage.h"

#include <cmath>
#include <vector>

#include "data/partition.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

using At = LeverageColumns;

// A group that is fitted exactly has no residual left to scale up.
constexpr double kMostLeverage = 0.99;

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

}  // namespace

Leverage::Leverage(const Model& model, const Groups& groups,
                   const Context& context)
    : model_(model),
      stratified_(model.study().absorbs_strata() ||
                  model.study().design.propensity == Propensity::kShare),
      covariate_whitener_(covariate_whitener(model.estimates)) {
  if (model.study().design.propensity == Propensity::kLogistic) {
    // The intercept is left out, because the cells account for it.
    confounder_whitener_ =
        model.assignment.model().information.whitener().rightCols(
            width(model.study().confounders));
  }
  weigh_cells(context);
  if (!groups.single_rows()) sum_grouped_cells(groups);
}

Index Leverage::columns() const {
  return At::kFitted + covariate_whitener_.cols() + confounder_whitener_.cols();
}

Index Leverage::stratum_of(const Index row) const {
  return stratified_ ? model_.study().stratum_of(row) : 0;
}

// A score is w Z times the row's deviation from its cell's mean, plus a share
// (`carried_`) of its stratum's deviation from the overall effect. The first
// loses noise and the second gives some back: the variance of the stratum's
// effect, less its part in the overall one (`freedom_`).
void Leverage::weigh_cells(const Context& context) {
  const Matrix totals = model_.assignment.weight_totals(context);
  effective_rows_ =
      square(totals.topRows(2).sum()) / totals.bottomRows(2).sum();
  cell_weights_ = totals.topRows(2);
  if (!stratified_) cell_weights_ = totals.topRows(2).rowwise().sum();
  const Array variance =
      cell_weights_.cwiseInverse().colwise().sum().transpose();
  freedom_ = variance - 1 / variance.inverse().sum();

  const Design& design = model_.study().design;
  Array treated = cell_weights_.row(0).transpose().array() /
                  cell_weights_.colwise().sum().transpose().array();
  if (design.propensity == Propensity::kShare) {
    treated = model_.assignment.shares();
    if (design.estimand == Estimand::kOverlap) treated = 1 - treated;
  }
  carried_.resize(2, treated.size());
  carried_.row(0) = (1 - treated).transpose();
  carried_.row(1) = treated.transpose();
}

double Leverage::cell_part(const Index stratum, const double controls,
                           const double treated) const {
  const double carried =
      controls * carried_(0, stratum) + treated * carried_(1, stratum);
  return square(controls) / cell_weights_(0, stratum) +
         square(treated) / cell_weights_(1, stratum) -
         square(carried) * freedom_[stratum];
}

// Stores each group's cell part at its first row, so that it adds up.
void Leverage::sum_grouped_cells(const Groups& groups) {
  const Study& study = model_.study();
  const Array weights = model_.assignment.all_weights();
  const Partition members(groups.codes, groups.count);
  Matrix sums = Matrix::Zero(2, cell_weights_.cols());
  grouped_cells_.setZero(study.rows());
  for (Index group = 0; group < groups.count; ++group) {
    const Eigen::Map<const Codes> rows = members[group];
    double weight = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      sums(study.treated[rows[i]], stratum_of(rows[i])) += weights[rows[i]];
      weight += weights[rows[i]];
    }
    for (Index i = 0; i < rows.size(); ++i) {
      const Index stratum = stratum_of(rows[i]);
      if (sums.col(stratum).sum() == 0) continue;
      grouped_cells_[rows[0]] +=
          cell_part(stratum, sums(0, stratum), sums(1, stratum)) / weight;
      sums.col(stratum).setZero();
    }
  }
}

void Leverage::read(const Span span, ScoreBlock& block, View out) const {
  const Units& units = block.units;
  const Estimates& estimates = model_.estimates;
  const Index k = covariate_whitener_.cols();
  // Z is kept away from zero, where covariates could put it, because sums of
  // w Z^2 are divisors.
  const double least =
      std::sqrt(estimates.treatment_squares / estimates.moments.weight) / 8;
  const auto z = block.frame.col(k).array();
  block.factor = units.weight * z.abs().max(least);
  out.col(At::kContrast) = block.factor * z.abs().max(least);
  out.col(At::kVariance) = block.factor.square();
  out.col(At::kControls) = 1 - units.treated;
  out.col(At::kTreated) = units.treated;
  if (grouped_cells_.size() > 0) {
    out.col(At::kCells) = grouped_cells_.segment(span.first, span.count);
  } else if (cell_weights_.cols() == 1) {
    out.col(At::kCells) =
        units.weight * (cell_part(0, 1, 0) * (1 - units.treated) +
                        cell_part(0, 0, 1) * units.treated);
  } else {
    for (Index i = 0; i < span.count; ++i) {
      const double arm = units.treated[i];
      out(i, At::kCells) =
          units.weight[i] * cell_part(stratum_of(span.first + i), 1 - arm, arm);
    }
  }

  auto fitted = out.rightCols(out.cols() - At::kFitted);
  if (fitted.cols() == 0) return;
  fitted.setZero();
  block.factor *= 2 * units.treated - 1;
  add_product(block.frame.leftCols(k + 1), covariate_whitener_,
              fitted.leftCols(k));
  scale_rows(fitted.leftCols(k), block.factor, fitted.leftCols(k));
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
