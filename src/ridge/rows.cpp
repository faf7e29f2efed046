#include "ridge/rows.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/grouping.h"
#include "numerics/linalg.h"
#include "outcome/ranks.h"
#include "ridge/kernel.h"
#include "tuning.h"

namespace invreg {
namespace {

// Beyond kMostKernelRows. The help and the refusal state these too.
constexpr Index kMostRidgeColumns = 1000;
constexpr Index kMostRidgeCells = 100000000;

// A row whose Z is below this is one that the adjustment fits exactly.
constexpr double kFittedTreatment = 1e-9;

// Strata's means can be removed without changing what the arms' weights
// estimate, unless known probabilities vary within them.
bool removes_strata(const Study& study) {
  if (study.fits_strata()) return true;
  if (!study.stratified() || study.design.fits_propensity()) return false;
  Array seen(study.strata);
  for (Index i = 0; i < study.rows(); ++i)
    seen[study.stratum[i]] = study.known[i];
  for (Index i = 0; i < study.rows(); ++i) {
    if (std::abs(seen[study.stratum[i]] - study.known[i]) > 1e-12) return false;
  }
  return true;
}

Matrix read_centred(const Columns& columns, const Index rows) {
  Matrix values(rows, width(columns));
  read_with_gaps(columns, {0, rows}, rough_centre(columns, rows), values);
  return values;
}

// Each value's arm's mean, under these weights.
Array arm_means(const Array& values, const Array& weights, const Array& z) {
  const auto mean = [&](const Array& in) {
    return (in * weights * values).sum() / (in * weights).sum();
  };
  return z * mean(z) + (1 - z) * mean(1 - z);
}

// Returns their standard deviation, or zero if they are rounding error.
double take_residuals(const Nuisance& nuisance, Eigen::Ref<Vector> values) {
  const Array& roots = nuisance.roots();
  // Taking one of the values first turns a constant into exact zeros.
  const double centre = values[0];
  values = roots * (values.array() - centre);
  const double weight = roots.square().sum();
  const double rounding = square(kRankTolerance) * values.squaredNorm() +
                          square(kCancellation * centre) * weight;
  nuisance.remove(values);
  const double squares = values.squaredNorm();
  return squares > rounding ? std::sqrt(squares / weight) : 0;
}

void check_ridge_size(const Index rows, const Index columns) {
  if (rows > kMostKernelRows &&
      (columns > kMostRidgeColumns || rows * columns > kMostRidgeCells))
    throw Failure("ridge_size");
}

}  // namespace

RidgeRows::RidgeRows(const Study& study, const Sight sight,
                     const Context& context)
    : study_(study), sight_(sight), groups_(sampling_groups(study)) {
  const Index n = size();
  // A fitted propensity's terms are adjusted for too. Otherwise what is left of
  // their imbalance would count once for each outcome that they predict.
  const Columns terms = study.design.fits_propensity()
                            ? join(study.covariates, study.confounders)
                            : study.covariates;
  check_ridge_size(n, outcomes() + width(terms));
  const Array z = study.treated.cast<double>();
  Array pooled = study.weighted() ? study.weights : Array::Ones(n);
  Array weights = pooled;
  if (sight == Sight::kSeesArms) {
    const Assignment assignment(study, context);
    groups_ = matched_groups(assignment, context);
    weights = assignment.all_weights();
    if (study.design.propensity != Propensity::kShare) pooled = weights;
    pooled /= arm_means(pooled, Array::Ones(n), z);
  }
  if (!groups_.matched) {
    groups_.codes = row_units(study);
    groups_.grouped = study.clusters > 0;
  }
  number_strata();
  check_ridge_size(n, outcomes() + width(terms) + (places_ >= 0).count() - 1);

  terms_ = read_centred(terms, n);
  regression_.emplace((weights / weights.mean()).sqrt(), strata_,
                      places_.size(), terms_);
  pooled_.emplace((pooled / pooled.mean()).sqrt(), strata_, places_.size(),
                  terms_);
  const Array& roots = regression_->roots();
  treatment_ = roots;
  if (sight == Sight::kBlind) return;
  treatment_.array() *= z;
  regression_->remove(treatment_);
  treatment_ = (treatment_.array().abs() > kFittedTreatment * roots)
                   .select(treatment_, 0);
  pooled *= 1 + z * (1 / spread_ratio(context) - 1);
  pooled_.emplace((pooled / pooled.mean()).sqrt(), strata_, places_.size(),
                  terms_);
}

// Any weights leave the null as it is. Without these, the penalty would shrink
// the wider arm's rows more, and skewed rows would then seem to differ.
double RidgeRows::spread_ratio(const Context& context) const {
  Matrix arms(size(), 2);
  arms.col(1) = pooled_->roots() * study_.treated.cast<double>();
  arms.col(0) = pooled_->roots().matrix() - arms.col(1);
  arms.colwise().normalize();
  const Array z = study_.treated.cast<double>();
  const auto body = [&, column = Vector(size())](const Span span,
                                                 Sums& sums) mutable {
    for (Index j = span.first; j < span.first + span.count; ++j) {
      read(j, column);
      project_off(arms, column);
      sums[0](0) += ((1 - z) * column.array().square()).sum();
      sums[0](1) += (z * column.array().square()).sum();
    }
  };
  const Matrix squares =
      reduce_to_matrix(context, {outcomes(), size()}, {2, 1}, body);
  const double ratio =
      squares(1) / (z.sum() - 1) / (squares(0) / ((1 - z).sum() - 1));
  if (std::isnan(ratio)) return 1;
  return std::pow(std::clamp(ratio, 1 / kMostSpreadRatio, kMostSpreadRatio),
                  real(outcomes()) / (real(outcomes()) + kSpreadOutcomes));
}

void RidgeRows::number_strata() {
  const bool stratified = removes_strata(study_);
  strata_ = stratified ? study_.stratum : Codes::Zero(size());
  places_ =
      common_codes(strata_, stratified ? study_.strata : 1, groups_.codes);
  int next = 0;
  for (Index s = 0; s < places_.size(); ++s)
    places_[s] = places_[s] == kMixed ? next++ : -1;
}

Matrix RidgeRows::basis(const Nuisance& nuisance) const {
  const Matrix& columns = nuisance.basis();
  Matrix out = Matrix::Zero(size(), (places_ >= 0).count() + columns.cols());
  for (Index i = 0; i < size(); ++i) {
    const int place = places_[strata_[i]];
    if (place >= 0) out(i, place) = nuisance.in_stratum(i);
  }
  out.rightCols(columns.cols()) = columns;
  return out;
}

// A row also moves the others' mid-ranks. With that influence added, it has its
// place in the other arm, whose variance is right for arms of unequal spread.
Vector RidgeRows::rank(Eigen::Ref<Vector> values) const {
  const Array& roots = regression_->roots();
  const Array shares = roots.square() / roots.square().sum();
  const Ranking ranking({values.data()}, shares);
  Vector ranks = ranking.of_rows();
  values = ranks;
  if (sight_ == Sight::kBlind || ranks.minCoeff() == ranks.maxCoeff())
    return ranks;
  Array centred = treatment_.array() / roots;
  centred -= (shares * centred).sum();
  Matrix changes = (shares * centred).transpose();
  ranking.differentiate(changes);
  const Array z = study_.treated.cast<double>();
  const Array change = changes.transpose();
  const Array levels = arm_means(centred, shares, z);
  values.array() +=
      (levels.abs() > kFittedTreatment)
          .select((change - arm_means(change, shares, z)) / levels, 0);
  return ranks;
}

Nuisance RidgeRows::with_baselines(const Columns& own) const {
  Matrix terms(size(), terms_.cols() + width(own));
  terms.leftCols(terms_.cols()) = terms_;
  terms.rightCols(width(own)) = read_centred(own, size());
  return {pooled_->roots(), strata_, places_.size(), std::move(terms)};
}

double RidgeRows::read(const Index outcome, Eigen::Ref<Vector> out) const {
  read_column(study_.outcomes[outcome], Span{0, size()}, 0, out.data());
  std::optional<Nuisance> own;
  if (!study_.definitions.empty() &&
      !study_.definitions[outcome].baselines.empty())
    own.emplace(with_baselines(study_.definitions[outcome].baselines));
  const Nuisance& nuisance = own ? *own : *pooled_;
  // The places' own spread shrinks as the arms come apart, so the mid-ranks'
  // gives the scale.
  Vector ranks = study_.stands(outcome) ? Vector() : rank(out);
  double spread = take_residuals(nuisance, out);
  if (ranks.size() > 0) spread = take_residuals(nuisance, ranks);
  out *= spread > 0 ? 1 / spread : 0;
  return spread;
}

}  // namespace invreg
