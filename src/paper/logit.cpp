#include <algorithm>
#include <utility>

#include "adjuster/regression.h"
#include "adjuster/regression_scores.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"
#include "paper/variants.h"
#include "variance/denominators.h"

namespace invreg {
namespace {

// Under the null, gamma is this multiple of beta, to first order.
constexpr double kLogitSlope = 4;

// The weighted logistic regression of the treatment on (covariates, outcomes).
// It has a zero coefficient for each column that least squares dropped.
Logistic inverse_logistic(const Model& model, const Context& context) {
  const Study& study = model.study();
  const auto weights = model.assignment.totals(CellRows::kWeight);
  Columns columns = join(study.covariates, model.estimates.scaled.columns);
  std::fill(columns.end() - study.auxiliary, columns.end(), Column());
  std::optional<Logistic> fit =
      fit_logistic(columns, study.treated, model.assignment.all_weights(),
                   weights[1] / weights.sum(), context);
  if (!fit) throw Failure("outcome_separation");
  if ((fit->information.kept().tail(model.outcomes()) !=
       model.estimates.outcomes.kept())
          .any())
    throw Failure("nearly_collinear");
  return std::move(*fit);
}

// The influences on gamma. Their bread involves the intercept, so they have it
// already.
class LogitScores {
 public:
  LogitScores(const Model& model, const Logistic& logit, const Context& context)
      : logit_(logit),
        bread_(logit.information.inverse().rightCols(model.outcomes())),
        multipliers_(logit.terms.times(bread_)) {
    if (model.estimates.scaled.ranks) sum_rank_terms(model, context);
    const auto terms = [this, x = TermBlock()](const Span span,
                                               ScoreBlock& block,
                                               View out) mutable {
      weighted_terms(span, block.slope, block, x, out);
    };
    sensitivity_ = Sensitivity(model, model.outcomes(), terms, context);
  }

  // For a block that has been read.
  void read(const Span span, ScoreBlock& block, TermBlock& x, View out) const {
    weighted_terms(span, block.units.weight, block, x, out);
    sensitivity_.add(span, block, out);
  }

 private:
  void read_multipliers(const Span span, const Array& factors, TermBlock& x,
                        View out) const {
    logit_.terms.read(span, x);
    out.setZero();
    multipliers_.add(x, out);
    scale_rows(out, factors, out);
  }

  void weighted_terms(const Span span, const Array& weight,
                      const ScoreBlock& block, TermBlock& x, View out) const {
    const auto p = logit_.fitted.segment(span.first, span.count);
    read_multipliers(span, weight * (block.units.treated - p), x, out);
    if (rank_terms_.size() == 0) return;
    out += weight.matrix().asDiagonal() *
           rank_terms_.middleCols(span.first, span.count).transpose();
  }

  void sum_rank_terms(const Model& model, const Context& context) {
    const Index l = model.outcomes();
    const auto quantities = [this, l, x = TermBlock()](const Span span,
                                                       ScoreBlock& block,
                                                       View out) mutable {
      const auto p = logit_.fitted.segment(span.first, span.count);
      read_multipliers(span, block.slope * p * (1 - p), x, out.leftCols(l));
      out.col(l) = block.slope * (block.units.treated - p);
    };
    const auto map = [&](const Index j, Matrix& out) {
      const Index place = bread_.rows() - l + j;
      out.diagonal().setConstant(-logit_.coefficients[place]);
      out.col(l) = bread_.row(place);
    };
    rank_terms_ = through_ranks(model, quantities, {l, l + 1}, map, context);
  }

  const Logistic& logit_;
  Matrix bread_;
  TermMap multipliers_;
  Matrix rank_terms_;  // a column for each row
  Sensitivity sensitivity_;
};

class LogitRegression : public Regression {
 public:
  LogitRegression(const Study& study, const Request& request,
                  const Context& context)
      : Regression(study, request, context),
        logit_(inverse_logistic(model(), context)),
        gamma_(logit_.coefficients.tail(model().outcomes())) {}

  const Vector& gamma() const { return gamma_; }
  double composite() const {
    return std::max(gamma_.dot(inverse().effects), 0.0);
  }

  Influence influence() const override {
    Influence out = Regression::influence();
    out.gradient << inverse().treatment_squares * inverse().effects, gamma_;
    out.scores = [this, scores = std::move(out.scores)](
                     const ScoreRequest& request,
                     const Context& context) -> ScoreReader {
      if (!request.at.composite) return scores(request, context);
      ScoreReader read;
      std::shared_ptr<const LogitScores> own;
      independently(context, {[&] { read = scores(request, context); },
                              [&] {
                                own = std::make_shared<const LogitScores>(
                                    model(), logit_, context);
                              }});
      return [read, own, l = gamma_.size(), x = TermBlock()](
                 const Span span, ScoreBlock& block, View all) mutable {
        read(span, block, all);
        own->read(span, block, x, all.leftCols(l));
      };
    };
    return out;
  }

  // What the tests are made from. Asymptotically they impose the null, which
  // puts Z in the place of the residual.
  Summary for_tests(const Context& context) const {
    Estimates estimates = model().estimates;
    if (!request().corrected) estimates.inverse_coefficients.setZero();
    Influence linear =
        regression_influence({model().assignment, estimates}, nullptr);
    linear.add_composite(inverse());
    Summary out = reduce(linear, {request().corrected, true}, context);
    share_unevenness(out);
    return out;
  }

  QuadraticForm wald_form(const Summary& null) const {
    return outcome_form(
        product(inverse().outcome_products, gamma_) / kLogitSlope,
        null.composite->meat, Matrix(), inverse().outcomes);
  }

 private:
  Logistic logit_;
  Vector gamma_;
};

class Logit : public Method {
 public:
  Findings find(const Study& study, const Request& request,
                const Context& context,
                GroupTables* const tables) const override {
    if (!request.composite)
      return Method::find(study, request, context, tables);
    const auto made =
        std::make_shared<const LogitRegression>(study, request, context);
    const LogitRegression& fit = keep_for(tables, made);
    Findings found;
    Summary tested;
    independently(context,
                  {[&] { found = findings_of(fit, study, context, tables); },
                   [&] { tested = fit.for_tests(context); }});
    Inference& out = found.inference.emplace(infer(tested));
    out.composite = fit.composite();
    out.adjusted_composite = kNaN;
    out.heavy_tails = false;
    out.covariance = found.summary.joint_covariance();
    out.inverse_coefficients = fit.gamma();
    out.inverse_covariance = found.summary.composite->meat;
    if (!request.corrected) {
      test_by_spectrum(tested, kLogitSlope * null_covariance(tested), out);
      out.wald_test = hotelling_test(fit.wald_form(tested), kInfinity);
    }
    return found;
  }

  Matrix deletion_changes(const Study& study,
                          const Context& context) const override {
    return changes_without_rows(
        LogitRegression(study, {false, true}, context).influence(), context);
  }

  double statistic(const Study& study, const Statistic& statistic,
                   const Context& context) const override {
    const bool wald = statistic.kind == Statistic::kWald;
    if (!wald && statistic.kind != Statistic::kComposite)
      return Method::statistic(study, statistic, context);
    const LogitRegression fit(study, {false, true}, context);
    return wald ? fit.wald_form(fit.for_tests(context)).value : fit.composite();
  }

  bool least_squares() const override { return false; }
};

}  // namespace

std::unique_ptr<const Method> logit_link() {
  return std::make_unique<const Logit>();
}

}  // namespace invreg
