#include "adjuster/augmented.h"

#include <optional>

#include "adjuster/augmented_scores.h"

namespace invreg {
namespace {

// For each predictor and arm, whether the arm's linear model has a slope on it.
Matrix fitted_slopes(const Study& study, const Augmentation& augmentation) {
  const Index p = width(study.predictors);
  Matrix slopes = Matrix::Zero(p, 2);
  for (int z = 0; z < 2 && p > 0; ++z) {
    if (!study.design.reweights(z)) continue;
    slopes.col(z) =
        augmentation.arm(z).model.information.kept().tail(p).cast<double>();
  }
  return slopes;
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

// The weighted regression on the predictors, centred at the population's means,
// with a slope for each arm. In a trial its contrast is the estimator's, and
// otherwise it is near that. So it gives the leverages and the degrees of
// freedom. Out-of-fold residuals were not fitted, and get no slopes.
class SlopesByArm {
 public:
  SlopesByArm(const Assignment& assignment, const Augmentation& augmentation,
              const Context& context)
      : study_(with_slopes(assignment.study(), augmentation, context)),
        assignment_(study_, assignment) {
    try {
      estimates_ = estimate_design(assignment_, context);
    } catch (const Failure& failure) {
      // Its columns are not the user's, so it can name none.
      const bool large = failure.column() >= 0;
      throw Failure(large ? "magnitude" : "predictors_determine");
    }
  }

  Model model() const { return {assignment_, estimates_, nullptr}; }

 private:
  Study with_slopes(Study study, const Augmentation& augmentation,
                    const Context& context) {
    if (!study.predictions.empty()) return study;
    const Matrix slopes = fitted_slopes(study, augmentation);
    Columns in_one_arm(slopes.rows());
    for (int z = 0; z < 2; ++z) marks_[z] = (study.treated == z).cast<double>();
    values_.resize(slopes.rows());
    run_tasks(context, slopes.rows(), [&](const Index j, int /*worker*/) {
      in_one_arm[j] =
          confine(study.predictors[j], augmentation.target_means()[j],
                  marks_[slopes(j, 1) > 0 ? 1 : 0], values_[j]);
    });
    Columns in_both;
    for (Index j = 0; j < slopes.rows(); ++j) {
      const double arms = slopes.row(j).sum();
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

}  // namespace

// Which outcomes are collinear is judged by their own values. Those of a
// flexible model need not show it.
Augmented::Augmented(const Study& study, const Context& context)
    : plain_(study, Link::kIdentity, context),
      augmentation_(plain_.model().assignment, context),
      estimates_(plain_.model().effects()) {
  const Flags kept = estimates_.outcomes.kept();
  const Matrix sigma = augmentation_.sigma();
  const Array floors = kRankTolerance / 100 * sigma.diagonal().array().abs();
  if (Cholesky(sigma, kept.select(floors, kInfinity)).rank() < kept.count()) {
    throw Failure("indefinite");
  }
  estimates_.effects =
      estimates_.varies.select(augmentation_.effects().array(), 0);
  estimates_.set_sigma(sigma, kept);
}

ScoreSource Augmented::source(const Model& design,
                              const Context& context) const {
  const auto scores = [this, design, &context](
                          const Vector& direction,
                          const Array* const contrast) -> ScoreReader {
    const SigmaDirection along(estimates_, direction);
    const auto shared = std::make_shared<const AugmentedScores>(
        plain_.model(), augmentation_, along.vector(), context);
    return [this, design, along, shared, contrast, rows = ModelBlock()](
               const Span span, ScoreBlock& block, View out) mutable {
      const Index l = estimates_.size();
      block.read(design, span);
      shared->read(span, block, rows, out.leftCols(2 * l));
      if (contrast != nullptr) {
        const Array change =
            contrast->segment(span.first, span.count) *
            (estimates_.treatment_squares / design.estimates.treatment_squares);
        shared->change_contrast(span, change, block, rows,
                                out.middleCols(l, l));
      }
      along.complete(out);
    };
  };
  ScoreSource source{design, estimates_, residuals(), scores};
  source.outcomes = plain_.model().study().outcomes;
  return source;
}

Matrix Augmented::means(const Context& /*context*/) const {
  return means_about(augmentation_.level(), estimates_.effects);
}

Findings Augmented::findings(const Correction correction,
                             const Context& context,
                             GroupTable* const table) const {
  std::optional<SlopesByArm> slopes;
  if (correction == Correction::kLeverage) {
    slopes.emplace(plain_.model().assignment, augmentation_, context);
  }
  const Model design = slopes ? slopes->model() : plain_.model();
  return {estimates_,
          sum_scores(source(design, context), correction, context, table),
          nullptr};
}

Remarks Augmented::remarks(const Context& context) const {
  const Model plain = plain_.model();
  Remarks out = remark_on_design(plain, context);
  out.slopes = fitted_slopes(plain.study(), augmentation_);
  out.explained = augmentation_.explained();
  return out;
}

std::vector<DominantRows> Augmented::dominant_rows(
    const Meat& meat, const Context& context) const {
  return find_dominant_rows(source(plain_.model(), context),
                            suspect_outcomes(meat, 0), context);
}

ResidualReader Augmented::residuals() const {
  return [this, units = Units(), rows = ModelBlock()](const Span span,
                                                      View out) mutable {
    plain_.model().assignment.read(span, units);
    augmentation_.read(span, units, rows);
    augmentation_.centre_residuals(rows, out);
  };
}

Matrix Augmented::row_influences(const double /*r*/,
                                 const Context& context) const {
  const SlopesByArm slopes(plain_.model().assignment, augmentation_, context);
  return deletion_changes(source(slopes.model(), context), 0, context);
}

}  // namespace invreg
