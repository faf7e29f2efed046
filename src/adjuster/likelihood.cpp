#include "adjuster/likelihood.h"

#include <utility>

#include "adjuster/gap_cost.h"
#include "missing/normal_model.h"
#include "numerics/kernels.h"
#include "outcome/scales.h"
#include "regression/arm_means.h"

namespace invreg {
namespace {

// The likelihood's weight over w, in each arm.
Eigen::Array2d arm_scales(const Assignment& assignment) {
  return assignment.totals(CellRows::kSampling) /
         assignment.totals(CellRows::kWeight);
}

// Least squares on each outcome's rows, with the likelihood's weights.
Study available_cases(const Assignment& assignment) {
  Study study = assignment.study();
  if (!assignment.even() || study.strata > 1) {
    study.weights =
        assignment.all_weights() *
        study.treated.unaryExpr([scales = arm_scales(assignment)](const int z) {
          return scales[z];
        });
  }
  study.design = {Propensity::kShare, Estimand::kRegression, Scale::kRaw,
                  Cases::kAvailable};
  study.confounders.clear();
  study.known.resize(0);
  return study;
}

// The columns x are the strata's marks, the treatment, the covariates, and each
// outcome's baselines in turn. All but the first two kinds are centred, and a
// missing baseline takes its mean.
struct Table {
  Table(const Study& study, const Flags& varies, const Context& context)
      : treatment(study.strata) {
    const Index n = study.rows();
    const Index l = width(study.outcomes);
    Columns terms = study.covariates;
    for (const Definition& one : study.definitions)
      terms = join(std::move(terms), one.baselines);
    data.x.setZero(n, treatment + 1 + width(terms));
    for (Index i = 0; i < n; ++i) data.x(i, study.stratum_of(i)) = 1;
    data.x.col(treatment) = study.treated.cast<double>();
    read_with_gaps(terms, {0, n}, rough_centre(terms, n),
                   data.x.rightCols(width(terms)));
    const OutcomeScales scaled(study, context);
    centres = rough_centre(scaled.columns(), n);
    data.y.resize(n, l);
    read_with_gaps(scaled.columns(), {0, n}, centres, data.y);
    data.weights = study.weighted() ? study.weights : Array::Ones(n);
    data.apart = !varies;
    for (Index j = 0; j < l; ++j)
      data.apart[j] |= !study.stands(j) || j + study.auxiliary >= l;

    const Index shared = treatment + 1 + width(study.covariates);
    data.sloped.setConstant(data.x.cols(), l, false);
    data.sloped.topRows(shared) = true;
    covered.setOnes(n, l);
    for (Index j = 0, first = shared; j < l && !study.definitions.empty();
         ++j) {
      const Index count = width(study.definitions[j].baselines);
      data.sloped.col(j).segment(first, count) = true;
      covered.col(j) =
          (!data.x.middleCols(first, count).array().isNaN().rowwise().any())
              .cast<double>();
      first += count;
    }
    for (Index a = treatment + 1; a < data.x.cols(); ++a) {
      auto x = data.x.col(a).array();
      const double mean = x.isNaN().select(0, data.weights * x).sum() /
                          x.isNaN().select(0, data.weights).sum();
      x = x.isNaN().select(mean, x);
    }
    for (Index j = 0; j < l; ++j) {
      drop_collinear(j);
      for (Index i = 0; i < n; ++i)
        covered(i, j) *= real(data.sloped(study.stratum_of(i), j));
    }
  }

  void drop_collinear(const Index j) {
    Matrix x = data.x;
    Matrix products = Matrix::Zero(x.cols(), x.cols());
    add_weighted_gram(x, data.y.col(j).array().isNaN().select(0, data.weights),
                      products);
    data.sloped.col(j) =
        Cholesky(symmetric(products),
                 data.sloped.col(j).select(
                     kRankTolerance * products.diagonal().array(), kInfinity))
            .kept();
  }

  Index treatment;  // its place in x
  NormalData data;
  Vector centres;  // of y
  // 1 where the model predicts an outcome: its baselines are known, and its
  // stratum has shown it.
  Eigen::ArrayXXd covered;
};

class Likelihood : public PerOutcome {
 public:
  Likelihood(const Model& design, const Request& request,
             const Context& context)
      : design_(design),
        available_(available_cases(design.assignment)),
        alone_(fit_per_outcome(available_, nullptr, request, context)) {
    estimates = alone_->estimates;
    counts = alone_->counts;
    kept_baselines = alone_->kept_baselines;
    own_terms =
        alone_->own_terms +
        (design.study().absorbs_strata() ? 0 : design.study().strata - 1);

    const Table table(available_, estimates.varies, context);
    const NormalModel model(table.data, context);
    Matrix target = Matrix::Zero(table.data.x.cols(), estimates.size());
    target.row(table.treatment) = estimates.varies.cast<double>();
    estimates.effects =
        model.slopes().cwiseProduct(target).row(table.treatment);
    residuals_ = table.data.y - product(table.data.x, model.slopes());
    for (Index j = 0; j < estimates.size(); ++j)
      residuals_.col(j) *= real(estimates.varies[j]);

    weighted_.resize(residuals_.rows(),
                     (request.means() ? 2 : 1) * estimates.size());
    direct_.setZero(weighted_.rows(), weighted_.cols());
    take_influences(model.influences(target), 0);
    if (request.means()) average_predictions(table, model);
    const GapCost cost =
        gap_cost(design, alone_->own_terms, model.covariance(target),
                 model.complete_covariance(target),
                 estimates.varies && !table.data.apart);
    noise = cost.noise;
    widening_ = cost.widening;
    if (!request.corrected) widening_.setIdentity();
  }

  ResidualReader residuals() const override {
    return [this](const Span span, View out) {
      out = residuals_.middleRows(span.first, span.count);
    };
  }

  OwnScoreReader scores(const ScoreColumns& at, const double scale,
                        const Context& context) const override {
    const Index count = (at.arms ? 2 : 1) * at.outcomes;
    const auto terms = [this, count](const Span span, const ScoreBlock& block,
                                     View out) {
      out = (block.slope / block.units.weight).matrix().asDiagonal() *
            weighted_.block(span.first, 0, span.count, count);
    };
    return
        [this, at, count, map = Matrix(scale * widening_),
         sensitivity = Sensitivity(design_, count, terms, context),
         block = ScoreBlock(), own = Matrix()](
            const Span span, const ConstView& /*residuals*/, View out) mutable {
          own = (weighted_ + direct_).block(span.first, 0, span.count, count);
          block.read(design_, span);
          sensitivity.add(span, block, own);
          out.middleCols(at.effects, at.outcomes) =
              product(own.leftCols(at.outcomes), map);
          if (at.arms)
            out.middleCols(at.controls, at.outcomes) =
                product(own.rightCols(at.outcomes), map);
        };
  }

  // An effect has the degrees of freedom and the skewness of the rows that show
  // its outcome.
  std::vector<OwnLaw> laws(const Context& context) const override {
    std::vector<OwnLaw> found = alone_->laws(context);
    for (Index j = 0; j < estimates.size(); ++j) {
      if (estimates.varies[j]) found[j].variance = kNaN;
    }
    return found;
  }

  bool stand_alone() const override { return false; }

 private:
  // A row also moves its arm's scale, through the sums of both w and f.
  void take_influences(const Matrix& influences, const Index first) {
    const Assignment& assignment = design_.assignment;
    Units units;
    assignment.read(Span{0, influences.rows()}, units);
    auto weighted = weighted_.middleCols(first, influences.cols());
    weighted = influences;
    for (int arm = 0; arm < 2; ++arm) {
      const Array inside = (units.treated == arm).cast<double>();
      const Matrix total = cross(inside.matrix(), influences);
      const Vector w = inside * units.weight;
      const Vector f = inside * units.sampling;
      add_product(w / -w.sum(), total, weighted);
      add_product(f / f.sum(), total,
                  direct_.middleCols(first, influences.cols()));
    }
  }

  // Over the estimand's population, as far as it is covered.
  void average_predictions(const Table& table, const NormalModel& model) {
    const Design& design = design_.study().design;
    const Index l = estimates.size();
    Units units;
    design_.assignment.read(Span{0, residuals_.rows()}, units);
    Eigen::ArrayXXd shares =
        table.covered.colwise() * population_weights(design, units);
    shares.rowwise() /= shares.colwise().sum().eval();
    Matrix x = table.data.x;
    x.col(table.treatment).setZero();
    const Matrix target = cross(x, shares.matrix());
    const Vector controls = target.cwiseProduct(model.slopes()).colwise().sum();
    means = means_about(table.centres + controls + estimates.effects / 2,
                        estimates.effects);

    take_influences(model.influences(target), l);
    const Matrix deviations =
        product(x, model.slopes()).rowwise() - controls.transpose();
    (design.population_is_weighted() ? weighted_ : direct_).rightCols(l) +=
        deviations.cwiseProduct(shares.matrix());
  }

  Model design_;
  Study available_;
  std::unique_ptr<const PerOutcome> alone_;  // of that
  Matrix residuals_;
  // The influences on the effects, then on any controls' means, in two parts:
  // the one that w multiplies, and the rest.
  Matrix weighted_;
  Matrix direct_;
  Matrix widening_;  // takes a row of them to the one that is used
};

}  // namespace

std::unique_ptr<const PerOutcome> fit_likelihood(const Model& design,
                                                 const Request& request,
                                                 const Context& context) {
  return std::make_unique<const Likelihood>(design, request, context);
}

}  // namespace invreg
