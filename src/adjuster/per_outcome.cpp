#include "adjuster/per_outcome.h"

#include <optional>
#include <string>

#include "adjuster/plain_per_outcome.h"
#include "adjuster/regression.h"
#include "data/grouping.h"
#include "data/outcome_study.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// The paper's estimator, on one outcome's rows.
struct Margin {
  Margin(const Study& parent, const Index outcome, const Context& context)
      : rows(parent, outcome, context) {
    try {
      fit.emplace(rows.study(), Link::kIdentity, context);
    } catch (const Failure& failure) {
      if (std::string(failure.what()) != "constant_outcomes") throw;
    }
  }

  double level(const Context& context) const {
    if (fit) return Level(fit->model(), context).values[0];
    // No effect is left, so both arms have the outcome's overall mean.
    const Assignment assignment(rows.study(), context);
    return arm_moments(scale_outcomes(assignment, context).columns, assignment,
                       context)
        .weighted_means.mean();
  }

  // Moves the values of its rows within a span to their places there.
  void spread(const Span span, const ConstView& values,
              Eigen::Ref<Vector> out) const {
    const Index first = rows.within(span).first;
    for (Index i = 0; i < values.rows(); ++i) {
      out[rows.place(first + i) - span.first] = values(i, 0);
    }
  }

  OutcomeStudy rows;
  std::optional<Regression> fit;  // unless the outcome is constant
};

class FittedMargins : public Margins {
 public:
  FittedMargins(const Study& study, const Context& context) {
    const Index l = width(study.outcomes);
    effects.resize(l);
    levels.resize(l);
    varies.resize(l);
    counts.resize(l, 3);
    margins_.resize(l);
    independently(context, l, [&](const Index j) {
      for_outcome(j, [&] {
        margins_[j] = std::make_unique<const Margin>(study, j, context);
      });
      const Margin& margin = *margins_[j];
      varies[j] = margin.fit.has_value();
      effects[j] = margin.fit ? margin.fit->model().estimates.effects[0] : 0;
      levels[j] = margin.level(context);
      counts.row(j)
          << cell_counts(margin.rows.study()).rowwise().sum().transpose(),
          real(margin.rows.lost());
    });
  }

  ResidualReader residuals() const override {
    std::vector<ResidualReader> readers;
    readers.reserve(margins_.size());
    for (const auto& margin : margins_) {
      readers.push_back(margin->fit ? margin->fit->residuals() : nullptr);
    }
    return [this, readers, own = Vector()](const Span span, View out) mutable {
      out.setConstant(kNaN);
      for (Index j = 0; j < out.cols(); ++j) {
        const Span rows = margins_[j]->rows.within(span);
        own.setZero(rows.count);
        if (readers[j] && rows.count > 0) readers[j](rows, own);
        margins_[j]->spread(span, own, out.col(j));
      }
    };
  }

  InfluenceReader influences(const double scale,
                             const Context& context) const override {
    std::vector<std::shared_ptr<const Scores>> scores(margins_.size());
    independently(context, effects.size(), [&](const Index j) {
      if (varies[j])
        scores[j] =
            std::make_shared<const Scores>(model(j), Vector::Zero(1), context);
    });
    return
        [this, scores, scale, block = ScoreBlock(), own = Matrix()](
            const Span span, const ConstView& /*residuals*/, View out) mutable {
          const ScoreColumns at(1);
          out.setZero();
          for (Index j = 0; j < out.cols(); ++j) {
            const Span rows = margins_[j]->rows.within(span);
            if (!varies[j] || rows.count == 0) continue;
            own.resize(rows.count, at.count);
            scores[j]->read(rows, block, own);
            own.col(at.effects) *= scale / model(j).estimates.treatment_squares;
            margins_[j]->spread(span, own.col(at.effects), out.col(j));
          }
        };
  }

  std::vector<MarginLaw> laws(const Context& context) const override {
    std::vector<MarginLaw> found(margins_.size());
    independently(context, effects.size(), [&](const Index j) {
      if (!varies[j]) return;
      for_outcome(j, [&] {
        const Meat meat = fit(j).findings(Correction::kLeverage, context).meat;
        const Profile& profile = meat.profile;
        const Skewness& skewness = profile.skewness;
        found[j] = {meat.joint(0, 0),          profile.effect_df[0],
                    profile.control_shares[0], skewness.values[0],
                    skewness.noise[0],         skewness.ties.sum(),
                    profile.shortfall[0],      profile.events[0],
                    profile.spread_excess[0]};
      });
    });
    return found;
  }

  Vector through_ranks(const Matrix& derivatives) const override {
    Vector total = Vector::Zero(derivatives.rows());
    for (Index j = 0; j < effects.size(); ++j) {
      if (!varies[j] || !model(j).estimates.scaled.ranks) continue;
      const OutcomeStudy& rows = margins_[j]->rows;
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
  const Regression& fit(const Index j) const { return *margins_[j]->fit; }
  Model model(const Index j) const { return fit(j).model(); }

  std::vector<std::unique_ptr<const Margin>> margins_;
};

}  // namespace

std::unique_ptr<const Margins> fit_margins(const Study& study,
                                           const Context& context) {
  std::unique_ptr<const Margins> margins = fit_plain_margins(study, context);
  if (!margins) margins = std::make_unique<const FittedMargins>(study, context);
  if (!margins->varies.any()) throw Failure("constant_outcomes");
  return margins;
}

}  // namespace invreg
