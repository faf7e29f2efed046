#include "ridge/rows.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "data/grouping.h"
#include "data/outcome_study.h"
#include "numerics/linalg.h"
#include "outcome/scaled.h"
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
void RidgeRows::rank(Eigen::Ref<Vector> values) const {
  std::vector<Index> seen;
  for (Index i = 0; i < size(); ++i) {
    if (!std::isnan(values[i])) seen.push_back(i);
  }
  const auto count = static_cast<Index>(seen.size());
  const auto gather = [&](const auto& all) {
    Array some(count);
    for (Index k = 0; k < count; ++k) some[k] = all[seen[k]];
    return some;
  };
  Array ranks = gather(values);
  const Array roots = gather(regression_->roots());
  const Array shares = roots.square() / roots.square().sum();
  const Ranking ranking({ranks.data()}, shares);
  for (Index k = 0; k < count; ++k) ranks[k] = ranking.of_row(k);
  if (sight_ == Sight::kSeesArms && ranks.minCoeff() < ranks.maxCoeff()) {
    Array centred = gather(treatment_) / roots;
    centred -= (shares * centred).sum();
    Matrix changes = (shares * centred).transpose();
    ranking.differentiate(changes);
    const Array z = gather(study_.treated);
    const Array change = changes.transpose();
    const Array levels = arm_means(centred, shares, z);
    ranks += (levels.abs() > kFittedTreatment)
                 .select((change - arm_means(change, shares, z)) / levels, 0);
  }
  for (Index k = 0; k < count; ++k) values[seen[k]] = ranks[k];
}

void RidgeRows::linearize(const Index outcome,
                          Eigen::Ref<Vector> values) const {
  const Context serial;
  const OutcomeStudy own(study_, outcome, serial);
  const ScaledOutcomes scaled =
      scale_outcomes(Assignment(own.study(), serial), serial);
  values.setConstant(kNaN);
  for (Index i = 0; i < own.study().rows(); ++i)
    values[own.place(i)] = scaled.columns[0][i];
}

Nuisance RidgeRows::own_nuisance(const Index outcome,
                                 const ConstView& values) const {
  const Matrix baselines = read_centred(
      study_.definitions.empty() ? Columns()
                                 : study_.definitions[outcome].baselines,
      size());
  Matrix terms(size(), terms_.cols() + baselines.cols());
  terms.leftCols(terms_.cols()) = terms_;
  terms.rightCols(baselines.cols()) = baselines;
  return {values.col(0).array().isNaN().select(0, pooled_->roots()), strata_,
          places_.size(), std::move(terms)};
}

double RidgeRows::read(const Index outcome, Eigen::Ref<Vector> out) const {
  const Column& column = study_.outcomes[outcome];
  const bool may_lack = study_.design.cases != Cases::kComplete;
  if (study_.kind(outcome) != Definition::kMean) {
    linearize(outcome, out);
  } else if (may_lack) {
    read_with_gaps({column}, {0, size()}, Vector::Zero(1), out);
  } else {
    read_column(column, Span{0, size()}, 0, out.data());
  }
  if (study_.kind(outcome) == Definition::kMean && !study_.stands(outcome))
    rank(out);

  std::optional<Nuisance> own;
  if ((may_lack && out.hasNaN()) ||
      (!study_.definitions.empty() &&
       !study_.definitions[outcome].baselines.empty()))
    own.emplace(own_nuisance(outcome, out));
  const Nuisance& nuisance = own ? *own : *pooled_;
  const Array& roots = nuisance.roots();
  // Taking one of its values first turns a constant into exact zeros.
  Index heaviest = 0;
  if (!(roots.maxCoeff(&heaviest) > 0)) {
    out.setZero();
    return 0;
  }
  const double centre = out[heaviest];
  out = (roots > 0).select(roots * (out.array() - centre), 0);
  const double weight = roots.square().sum();
  const double rounding = square(kRankTolerance) * out.squaredNorm() +
                          square(kCancellation * centre) * weight;
  nuisance.remove(out);
  const double squares = out.squaredNorm();
  const double spread = squares > rounding ? std::sqrt(squares / weight) : 0;
  out *= spread > 0 ? 1 / spread : 0;
  return spread;
}

}  // namespace invreg
