#include <cmath>
#include <utility>

#include "adjuster/regression.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "paper/variants.h"

namespace invreg {
namespace {

// The regression on a study whose first `leading` outcomes are its covariates.
class ThreeStepRegression : public Regression {
 public:
  ThreeStepRegression(const Study& study, const Index leading, const double r,
                      const bool hc3, const Context& context)
      : Regression(study, {false, true}, context),
        leading_(leading),
        shown_(inverse().size() - leading),
        hc3_(hc3) {
    if (!inverse().outcomes.kept().tail(shown_).any())
      throw Failure("constant_outcomes");
    r_ = std::isnan(r) ? least_variance_r(context) : r;
  }

  double composite() const {
    return inverse().inverse_coefficients.cwiseProduct(signs(r_)).dot(
        inverse().effects);
  }

  Influence influence() const override {
    Influence out = Regression::influence();
    out.gradient = gradient(signs(r_));
    return hc3_ ? with_hc3(std::move(out)) : out;
  }

  QuadraticForm hotelling_form(const Summary& summary) const {
    const Array floors = inverse().outcomes.kept().tail(shown_).select(
        Array::Zero(shown_), kInfinity);
    return outcome_form(
        summary.estimates.tail(shown_),
        summary.covariance.whole().bottomRightCorner(shown_, shown_), Matrix(),
        Cholesky(inverse().outcome_products.bottomRightCorner(shown_, shown_),
                 floors));
  }

  // It leaves out the covariates.
  Inference inference(const Summary& summary) const {
    Inference out = infer(summary);
    out.composite = composite();
    out.extras["r"] = r_;
    // The estimate is g' Phi^-1 D g / phi. With W'g as the variable, the form's
    // matrix is W' D Phi W, since W' has the inverse Phi W.
    const Matrix whitener = inverse().outcomes.whitener();
    const Matrix form =
        cross(whitener, Matrix(signs(r_).asDiagonal() *
                               product(inverse().outcome_products, whitener)));
    test_by_spectrum(summary,
                     sandwich(square_root(null_covariance(summary)),
                              Matrix((form + form.transpose()) / 2)),
                     out);
    out.hotelling_test = hotelling_test(hotelling_form(summary), kInfinity);
    const auto last = [](const Matrix& all, const Index size) -> Matrix {
      return all.bottomRightCorner(size, size);
    };
    out.covariance = last(out.covariance, shown_ + 1);
    out.inverse_covariance = last(out.inverse_covariance, shown_);
    out.inverse_coefficients = inverse().inverse_coefficients.tail(shown_);
    out.kept = inverse().outcomes.kept().tail(shown_);
    out.corrections.resize(shown_);
    return out;
  }

 private:
  // D, which is -r for the covariates and 1 for the outcomes.
  Vector signs(const double r) const {
    Vector all = Vector::Ones(inverse().size());
    all.head(leading_).setConstant(-r);
    return all;
  }

  // Of beta' D tau.
  Vector gradient(const Vector& signs) const {
    const Inverse& fit = inverse();
    Vector out(2 * fit.size());
    out << fit.outcomes.solve(fit.treatment_squares *
                              signs.cwiseProduct(fit.effects)),
        signs.cwiseProduct(fit.inverse_coefficients);
    return out;
  }

  // The slope of the outcomes' part of the composite on the covariates'.
  double least_variance_r(const Context& context) const {
    const Influence all = influence();
    Matrix gradients(2 * inverse().size(), 2);
    gradients << gradient(signs(0)), gradient(signs(0) - signs(1));
    const ScoreRequest wanted = all.plain(request());
    const auto scores = [&](const ScoreRequest& /*two*/,
                            const Context& inner) -> ScoreReader {
      return [&, read = all.scores(wanted, inner), table = Matrix()](
                 const Span span, ScoreBlock& block, View out) mutable {
        table.resize(span.count, wanted.at.count);
        read(span, block, table);
        out.setZero();
        add_product(table.leftCols(gradients.rows()), gradients,
                    out.leftCols(2));
      };
    };
    const Effects parts{Vector::Zero(2), Flags::Constant(2, true), 1,
                        Array::Zero(2)};
    const Matrix covariance =
        reduce({model(), parts, scores}, Request(), context).covariance.whole();
    // Covariates that are exactly balanced leave nothing to adjust for.
    return covariance(1, 1) > 1e-20 * covariance(0, 0)
               ? covariance(0, 1) / covariance(1, 1)
               : 0;
  }

  Index leading_;
  Index shown_;
  bool hc3_;
  double r_ = 0;
};

// The effects are not adjusted: only the composite is.
Study unadjusted(Study study) {
  study.covariates.clear();
  return study;
}

class ThreeStep : public Method {
 public:
  ThreeStep(const double r, const Index covariates, const bool hc3)
      : r_(r), leading_(covariates), hc3_(hc3) {}

  Findings find(const Study& study, const Request& request,
                const Context& context,
                GroupTables* const tables) const override {
    Request effects = request;
    effects.composite = false;
    Findings found;
    std::optional<Inference> inference;
    Flags kept;
    const auto composite = [&] {
      if (!request.composite) return;
      const auto folded = std::make_shared<const Study>(resampled(study));
      const auto fit = fit_folded(keep_for(tables, folded), context);
      inference =
          fit->inference(keep_for(tables, fit).summary(context, tables));
      kept = fit->inverse().outcomes.kept().head(leading_);
    };
    std::optional<Summary> direct;
    independently(
        context,
        {composite,
         [&] {
           const auto plain = std::make_shared<const Study>(unadjusted(study));
           found = Method::find(
               keep_for(tables, plain), effects, context,
               request.composite && !request.arms ? nullptr : tables);
         },
         [&] {
           // An index adjusts for the covariates directly.
           if (!request.combinations) return;
           direct = Method::find(study,
                                 {request.corrected, false, false, false, true},
                                 context, nullptr)
                        .summary;
         }});
    found.for_indices = direct;
    found.inference = inference;
    found.remarks.kept_covariates = kept;
    return found;
  }

  Matrix deletion_changes(const Study& study,
                          const Context& context) const override {
    const Study folded = resampled(study);
    return changes_without_rows(fit_folded(folded, context)->influence(),
                                context)
        .rightCols(width(study.outcomes) + 1);
  }

  Matrix residuals(const Study& study, const Context& context) const override {
    return Method::residuals(unadjusted(study), context);
  }

  // So the bootstrap takes the covariates' differences away too.
  Study resampled(const Study& study) const override {
    Study folded = unadjusted(study);
    folded.outcomes = join(study.covariates, study.outcomes);
    folded.unranked = leading_;
    if (!study.definitions.empty())
      folded.definitions.insert(folded.definitions.begin(), leading_,
                                Definition());
    return folded;
  }

  double statistic(const Study& study, const Statistic& statistic,
                   const Context& context) const override {
    if (statistic.kind == Statistic::kIndex) {
      Study direct = study;
      const auto first = study.outcomes.begin() + leading_;
      direct.covariates.assign(study.outcomes.begin(), first);
      direct.outcomes.assign(first, study.outcomes.end());
      direct.unranked = 0;
      if (study.removed_effects.size() > 0)
        direct.removed_effects =
            study.removed_effects.tail(width(direct.outcomes));
      if (!study.definitions.empty())
        direct.definitions.assign(study.definitions.begin() + leading_,
                                  study.definitions.end());
      return Method::statistic(direct, statistic, context);
    }
    const bool composite = statistic.kind == Statistic::kComposite;
    const ThreeStepRegression fit(study, leading_, composite ? r_ : 0, false,
                                  context);
    if (composite) return fit.composite();
    const Summary summary = fit.summary(context, nullptr);
    if (statistic.kind == Statistic::kMax)
      return largest_t(summary, summary.size() - leading_);
    return statistic.kind == Statistic::kWald
               ? wald_form(summary).value
               : fit.hotelling_form(summary).value;
  }

  bool least_squares() const override { return false; }
  bool composite_needs_scores() const override { return std::isnan(r_); }

 private:
  // A failure counts its columns as the covariates, treatment and outcomes.
  std::shared_ptr<const ThreeStepRegression> fit_folded(
      const Study& folded, const Context& context) const {
    try {
      return std::make_shared<const ThreeStepRegression>(folded, leading_, r_,
                                                         hc3_, context);
    } catch (const Failure& failure) {
      const Index j = failure.column();
      if (j < 0 || j > leading_) throw;
      throw Failure(failure.what(), j == 0 ? leading_ : j - 1);
    }
  }

  double r_;
  Index leading_;
  bool hc3_;
};

}  // namespace

std::unique_ptr<const Method> three_step(const double r, const Index covariates,
                                         const bool hc3) {
  return std::make_unique<const ThreeStep>(r, covariates, hc3);
}

}  // namespace invreg
