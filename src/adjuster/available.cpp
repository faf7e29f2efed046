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

Gaps residual_gaps(const Assignment& assignment, const Margins& margins,
                   const Context& context) {
  const auto weigh = [&, units = Units()](const Span span, Array& out) mutable {
    assignment.read(span, units);
    out = units.weight;
  };
  return {assignment.study(), margins.residuals(), weigh, context};
}

}  // namespace

AvailableCases::Parts::Parts(const Study& study, const Context& context) {
  independently(context, {[&] { margins = fit_margins(study, context); },
                          [&] {
                            design = estimate_design(
                                assignment.emplace(study, context), context);
                          }});
}

AvailableCases::AvailableCases(Parts parts, const Context& context)
    : margins_(std::move(parts.margins)),
      assignment_(std::move(*parts.assignment)),
      design_(std::move(parts.design)),
      completion_(residual_gaps(assignment_, *margins_, context), context),
      together_(completion_.gaps()
                    .together(completion_.gaps().counts)
                    .topLeftCorner(margins_->effects.size(),
                                   margins_->effects.size()) /
                real(assignment_.study().all_rows())),
      estimates_(static_cast<const Effects&>(design_)) {
  estimates_.effects = margins_->effects;
  estimates_.varies = margins_->varies;
  estimates_.set_sigma(completion_.covariance() * design_.moments.weight /
                           design_.treatment_squares,
                       completion_.kept());
}

ScoreReader AvailableCases::scores(const Vector& direction,
                                   const Context& context,
                                   double& information) const {
  const SigmaDirection along(estimates_, direction);
  // Filling in a value gives it none of the variance that the others leave.
  const double whole =
      1 / std::sqrt(select(together_.diagonal(), completion_.kept()).mean());
  std::shared_ptr<const SigmaScores> sigma;
  Sensitivity sensitivity;
  InfluenceReader influences;
  independently(
      context,
      {[&] {
         sigma = std::make_shared<const SigmaScores>(
             design(), *margins_, completion_, along.vector(), context);
       },
       [&] { sensitivity = filled_sensitivity(whole, context); },
       [&] {
         influences =
             margins_->influences(estimates_.treatment_squares, context);
       }});
  information = sigma->information();
  return [this, sigma, along, whole, sensitivity, influences,
          residuals = margins_->residuals(), gaps = GapBlock()](
             const Span span, ScoreBlock& block, View out) mutable {
    const Index l = estimates_.size();
    const ScoreColumns at(l);
    auto inverse = out.middleCols(at.inverse, l);
    auto effects = out.middleCols(at.effects, l);
    block.read(design(), span);
    gaps.read(assignment_.study(), residuals, span);
    influences(span, gaps.filled.leftCols(l), effects);
    gaps.fill(completion_, span);
    sigma->read(span, block, gaps, inverse);
    along.complete(out);

    block.whole.resize(span.count, l);
    gaps.contrast(completion_, whole * block.units.weight, block, block.whole);
    sensitivity.add(span, block, block.whole);
  };
}

// One estimated share adds nothing, since each arm's residuals have mean zero.
Sensitivity AvailableCases::filled_sensitivity(const double multiple,
                                               const Context& context) const {
  const Study& study = assignment_.study();
  if (study.is_simple()) return {};
  const auto terms = [&, read = margins_->residuals(), gaps = GapBlock()](
                         const Span span, ScoreBlock& block, View out) mutable {
    gaps.read(study, read, span);
    gaps.fill(completion_, span);
    gaps.contrast(completion_, multiple * block.slope, block, out);
  };
  return {design(), estimates_.size(), terms, context};
}

ResidualReader AvailableCases::filled_residuals() const {
  return [this, read = margins_->residuals(), gaps = GapBlock()](
             const Span span, View out) mutable {
    gaps.read(assignment_.study(), read, span);
    gaps.fill(completion_, span);
    gaps.centre(completion_, out);
  };
}

Matrix AvailableCases::means(const Context& /*context*/) const {
  return means_about(margins_->levels, margins_->effects);
}

Findings AvailableCases::findings(const Correction correction,
                                  const Context& context,
                                  GroupTable* const table) const {
  double information = 1;
  const auto reader = [&](const Vector& direction, const Array* /*contrast*/) {
    return scores(direction, context, information);
  };
  Meat meat;
  std::vector<MarginLaw> laws;
  const bool corrected = correction == Correction::kLeverage;
  independently(context,
                {[&] {
                   meat = sum_scores(
                       {design(), estimates_, filled_residuals(), reader, true},
                       correction, context, table);
                 },
                 [&] {
                   if (corrected) laws = margins_->laws(context);
                 }});
  if (corrected) {
    adopt_margins(laws, meat);
    thin(information, meat.profile);
  }
  return {estimates_, meat, nullptr};
}

// The scores give the effects' correlations. Each effect keeps the variance and
// the repairs of its own analysis, whose leverages and groups can be others.
void AvailableCases::adopt_margins(const std::vector<MarginLaw>& laws,
                                   Meat& meat) const {
  Profile& profile = meat.profile;
  Skewness& skewness = profile.skewness;
  const bool ranked = assignment_.study().design.scale == Scale::kRank;
  skewness.ties.resize(ranked ? estimates_.size() : 0);
  for (Index j = 0; j < estimates_.size(); ++j) {
    const MarginLaw& law = laws[j];
    const double joint = meat.joint(j, j);
    const double scale = joint > 0 ? std::sqrt(law.variance / joint) : 0;
    meat.joint.row(j) *= scale;
    meat.joint.col(j) *= scale;
    meat.joint(j, j) = law.variance;
    profile.effect_df[j] = law.df;
    profile.control_shares[j] = law.control_share;
    profile.shortfall[j] = law.shortfall;
    profile.events[j] = law.event;
    profile.spread_excess[j] = law.spread_excess;
    skewness.values[j] = law.skewness;
    skewness.noise[j] = law.skewness_noise;
    if (ranked) skewness.ties[j] = law.ties;
  }
  profile.effect_variance = sandwich(profile.direction, meat.effects())(0);
}

Matrix AvailableCases::inflation() const {
  const Vector scales = together_.diagonal().cwiseInverse();
  return scales.asDiagonal() * together_ * scales.asDiagonal();
}

Array AvailableCases::noise() const {
  const Index l = estimates_.size();
  return (completion_.conditional().precision().topLeftCorner(l, l).array() *
          completion_.covariance().array() * inflation().array())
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
  out.counts = margins_->counts;
  const Array own = estimates_.outcomes.kept().select(
      together_.diagonal().array().inverse(), 0);
  const Array excess = noise() - own;
  if (excess.sum() > (kNoisy - 1) * own.sum()) {
    out.noisy = excess > excess.maxCoeff() / kNoisy;
  }
  return out;
}

std::vector<DominantRows> AvailableCases::dominant_rows(
    const Meat& meat, const Context& context) const {
  const std::vector<Index> suspects = suspect_outcomes(meat, 0);
  std::vector<DominantRows> all;
  independently(
      context, static_cast<Index>(suspects.size()), [&](const Index k) {
        const OutcomeStudy rows(assignment_.study(), suspects[k], context);
        const Regression alone(rows.study(), Link::kIdentity, context);
        const Effects own = alone.estimates();
        for (DominantRows found :
             find_dominant_rows(regression_scores(alone.model(), own, context),
                                {0}, context)) {
          found.outcome = suspects[k];
          all.push_back(found);
        }
      });
  return all;
}

Matrix AvailableCases::row_influences(const double /*r*/,
                                      const Context& context) const {
  const Study& study = assignment_.study();
  const Index l = estimates_.size();
  double information = 1;
  const auto reader = [&](const Vector& direction, const Array* /*contrast*/) {
    return scores(direction, context, information);
  };
  Matrix changes =
      deletion_changes({design(), estimates_, nullptr, reader}, 0, context);
  changes.rightCols(l).setZero();
  for (Index j = 0; j < l; ++j) {
    if (!estimates_.varies[j]) continue;
    const OutcomeStudy rows(study, j, context);
    const Matrix own = Regression(rows.study(), Link::kIdentity, context)
                           .row_influences(0, context);
    for (Index i = 0; i < own.rows(); ++i)
      changes(rows.place(i), j + 1) = own(i, 1);
  }
  return changes;
}

}  // namespace invreg
