#include "adjuster/plain_baselines.h"

#include <algorithm>
#include <cmath>

#include "missing/gaps.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "outcome/events.h"
#include "regression/arm_means.h"
#include "variance/cr2.h"
#include "variance/leverage.h"
#include "variance/skewness.h"

namespace invreg {
namespace {

class PlainBaselines : public PerOutcome {
 public:
  PlainBaselines(const Model& design, const Context& context)
      : assignment_(design.assignment),
        study_(design.study()),
        sizes_(assignment_.cells(CellRows::kSize)),
        weights_(assignment_.cells(CellRows::kWeight) / sizes_) {
    const Index l = width(study_.outcomes);
    // A constant stands in for a baseline that an outcome lacks.
    for (const Definition& one : study_.definitions) {
      baselines_.push_back(one.baselines.empty() ? Column() : one.baselines[0]);
    }
    outcome_means_ = rough_centre(study_.outcomes, study_.rows())
                         .transpose()
                         .replicate(2, 1);
    baseline_means_ =
        rough_centre(baselines_, study_.rows()).transpose().replicate(2, 1);
    const Sums sums = sum_moments(context);
    const ByArm y = sums[0].array().colwise() / sizes_;
    const ByArm b = sums[1].array().colwise() / sizes_;
    const auto within = [&](const Index k, const ByArm& means) -> ByArm {
      return (sums[k].array() - means.colwise() * sizes_).colwise() * weights_;
    };
    const ByArm yy = within(2, y * y);
    const ByArm bb = within(3, b * b);
    const ByArm yb = within(4, y * b);
    outcome_means_ += y;
    baseline_means_ += b;

    const Array squares = bb.colwise().sum();
    precisions_ = (squares > 0).select(squares.inverse(), 0);
    slopes_ = precisions_ * yb.colwise().sum().transpose();
    const Array difference = b.row(1) - b.row(0);
    pulls_ = difference * precisions_;
    phi_ =
        ((weights_ * sizes_).inverse().sum() + difference * pulls_).inverse();
    const Array effects =
        (y.row(1) - y.row(0)).transpose() - slopes_ * difference;
    const Array left =
        yy.colwise().sum().transpose() - slopes_.square() * squares;
    estimates = {effects, Flags::Constant(l, true), 1,
                 left / phi_ + effects.square()};
    const Array overall =
        (b.colwise() * sizes_).colwise().sum() / sizes_.sum() -
        b.colwise().mean();
    means = means_about(
        outcome_means_.colwise().mean().transpose() + slopes_ * overall,
        effects);
    counts.setZero(l, 3);
    counts.leftCols(2).rowwise() = sizes_.transpose().matrix();

    // The arms' sums of c R are opposite, and the estimated share weights them.
    const double share = assignment_.shares()[0];
    shifts_ = -pulls_ *
              (yb.row(0).transpose() - slopes_ * bb.row(0).transpose()) *
              real(study_.design.weighs_by_shares()) /
              (share * (1 - share) * sizes_.sum());

    const auto clear = [&](const Array& part, const Index k,
                           const ByArm& means) -> Flags {
      const Array raw = (sums[k].array().colwise() * weights_).colwise().sum();
      const Array size = means.square().colwise().maxCoeff() * sizes_.sum();
      return part > 1e-100 + 1e-5 * raw + 1e-20 * size && raw < 1e100;
    };
    Flags adjusted(l);
    for (Index j = 0; j < l; ++j)
      adjusted[j] = !study_.definitions[j].baselines.empty();
    regular_ =
        sizes_.sum() > 3 && (clear(left, 2, outcome_means_) &&
                             (!adjusted || clear(squares, 3, baseline_means_)))
                                .all();
    kept_baselines.setConstant(adjusted.count(), true);
    own_terms = (adjusted.count() + l / 2) / l;
  }

  bool is_regular() const { return regular_; }

  ResidualReader residuals() const override {
    return [this, arms = Matrix(), b = Array(kBlockRows)](const Span span,
                                                          View out) mutable {
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      for (Index j = 0; j < out.cols(); ++j)
        read(span, j, arms, out.col(j).data(), b.data());
    };
  }

  OwnScoreReader scores(const ScoreColumns& at, const double scale,
                        const Context& /*context*/) const override {
    return [this, at, scale, arms = Matrix(), b = Array(kBlockRows)](
               const Span span, const ConstView& residuals, View out) mutable {
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      const Rowwise rows = rowwise(arms);
      for (Index j = 0; j < at.outcomes; ++j) {
        read_column(baselines_[j], span, baseline_means_(0, j), b.data());
        each_index(
            span.count,
            [scale, z = arms.col(1).data(), w = rows.weights.data(),
             c = rows.contrasts.data(), u = rows.surprises.data(), b = b.data(),
             r = residuals.col(j).data(),
             score = out.col(at.effects + j).data(),
             difference = baseline_means_(1, j) - baseline_means_(0, j),
             pull = pulls_[j], shift = shifts_[j]](const Index i) {
              score[i] =
                  scale *
                  ((c[i] - pull * w[i] * (b[i] - difference * z[i])) * r[i] +
                   shift * u[i]);
            });
      }
    };
  }

  // As Leverage, Profiler and effect_skewness() give them.
  std::vector<OwnLaw> laws(const Context& context) const override {
    const Index l = estimates.size();
    const Sums sums = sum_laws(context);
    const std::vector<Event> events =
        find_events(assignment_, study_.outcomes, context);
    std::vector<OwnLaw> found(l);
    for (Index j = 0; j < l; ++j) {
      const Eigen::Array2d parts = sums[0].col(kLawSums * j + kVariance);
      const Eigen::Array2d noise = sums[0].col(kLawSums * j + kNoise);
      found[j].variance = parts.sum();
      EstimateLaw& law = found[j].law;
      law.event = events[j];
      law.kinds.shares.head(2) = noise / noise.sum();
      law.kinds.df.head(2) =
          noise.square() / sums[0].col(kLawSums * j + kNoiseSquares).array();
      law.share_out({parts[0], parts[1], 0});
      set_plain_skewness(sizes_, sums[0].col(kLawSums * j + kSquares).sum(),
                         sums[0].col(kLawSums * j + kCubes).sum(), law);
    }
    return found;
  }

 private:
  // A row for each arm, control first, and a column for each outcome.
  using ByArm = Eigen::Array2Xd;
  enum : Index { kVariance, kNoise, kNoiseSquares, kSquares, kCubes, kLawSums };

  // What a row has from its arm alone.
  struct Rowwise {
    Array weights;
    Array contrasts;
    Array surprises;  // z - e
  };

  Rowwise rowwise(const Matrix& arms) const {
    const auto z = arms.col(1).array();
    return {(1 - z) * weights_[0] + z * weights_[1],
            z / sizes_[1] - (1 - z) / sizes_[0], z - assignment_.shares()[0]};
  }

  // Sets one outcome's residuals R, and its b.
  void read(const Span span, const Index j, const Matrix& arms, double* const r,
            double* const b) const {
    read_column(study_.outcomes[j], span, outcome_means_(0, j), r);
    read_column(baselines_[j], span, baseline_means_(0, j), b);
    each_index(span.count, [r, b, z = arms.col(1).data(), slope = slopes_[j],
                            in_y = outcome_means_(1, j) - outcome_means_(0, j),
                            in_b = baseline_means_(1, j) -
                                   baseline_means_(0, j)](const Index i) {
      const double centred = b[i] - in_b * z[i];
      r[i] -= in_y * z[i] + slope * centred;
      b[i] = centred;
    });
  }

  // Each arm's sums of y, b, y^2, b^2 and y b, about their rough centres.
  Sums sum_moments(const Context& context) const {
    const Index l = width(study_.outcomes);
    const auto body = [&, arms = Matrix(), y = Matrix(), b = Matrix()](
                          const Span span, Sums& sums) mutable {
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      y.resize(span.count, l);
      b.resize(span.count, l);
      read_block(study_.outcomes, span, outcome_means_.row(0).transpose(), y);
      read_block(baselines_, span, baseline_means_.row(0).transpose(), b);
      for (int power = 1; power <= 2; ++power) {
        add_cross_power(arms, y, power, sums[2 * power - 2]);
        add_cross_power(arms, b, power, sums[2 * power - 1]);
      }
      y.array() *= b.array();
      add_cross(arms, y, sums[4]);
    };
    return reduce_rows(context, {study_.rows(), 2 * l},
                       std::vector<Shape>(5, {2, l}), body);
  }

  Sums sum_laws(const Context& context) const {
    const Index l = estimates.size();
    const Array least =
        (phi_ * (weights_ * sizes_).sum()).rsqrt() * kLeastTreatment;
    const auto body = [&, arms = Matrix(), terms = Matrix(),
                       r = Array(kBlockRows), b = Array(kBlockRows)](
                          const Span span, Sums& sums) mutable {
      arms.resize(span.count, 2);
      read_arms(study_, span, arms);
      const Rowwise rows = rowwise(arms);
      terms.resize(span.count, kLawSums);
      for (Index j = 0; j < l; ++j) {
        read(span, j, arms, r.data(), b.data());
        // A loop that goes on to divide by what it has clamped is not
        // vectorized.
        each_index(
            span.count,
            [n = span.count, out = terms.data(), w = rows.weights.data(),
             c = rows.contrasts.data(), u = rows.surprises.data(), r = r.data(),
             b = b.data(), pull = pulls_[j], shift = shifts_[j],
             precision = precisions_[j], least = least[j]](const Index i) {
              const double contrast = c[i] - pull * w[i] * b[i];
              out[kVariance * n + i] = contrast * r[i] + shift * u[i];
              out[kNoise * n + i] = larger(std::abs(contrast), least * w[i]);
              out[kNoiseSquares * n + i] =
                  smaller(std::abs(c[i]) + precision * w[i] * b[i] * b[i],
                          kMostLeverage);
            });
        each_index(span.count, [n = span.count, out = terms.data(),
                                r = r.data()](const Index i) {
          const double inflation = 1 / (1 - out[kNoiseSquares * n + i]);
          const double noise = square(out[kNoise * n + i]);
          out[kVariance * n + i] = square(out[kVariance * n + i]) * inflation;
          out[kNoise * n + i] = noise;
          out[kNoiseSquares * n + i] = noise * noise * inflation;
          out[kSquares * n + i] = r[i] * r[i];
          out[kCubes * n + i] = r[i] * r[i] * r[i];
        });
        add_cross(arms, terms, sums[0].middleCols(kLawSums * j, kLawSums));
      }
    };
    return reduce_rows(context, {study_.rows(), 2 * l}, {{2, kLawSums * l}},
                       body);
  }

  const Assignment& assignment_;
  const Study& study_;
  Eigen::Array2d sizes_;
  Eigen::Array2d weights_;  // w in each arm
  Columns baselines_;
  ByArm outcome_means_;
  ByArm baseline_means_;
  Array precisions_;  // 1 / S, or 0 with no baseline
  Array slopes_;
  Array pulls_;  // D / S
  Array phi_;
  Array shifts_;  // of a score, for each unit of z - e
  bool regular_ = false;
};

}  // namespace

std::unique_ptr<const PerOutcome> fit_plain_baselines(const Model& design,
                                                      const Request& request,
                                                      const Context& context) {
  const Study& study = design.study();
  const auto is_plain = [](const Definition& one) {
    return one.kind == Definition::kMean && one.baselines.size() < 2;
  };
  if (request.arms || !study.is_simple() || study.all_clusters() > 0 ||
      study.weighted() ||
      !std::all_of(study.definitions.begin(), study.definitions.end(),
                   is_plain))
    return nullptr;
  auto fits = std::make_unique<const PlainBaselines>(design, context);
  if (!fits->is_regular()) return nullptr;
  return fits;
}

}  // namespace invreg
