#include "adjuster/available.h"

#include <cmath>

#include "adjuster/sigma_scores.h"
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

}  // namespace

AvailableCases::AvailableCases(const Study& study, const Request& request,
                               const Context& context)
    : SeparateEffects(study, request, context) {
  if (!request.composite) return;
  const Gaps& gaps =
      completion_
          .emplace(residual_gaps(*assignment_, *per_outcome_, context), context)
          .gaps();
  together_ = gaps.together(gaps.counts)
                  .topLeftCorner(estimates_.size(), estimates_.size()) /
              real(study.all_rows());
  estimates_.set_sigma(completion_->covariance() * design_.moments.weight /
                           design_.treatment_squares,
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

Summary AvailableCases::joint_summary(const Context& context,
                                      GroupTables* const tables) const {
  double information = 1;
  Influence joint = influence();
  joint.scores = [&](const ScoreRequest& wanted, const Context& inner) {
    return scores(wanted, inner, &information);
  };
  Summary out = reduce(joint, request(), context, tables);
  if (request().corrected && out.composite)
    thin(information, out.composite->profile);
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
  profile.thin_variance(loss);
  // The variance that gaps add to V has little to do with the error in Sigma.
  // Only the part of that error which V shares can bias the noise's spectrum.
  const double trace =
      per_outcome_->stand_alone() ? noise().sum() : per_outcome_->noise;
  profile.shared_error = std::min(loss * rank / trace, 1.0);
  profile.covariance_df *= information / profile.shared_error;
  profile.crossed_df *= information / profile.shared_error;
  profile.within_df *= information / profile.shared_error;
}

Remarks AvailableCases::remarks(const Context& context) const {
  Remarks out = SeparateEffects::remarks(context);
  if (!completion_ || !per_outcome_->stand_alone()) return out;
  const Array own = estimates_.outcomes.kept().select(
      together_.diagonal().array().inverse(), 0);
  const Array excess = noise() - own;
  if (excess.sum() > (kNoisy - 1) * own.sum()) {
    out.noisy = excess > excess.maxCoeff() / kNoisy;
  }
  return out;
}

}  // namespace invreg
