#include "assignment/assignment.h"

#include <utility>

#include "data/grouping.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {

Assignment::Assignment(const Study& study, const Context& context)
    : study_(study),
      lowest_(study.design.reweights(1) ? study.design.clip : 0),
      highest_(study.design.reweights(0) ? 1 - study.design.clip : 1) {
  if (study.design.propensity == Propensity::kLogistic) {
    std::optional<Logistic> model =
        fit_logistic(study.confounders, study.treated, study.weights,
                     treated_share(study), context);
    if (!model) throw Failure("propensity_separation");
    model_ = std::move(*model);
  }
  if (study.design.fits_propensity()) {
    if (study.known.size() > 0) model_.fitted = study.known;
    model_.fitted = model_.fitted.max(kEpsilon).min(1 - kEpsilon);
  }
  cells_ = sum_cells(context);
  const bool shares = study.design.propensity == Propensity::kShare;
  if (shares) take_shares();
  totals_ =
      overall(context, [&]() -> Matrix { return cells_.rowwise().sum(); });
  typical_ = totals(shares ? CellRows::kSampling : CellRows::kWeight) /
             totals(CellRows::kSize);
}

Matrix Assignment::sum_cells(const Context& context) const {
  using At = CellRows;
  const bool shares = study_.design.propensity == Propensity::kShare;
  if (shares && !study_.weighted())
    return cell_counts(study_).replicate(At::kCount / 2, 1);
  const auto body = [&, units = Units(), values = Matrix()](
                        const Span span, Sums& sums) mutable {
    if (shares) {
      read_design(span, units);
    } else {
      read(span, units);
    }
    values.resize(span.count, At::kCount);
    const double* const z = units.treated.data();
    const double* const f = units.sampling.data();
    const double* const w = shares ? f : units.weight.data();
    for (Index arm = 0; arm < 2; ++arm) {
      double* const out = values.col(arm).data();
      each_index(span.count,
                 [=, n = span.count, other = real(1 - arm)](const Index i) {
                   const double inside = std::abs(z[i] - other);
                   out[At::kSize * n + i] = inside;
                   out[At::kSampling * n + i] = inside * f[i];
                   out[At::kWeight * n + i] = inside * w[i];
                   out[At::kSquare * n + i] = inside * w[i] * w[i];
                   out[At::kCube * n + i] = inside * w[i] * w[i] * w[i];
                 });
    }
    add_by_group(values, codes_at(study_.stratum, span), sums[0]);
  };
  return reduce_to_matrix(study_.by_stratum(context),
                          {study_.rows(), At::kCount},
                          {At::kCount, study_.strata}, body);
}

// In a cell, w is then a multiple of f.
void Assignment::take_shares() {
  shares_ = cells(CellRows::kSampling).row(1).transpose() / stratum_sizes();
  for (Index arm = 0; arm < 2; ++arm) {
    Units cell{Array::Constant(study_.strata, real(arm)),
               Array::Ones(study_.strata), shares_, Array()};
    weigh(cell);
    for (Index sum = CellRows::kWeight; sum < CellRows::kCount; sum += 2) {
      cells_.row(sum + arm).array() *= cell.weight.transpose();
      cell.sampling = cell.weight;
      weigh(cell);
    }
  }
}

Array Assignment::carried_shares() const {
  const Estimand estimand = study_.design.estimand;
  if (estimand == Estimand::kAverage) return shares_;
  if (estimand == Estimand::kOverlap) return 1 - shares_;
  return Array::Constant(shares_.size(), real(estimand == Estimand::kTreated));
}

Eigen::ArrayXXd Assignment::balanced_cells(const Index sum) const {
  Eigen::ArrayXXd sums = cells(sum);
  if (!study_.design.is_regression()) return sums;
  for (Index power = CellRows::kWeight; power <= sum; power += 2) {
    sums.row(0) *= shares_.transpose();
    sums.row(1) *= 1 - shares_.transpose();
  }
  return sums;
}

Array Assignment::balancing_weights(const Units& units) const {
  if (!study_.design.is_regression()) return units.weight;
  return units.weight * (units.treated - units.probability).abs();
}

void Assignment::read_design(const Rows rows, Units& units) const {
  units.treated.resize(rows.count);
  units.sampling.resize(rows.count);
  read_column({nullptr, study_.treated.data()}, rows, 0, units.treated.data());
  read_column({study_.weights.size() > 0 ? study_.weights.data() : nullptr},
              rows, 0, units.sampling.data());
}

void Assignment::read(const Rows rows, Units& units) const {
  read_design(rows, units);
  units.probability.resize(rows.count);
  double* const e = units.probability.data();
  if (study_.design.propensity != Propensity::kShare) {
    const Array& all =
        study_.design.fits_propensity() ? model_.fitted : study_.known;
    read_column({all.data()}, rows, 0, e);
  } else if (study_.strata == 1) {
    each_index(rows.count,
               [e, share = shares_[0]](const Index i) { e[i] = share; });
  } else {
    Codes scratch;
    each_index(rows.count, [e, shares = shares_.data(),
                            stratum = codes_of(study_.stratum, rows, scratch)](
                               const Index i) { e[i] = shares[stratum[i]]; });
  }
  weigh(units);
}

void Assignment::weigh(Units& units) const {
  units.weight.resizeLike(units.treated);
  const auto by = [&](const auto& formula) {
    each_index(units.weight.size(),
               [formula, z = units.treated.data(), f = units.sampling.data(),
                e = units.probability.data(), w = units.weight.data(),
                lowest = lowest_, highest = highest_](const Index i) {
                 w[i] = formula(f[i], z[i],
                                smaller(larger(e[i], lowest), highest));
               });
  };
  switch (study_.design.estimand) {
    case Estimand::kAverage:
      return by([](double f, double z, double p) {
        return f / (z * p + (1 - z) * (1 - p));
      });
    case Estimand::kOverlap:
      return by([](double f, double z, double p) {
        return f * (z * (1 - p) + (1 - z) * p);
      });
    case Estimand::kTreated:
      return by([](double f, double z, double p) {
        return f * (z + (1 - z) * p / (1 - p));
      });
    case Estimand::kControls:
      return by([](double f, double z, double p) {
        return f * (z * (1 - p) / p + (1 - z));
      });
    case Estimand::kRegression:
      units.weight = units.sampling;
  }
}

void Assignment::weight_slope(const Units& units, Array& slope) const {
  const Array& z = units.treated;
  const Array& e = units.probability;
  switch (study_.design.estimand) {
    case Estimand::kAverage:
      slope = units.weight / ((1 - z) - e);
      break;
    case Estimand::kOverlap:
      slope = units.sampling * (1 - 2 * z);
      break;
    case Estimand::kTreated:
      slope = units.sampling * (1 - z) / (1 - e).square();
      break;
    case Estimand::kControls:
      slope = -units.sampling * z / e.square();
      break;
    case Estimand::kRegression:
      slope.setZero(e.size());
  }
  if (study_.design.clip > 0) {
    slope = (e < lowest_ || e > highest_).select(0, slope);
  }
}

void Assignment::presence(const Units& units, Array& out) const {
  const bool shares = study_.design.propensity == Propensity::kShare;
  out.resizeLike(units.weight);
  each_index(
      out.size(), [w = (shares ? units.sampling : units.weight).data(),
                   z = units.treated.data(), control = 1 / typical_[0],
                   treated = 1 / typical_[1], u = out.data()](const Index i) {
        u[i] = smaller(w[i] * (z[i] * treated + (1 - z[i]) * control), 1.0);
      });
}

Array Assignment::all_weights() const {
  Units units;
  read(Span{0, study_.rows()}, units);
  return units.weight;
}

}  // namespace invreg
