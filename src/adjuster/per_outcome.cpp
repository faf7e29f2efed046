#include "adjuster/per_outcome.h"

#include <exception>
#include <optional>
#include <string>

#include "adjuster/likelihood.h"
#include "adjuster/plain_baselines.h"
#include "adjuster/plain_per_outcome.h"
#include "adjuster/regression.h"
#include "data/grouping.h"
#include "data/outcome_study.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

constexpr Index kOutcomesPerThread = 8;  // between two looks for an interrupt

// Runs `work` for each outcome, and names that outcome in any failure. In
// memory, each thread takes whole outcomes if there are enough.
void each_outcome(const Index count, const Context& context,
                  const std::function<void(Index, const Context&)>& work) {
  const auto named = [&](const Index j, const Context& inner) {
    try {
      work(j, inner);
    } catch (const Failure& failure) {
      throw Failure(failure.what(), failure.column(), j);
    }
  };
  const Index round = kOutcomesPerThread * context.threads;
  if (context.ledger != nullptr || context.threads == 1 || count < round) {
    return independently(context, count,
                         [&](const Index j) { named(j, context); });
  }
  for (Index done = 0; done < count; done += round) {
    context.poll();
    std::vector<std::exception_ptr> failures(std::min(round, count - done));
    run_tasks(context, static_cast<Index>(failures.size()),
              [&](const Index k, int /*worker*/) {
                try {
                  named(done + k, Context());
                } catch (const Failure&) {
                  failures[k] = std::current_exception();
                }
              });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }
}

// The paper's estimator, on one outcome's rows.
struct OwnFit {
  // Any `shared` assignment is for the very rows that the outcome has.
  OwnFit(const Study& parent, const Index outcome,
         const Assignment* const shared, const Request& request,
         const Context& context)
      : rows(parent, outcome, context) {
    try {
      if (shared != nullptr) {
        fit.emplace(rows.study(), *shared, request, context);
      } else {
        fit.emplace(rows.study(), request, context);
      }
    } catch (const Failure& failure) {
      if (std::string(failure.what()) != "constant_outcomes") throw;
    }
  }

  Matrix means(const Context& context) const {
    if (fit) return fit->means();
    // No effect is left, so both arms have the outcome's overall mean.
    const Assignment assignment(rows.study(), context);
    return Matrix::Constant(
        1, 2,
        arm_moments(scale_outcomes(assignment, context).columns, assignment,
                    context)
            .weighted_means.mean());
  }

  // Those that it has a slope on. A constant outcome has no use for any.
  Flags kept_baselines(const Index count) const {
    if (!fit) return Flags::Constant(count, true);
    return fit->model().estimates.covariates.kept().tail(count);
  }

  // Moves the values of its rows within a span to their places there.
  void spread(const Span span, const ConstView& values,
              Eigen::Ref<Vector> out) const {
    if (values.rows() == span.count) {
      out = values.col(0);
      return;
    }
    const Index first = rows.within(span).first;
    for (Index i = 0; i < values.rows(); ++i) {
      out[rows.place(first + i) - span.first] = values(i, 0);
    }
  }

  OutcomeStudy rows;
  std::optional<Regression> fit;  // unless the outcome is constant
};

class FittedPerOutcome : public PerOutcome {
 public:
  FittedPerOutcome(const Study& study, const Assignment* const shared,
                   const Request& request, const Context& context) {
    const Index l = width(study.outcomes);
    estimates = {Vector::Zero(l), Flags::Constant(l, false), 1, Array::Zero(l)};
    means.resize(l, 2);
    counts.resize(l, 3);
    fits_.resize(l);
    each_outcome(l, context, [&](const Index j, const Context& inner) {
      fits_[j] =
          std::make_unique<const OwnFit>(study, j, shared, request, inner);
      const OwnFit& one = *fits_[j];
      if (one.fit) {
        const Effects& own = one.fit->inverse();
        estimates.effects[j] = own.effects[0];
        estimates.varies[j] = true;
        estimates.outcome_squares[j] =
            own.outcome_squares[0] / own.treatment_squares;
      }
      if (request.means()) means.row(j) = one.means(inner);
      counts.row(j)
          << cell_counts(one.rows.study()).rowwise().sum().transpose(),
          real(one.rows.lost());
    });
    for (Index j = 0; j < l && !study.definitions.empty(); ++j) {
      const Index count = width(study.definitions[j].baselines);
      kept_baselines.conservativeResize(kept_baselines.size() + count);
      kept_baselines.tail(count) = fits_[j]->kept_baselines(count);
    }
    own_terms = (kept_baselines.count() + l / 2) / l;
  }

  ResidualReader residuals() const override {
    std::vector<ResidualReader> readers;
    readers.reserve(fits_.size());
    for (const auto& one : fits_) {
      readers.push_back(one->fit ? one->fit->residuals() : nullptr);
    }
    return [this, readers, own = Vector()](const Span span, View out) mutable {
      out.setConstant(kNaN);
      for (Index j = 0; j < out.cols(); ++j) {
        const Span rows = fits_[j]->rows.within(span);
        own.setZero(rows.count);
        if (readers[j] && rows.count > 0) readers[j](rows, own);
        fits_[j]->spread(span, own, out.col(j));
      }
    };
  }

  OwnScoreReader scores(const ScoreColumns& at, const double scale,
                        const Context& context) const override {
    Request wanted;
    wanted.arms = at.arms;
    const ScoreColumns alone(1, wanted);
    std::vector<ScoreReader> readers(fits_.size());
    each_outcome(
        at.outcomes, context, [&](const Index j, const Context& inner) {
          if (!estimates.varies[j]) return;
          readers[j] =
              fit(j).influence().scores({alone, Vector::Zero(1)}, inner);
        });
    return [this, at, alone, readers, scale, block = ScoreBlock(),
            own = Matrix()](const Span span, const ConstView& /*residuals*/,
                            View out) mutable {
      out.rightCols(at.count - at.effects).setZero();
      for (Index j = 0; j < at.outcomes; ++j) {
        const OwnFit& one = *fits_[j];
        const Span rows = one.rows.within(span);
        if (!readers[j] || rows.count == 0) continue;
        own.setZero(rows.count, alone.count);
        readers[j](rows, block, own);
        own *= scale / fit(j).inverse().treatment_squares;
        one.spread(span, own.col(alone.effects), out.col(at.effects + j));
        if (at.arms)
          one.spread(span, own.col(alone.controls), out.col(at.controls + j));
      }
    };
  }

  std::vector<OwnLaw> laws(const Context& context) const override {
    std::vector<OwnLaw> found(fits_.size());
    each_outcome(estimates.size(), context,
                 [&](const Index j, const Context& inner) {
                   if (!estimates.varies[j]) return;
                   const Summary own = fit(j).summary(inner, nullptr);
                   found[j].variance = own.covariance.variance(0);
                   found[j].law = own.laws[0];
                   if (fit(j).request().arms) found[j].arms = own.arms.by_kind;
                 });
    return found;
  }

  Vector through_ranks(const Matrix& derivatives) const override {
    Vector total = Vector::Zero(derivatives.rows());
    for (Index j = 0; j < estimates.size(); ++j) {
      if (!estimates.varies[j] || !model(j).estimates.scaled.ranks) continue;
      const OutcomeStudy& rows = fits_[j]->rows;
      const Array weights = model(j).assignment.all_weights();
      Matrix terms(1, weights.size());
      for (Index i = 0; i < weights.size(); ++i) {
        terms(i) = derivatives(rows.place(i), j);
      }
      terms /= weights.sum();
      model(j).estimates.scaled.ranks->rankings()[0].differentiate(terms);
      for (Index i = 0; i < weights.size(); ++i) {
        total[rows.place(i)] += weights[i] * terms(i);
      }
    }
    return total;
  }

 private:
  const Regression& fit(const Index j) const { return *fits_[j]->fit; }
  Model model(const Index j) const { return fit(j).model(); }

  std::vector<std::unique_ptr<const OwnFit>> fits_;
};

}  // namespace

std::unique_ptr<const PerOutcome> fit_per_outcome(const Study& study,
                                                  const Model* const design,
                                                  Request request,
                                                  const Context& context) {
  request.composite = request.combinations = false;
  const Cases cases = study.design.cases;
  if (cases == Cases::kLikelihood)
    return fit_likelihood(*design, request, context);
  std::unique_ptr<const PerOutcome> fits =
      cases == Cases::kComplete ? fit_plain_baselines(*design, request, context)
                                : fit_plain_per_outcome(study, context);
  if (!fits)
    fits = std::make_unique<const FittedPerOutcome>(
        study, cases == Cases::kComplete ? &design->assignment : nullptr,
        request, context);
  if (!study.wide &&
      !fits->estimates.varies.head(width(study.outcomes) - study.auxiliary)
           .any())
    throw Failure("constant_outcomes");
  return fits;
}

}  // namespace invreg
