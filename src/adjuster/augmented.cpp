#include "adjuster/augmented.h"

#include <optional>

#include "adjuster/augmented_scores.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// For each predictor and arm, whether the arm's linear model has a slope on it.
Matrix kept_predictors(const Study& study, const Augmentation& augmentation) {
  const Index p = width(study.predictors);
  Matrix kept = Matrix::Zero(p, 2);
  for (int z = 0; z < 2 && p > 0; ++z) {
    if (!study.design.reweights(z)) continue;
    kept.col(z) =
        augmentation.arm(z).model.information.kept().tail(p).cast<double>();
  }
  return kept;
}

// A column less its centre, times the marks of an arm. A plain factor's column
// gets a new table, and any other new values, which `storage` holds.
Column confine(const Column& column, const double centre, const Array& marks,
               Array& storage) {
  if (column.table != nullptr && column.reals == nullptr &&
      column.rows == nullptr) {
    storage = Eigen::Map<const Array>(column.table, column.levels) - centre;
    return {marks.data(),   column.integers, nullptr,
            storage.data(), column.levels,   0};
  }
  storage.resizeLike(marks);
  read_column(column, Span{0, marks.size()}, centre, storage.data());
  storage *= marks;
  Column confined{storage.data()};
  confined.centre = 0;
  return confined;
}

}  // namespace

// The weighted regression on the predictors, centred at the population's means,
// with a slope for each arm. In a trial its contrast is the estimator's, and
// otherwise it is near that. So it gives the leverages and the degrees of
// freedom. Out-of-fold residuals were not fitted, and get no slopes.
class InteractedRegression {
 public:
  InteractedRegression(const Assignment& assignment,
                       const Augmentation& augmentation, const Context& context)
      : study_(interacted(assignment.study(), augmentation, context)),
        assignment_(study_, assignment) {
    try {
      estimates_ = estimate_design(assignment_, context);
    } catch (const Failure& failure) {
      // Its columns are not the user's, so it can name none.
      const bool large = failure.column() >= 0;
      throw Failure(large ? "magnitude" : "predictors_determine");
    }
  }

  Model model() const { return {assignment_, estimates_}; }

 private:
  Study interacted(Study study, const Augmentation& augmentation,
                   const Context& context) {
    if (!study.predictions.empty()) return study;
    const Matrix kept = kept_predictors(study, augmentation);
    Columns in_one_arm(kept.rows());
    for (int z = 0; z < 2; ++z) marks_[z] = (study.treated == z).cast<double>();
    values_.resize(kept.rows());
    run_tasks(context, kept.rows(), [&](const Index j, int /*worker*/) {
      in_one_arm[j] =
          confine(study.predictors[j], augmentation.target_means()[j],
                  marks_[kept(j, 1) > 0 ? 1 : 0], values_[j]);
    });
    Columns in_both;
    for (Index j = 0; j < kept.rows(); ++j) {
      const double arms = kept.row(j).sum();
      if (arms > 0) study.covariates.push_back(in_one_arm[j]);
      if (arms > 1) in_both.push_back(study.predictors[j]);
    }
    study.covariates = join(study.covariates, in_both);
    return study;
  }

  ByArms<Array> marks_;
  std::vector<Array> values_;
  Study study_;
  Assignment assignment_;
  Estimates estimates_;
};

// Which outcomes are collinear is judged by their own values. Those of a
// flexible model need not show it.
Augmented::Augmented(const Study& study, const Request& request,
                     const Context& context)
    : Adjuster(request),
      plain_(study, Request(), context),
      augmentation_(plain_.model().assignment,
                    plain_.model().estimates.scaled.columns, context),
      estimates_(plain_.inverse()) {
  estimates_.effects =
      estimates_.varies.select(augmentation_.effects().array(), 0);
  if (request.composite) {
    const Flags kept = estimates_.outcomes.kept();
    const Matrix sigma = augmentation_.sigma();
    const Array floors = kRankTolerance / 100 * sigma.diagonal().array().abs();
    if (Cholesky(sigma, kept.select(floors, kInfinity)).rank() < kept.count())
      throw Failure("indefinite");
    estimates_.set_sigma(sigma, kept);
  }
  if (request.corrected) {
    by_arm_ = std::make_shared<const InteractedRegression>(
        plain_.model().assignment, augmentation_, context);
  }
}

Model Augmented::design() const {
  return by_arm_ ? by_arm_->model() : plain_.model();
}

Influence Augmented::influence() const {
  Influence out{design(), estimates_,
                [this](const ScoreRequest& request, const Context& context) {
                  return scores(request, context);
                },
                residuals()};
  out.outcomes = plain_.model().estimates.scaled.columns;
  if (request().composite) out.add_composite(estimates_);
  return out;
}

ScoreReader Augmented::scores(const ScoreRequest& request,
                              const Context& context) const {
  const SigmaDirection along(estimates_, request.direction);
  // Of the effects, then of any controls' means.
  std::vector<std::shared_ptr<const AugmentedScores>> parts(
      request.at.arms ? 2 : 1);
  independently(context, static_cast<Index>(parts.size()), [&](const Index k) {
    parts[k] = std::make_shared<const AugmentedScores>(
        plain_.model(), augmentation_, along.vector(),
        k == 0 ? ByArms<double>{1, 1} : ByArms<double>{-1, 0}, context);
  });
  return [this, model = design(), along, parts, at = request.at,
          contrast = request.contrast, rows = ModelBlock(), spare = Matrix()](
             const Span span, ScoreBlock& block, View out) mutable {
    const Index l = at.outcomes;
    block.read(model, span);
    const auto read = [&](const AugmentedScores& part, View both) {
      part.read(span, block, rows, both);
      if (contrast == nullptr) return;
      const Array change =
          contrast->segment(span.first, span.count) *
          (estimates_.treatment_squares / model.estimates.treatment_squares);
      part.change_contrast(span, change, block, rows, both.rightCols(l));
    };
    if (at.composite) {
      read(*parts[0], out.leftCols(2 * l));
      along.complete(out);
    }
    // The rest have no use for their scores of Sigma.
    for (std::size_t k = at.composite ? 1 : 0; k < parts.size(); ++k) {
      spare.resize(span.count, 2 * l);
      read(*parts[k], spare);
      out.middleCols(k == 0 ? at.effects : at.controls, l) = spare.rightCols(l);
    }
  };
}

Matrix Augmented::means() const {
  return means_about(augmentation_.midpoints(), estimates_.effects);
}

Remarks Augmented::remarks(const Context& context) const {
  Remarks out = plain_.remarks(context);
  out.kept_predictors = kept_predictors(plain_.model().study(), augmentation_);
  out.explained = augmentation_.explained();
  return out;
}

ResidualReader Augmented::residuals() const {
  return [this, units = Units(), rows = ModelBlock()](const Span span,
                                                      View out) mutable {
    plain_.model().assignment.read(span, units);
    augmentation_.read(span, units, rows);
    augmentation_.centre_residuals(rows, out);
  };
}

}  // namespace invreg
