#include "adjuster/available.h"

#include <cmath>

#include "adjuster/regression.h"
#include "adjuster/sigma_scores.h"
#include "data/outcome_study.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// Gaps are remarked on when they give the composite this many times the noise
// that they give the single effects.
constexpr double kNoisy = 3;

Gaps residual_gaps(const Assignment& assignment, const PerOutcome& per_outcome,
                   const Context& context) {
  const auto weigh = [&, units = Units()](const Span span, Array& out) mutable {
    assignment.read(span, units);
    out = units.weight;
  };
  return {assignment.study(), per_outcome.residuals(), weigh, context};
}

// The scores give the effects' correlations. Each effect keeps the variance and
// the law of its own analysis, whose leverages and groups can be others.
void adopt_laws(const std::vector<OwnLaw>& laws, Summary& summary) {
  const Index l = summary.size();
  Vector variances(l);
  Matrix& arms = summary.arms.by_kind;
  for (Index j = 0; j < l; ++j) {
    variances[j] = laws[j].variance;
    summary.laws[j] = laws[j].law;
    for (Index k = 0; k * l < arms.cols(); ++k)
      arms.col(k * l + j) = laws[j].arms.col(k);
  }
  summary.adopt_variances(variances);
}

}  // namespace

AvailableCases::AvailableCases(const Study& study, const Request& request,
                               const Context& context)
    : Adjuster(request), study_(study) {
  independently(
      context,
      {[&] { per_outcome_ = fit_per_outcome(study, request, context); },
       [&] {
         design_ =
             estimate_design(assignment_.emplace(study, context), context);
       }});
  const Effects& own = per_outcome_->estimates;
  const double phi = design_.treatment_squares;
  estimates_ = design_;
  estimates_.effects = own.effects;
  estimates_.varies = own.varies;
  estimates_.outcome_squares = phi * own.outcome_squares;
  if (!request.composite) return;
  const Gaps& gaps =
      completion_
          .emplace(residual_gaps(*assignment_, *per_outcome_, context), context)
          .gaps();
  together_ = gaps.together(gaps.counts).topLeftCorner(own.size(), own.size()) /
              real(study.all_rows());
  estimates_.set_sigma(completion_->covariance() * design_.moments.weight / phi,
                       completion_->kept());
}

Influence AvailableCases::influence() const {
  Influence out{design(), estimates_,
                [this](const ScoreRequest& request, const Context& context) {
                  return scores(request, context, nullptr);
                }};
  out.gaps = true;
  if (!completion_) return out;
  out.residuals = filled_residuals();
  out.add_composite(estimates_);
  return out;
}

ScoreReader AvailableCases::scores(const ScoreRequest& request,
                                   const Context& context,
                                   double* const information) const {
  const ScoreColumns& at = request.at;
  std::optional<SigmaDirection> along;
  double multiple = 1;
  if (at.composite) {
    along.emplace(estimates_, request.direction);
    // Filling in a value gives it none of the variance that the others leave.
    multiple /=
        std::sqrt(select(together_.diagonal(), completion_->kept()).mean());
  }
  std::shared_ptr<const SigmaScores> sigma;
  Sensitivity sensitivity;
  OwnScoreReader own;
  independently(
      context,
      {[&] {
         if (!along) return;
         sigma = std::make_shared<const SigmaScores>(
             design(), *per_outcome_, *completion_, along->vector(), context);
       },
       [&] {
         if (along) sensitivity = filled_sensitivity(multiple, context);
       },
       [&] {
         own = per_outcome_->scores(at, estimates_.treatment_squares, context);
       }});
  if (sigma && information != nullptr) *information = sigma->information();
  return [this, l = at.outcomes, sigma, along, multiple, sensitivity, own,
          residuals = per_outcome_->residuals(), gaps = GapBlock()](
             const Span span, ScoreBlock& block, View out) mutable {
    block.read(design(), span);
    gaps.read(study_, residuals, span);
    own(span, gaps.filled.leftCols(l), out);
    if (!along) return;
    gaps.fill(*completion_, span);
    sigma->read(span, block, gaps, out.leftCols(l));
    along->complete(out);
    block.filled.resize(span.count, l);
    gaps.contrast(*completion_, multiple * block.units.weight, block,
                  block.filled);
    sensitivity.add(span, block, block.filled);
  };
}

// One estimated share adds nothing, since each arm's residuals have mean zero.
Sensitivity AvailableCases::filled_sensitivity(const double multiple,
                                               const Context& context) const {
  if (study_.is_simple()) return {};
  const auto terms = [&, read = per_outcome_->residuals(), gaps = GapBlock()](
                         const Span span, ScoreBlock& block, View out) mutable {
    gaps.read(study_, read, span);
    gaps.fill(*completion_, span);
    gaps.contrast(*completion_, multiple * block.slope, block, out);
  };
  return {design(), estimates_.size(), terms, context};
}

ResidualReader AvailableCases::filled_residuals() const {
  return [this, read = per_outcome_->residuals(), gaps = GapBlock()](
             const Span span, View out) mutable {
    gaps.read(study_, read, span);
    gaps.fill(*completion_, span);
    gaps.centre(*completion_, out);
  };
}

Summary AvailableCases::summary(const Context& context,
                                GroupTable* const table) const {
  double information = 1;
  Influence joint = influence();
  joint.scores = [&](const ScoreRequest& wanted, const Context& inner) {
    return scores(wanted, inner, &information);
  };
  Summary out;
  std::vector<OwnLaw> laws;
  independently(context,
                {[&] { out = reduce(joint, request(), context, table); },
                 [&] {
                   if (request().corrected) laws = per_outcome_->laws(context);
                 }});
  if (!request().corrected) return out;
  adopt_laws(laws, out);
  out.combinations = {};
  if (out.composite) thin(information, out.composite->profile);
  return out;
}

Matrix AvailableCases::inflation() const {
  const Vector scales = together_.diagonal().cwiseInverse();
  return scales.asDiagonal() * together_ * scales.asDiagonal();
}

Array AvailableCases::noise() const {
  const Index l = estimates_.size();
  return (completion_->conditional().precision().topLeftCorner(l, l).array() *
          completion_->covariance().array() * inflation().array())
      .rowwise()
      .sum();
}

// The profile has the degrees of freedom of complete rows. These are the
// factors that hold for normal outcomes, missing completely at random.
void AvailableCases::thin(const double information, Profile& profile) const {
  const Flags& kept = estimates_.outcomes.kept();
  const Matrix raised = select_square(inflation(), kept);
  const double rank = real(raised.rows());
  const double loss = (raised.sum() + raised.trace()) / (rank * (rank + 1));
  profile.variance_df /= loss;
  if (profile.cluster_law) {
    profile.cluster_law->df /= loss;
    profile.cluster_law->weights *= loss;
  }
  // The variance that gaps add to V has little to do with the error in Sigma.
  // Only the part of that error which V shares can bias the noise's spectrum.
  profile.shared_error = std::min(loss * rank / noise().sum(), 1.0);
  profile.covariance_df *= information / profile.shared_error;
  profile.crossed_df *= information / profile.shared_error;
  profile.within_df *= information / profile.shared_error;
}

Remarks AvailableCases::remarks(const Context& context) const {
  Remarks out = remark_on_design(design(), context);
  out.counts = per_outcome_->counts;
  if (!completion_) return out;
  const Array own = estimates_.outcomes.kept().select(
      together_.diagonal().array().inverse(), 0);
  const Array excess = noise() - own;
  if (excess.sum() > (kNoisy - 1) * own.sum()) {
    out.noisy = excess > excess.maxCoeff() / kNoisy;
  }
  return out;
}

std::vector<DominantRows> AvailableCases::dominant_rows(
    const std::vector<Index>& suspects, const Context& context) const {
  std::vector<DominantRows> all;
  independently(
      context, static_cast<Index>(suspects.size()), [&](const Index k) {
        const OutcomeStudy rows(study_, suspects[k], context);
        for (DominantRows found : Regression(rows.study(), Request(), context)
                                      .dominant_rows({0}, context)) {
          found.outcome = suspects[k];
          all.push_back(found);
        }
      });
  return all;
}

Matrix AvailableCases::deletion_changes(const Context& context) const {
  const Index l = estimates_.size();
  Matrix changes = Adjuster::deletion_changes(context);
  changes.leftCols(l).setZero();
  for (Index j = 0; j < l; ++j) {
    if (!estimates_.varies[j]) continue;
    const OutcomeStudy rows(study_, j, context);
    const Matrix own = Regression(rows.study(), {false, true}, context)
                           .deletion_changes(context);
    for (Index i = 0; i < own.rows(); ++i)
      changes(rows.place(i), j) = own(i, 0);
  }
  return changes;
}

}  // namespace invreg
