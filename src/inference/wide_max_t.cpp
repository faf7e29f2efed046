#include "inference/wide_max_t.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "numerics/distributions.h"
#include "numerics/kernels.h"
#include "numerics/random.h"

namespace invreg {
namespace {

// A share takes so many multiplications, but at least and at most so many
// batches of draws. Its error is then about 1%.
constexpr Index kWorkPerShare = 1000000000;
constexpr Index kLeastBatches = 24;
constexpr Index kMostBatches = 192;
constexpr Index kDrawsPerBatch = 48;
constexpr Index kScoresPerProduct = 480;
// A p-value that Bonferroni's method leaves below this needs fewer draws.
constexpr double kFarTail = 1e-3;
constexpr Index kFarTailSaving = 4;

// From knot to knot, the p-value grows or the scores shrink by at most these
// factors. The p-values below the last, over the number of scores, are as one.
constexpr double kKnotGrowth = 4;
constexpr double kKnotShrinkage = 1.25;
constexpr double kLeastKnotChance = 1e-8;

constexpr int kAlphaSteps = 3;

double median_df(Array df) {
  double* const middle = df.data() + df.size() / 2;
  std::nth_element(df.data(), middle, df.data() + df.size());
  return *middle;
}

// A standard normal's value, given that it is above this limit.
double normal_beyond(const double limit, const double share) {
  return std::max(
      normal_from_log_tail(normal_log_tail(limit) + std::log(share)), limit);
}

}  // namespace

Vector capped_freedom(const Vector& df, const Codes& comparisons) {
  if (df.size() == 0) return df;
  std::vector<std::vector<double>> seen(comparisons.maxCoeff() + 1);
  for (Index j = 0; j < df.size(); ++j) {
    if (!std::isnan(df[j])) seen[comparisons[j]].push_back(df[j]);
  }
  Array medians = Array::Constant(comparisons.maxCoeff() + 1, kNaN);
  for (Index c = 0; c < medians.size(); ++c) {
    const auto count = static_cast<Index>(seen[c].size());
    if (count > 0)
      medians[c] = median_df(Eigen::Map<const Array>(seen[c].data(), count));
  }
  Vector capped = df;
  for (Index j = 0; j < df.size(); ++j) {
    if (df[j] > medians[comparisons[j]]) capped[j] = medians[comparisons[j]];
  }
  return capped;
}

Vector rank_variance_growth(const Vector& effects) {
  // An adjusted effect can lie beyond a half.
  constexpr double kLeastOverlap = 0.01;
  return (1 - 4 * effects.array().square()).max(kLeastOverlap).inverse();
}

// A score that is extreme when small is turned round.
RootSampler::RootSampler(Scores scores)
    : one_sided_(scores.sides != 0),
      correlation_(std::move(scores.covariance)),
      df_(median_df(scores.df)) {
  const Array inverse = correlation_.variances().array().rsqrt();
  correlation_.scale((scores.sides < 0).select(-inverse, inverse));
}

double RootSampler::distinct_share(const Index first, const double probability,
                                   const Context& context) const {
  const Index count = size() - first;
  if (count == 1 || probability >= 1) return 1 / real(count);
  const auto root = correlation_.values().rightCols(count);
  // Past this, only copies are extreme together.
  const auto limit = [&](const double tail) {
    return std::min(t_from_tail(tail, df_), 1e3);
  };
  const Flags one_sided = one_sided_.tail(count);
  const Array upper = one_sided.select(
      limit(probability), Array::Constant(count, limit(probability / 2)));
  const Array lower = one_sided.select(-kInfinity, -upper);
  const Index batches =
      std::clamp(kWorkPerShare / (root.size() * kDrawsPerBatch), kLeastBatches,
                 kMostBatches) /
      (probability * real(count) < kFarTail ? kFarTailSaving : 1);

  // The stream is fixed, so results repeat and R's generator is not touched.
  const auto sum_batch = [&](const Index batch) {
    Stream stream(1, batch);
    Matrix draws(kDrawsPerBatch, root.rows());
    Vector draw(root.rows());
    for (Index d = 0; d < draws.rows(); ++d) {
      for (Index g = 0; g < draw.size(); ++g)
        draw[g] = normal_from_tail(stream.uniform());
      const auto forced = static_cast<Index>(
          real(count) * (real(d * batches + batch) + stream.uniform()) /
          real(batches * kDrawsPerBatch));
      const auto along = root.col(std::min(forced, count - 1));
      const double value =
          normal_beyond(upper[std::min(forced, count - 1)], stream.uniform());
      draws.row(d) = draw + (value - along.dot(draw)) * along;
    }
    Array extreme = Array::Zero(draws.rows());
    Matrix scores;
    for (Index done = 0; done < count; done += kScoresPerProduct) {
      scores.setZero(draws.rows(), std::min(kScoresPerProduct, count - done));
      add_product(draws, root.middleCols(done, scores.cols()), scores);
      for (Index j = 0; j < scores.cols(); ++j) {
        const auto own = scores.col(j).array();
        if (own.maxCoeff() < upper[done + j] &&
            own.minCoeff() > lower[done + j])
          continue;
        extreme +=
            (own >= upper[done + j] || own <= lower[done + j]).cast<double>();
      }
    }
    return extreme.max(1).inverse().mean();
  };
  Array means(batches);
  const Index stride =
      context.threads * (1 + kWorkPerShare / (root.size() * kDrawsPerBatch));
  for (Index done = 0; done < batches; done += stride) {
    context.poll();
    run_tasks(context, std::min(stride, batches - done),
              [&](const Index k, int /*worker*/) {
                means[done + k] = sum_batch(done + k);
              });
  }
  return means.mean();
}

WideSteps::WideSteps(Scores scores, Vector p_values)
    : sampler_(std::move(scores)), p_values_(std::move(p_values)) {}

double WideSteps::progress(const Index step) const {
  const double p =
      std::max(p_values_[step], kLeastKnotChance / real(p_values_.size()));
  return std::log(p) / std::log(kKnotGrowth) -
         std::log(real(p_values_.size() - step)) / std::log(kKnotShrinkage);
}

WideSteps::Knot WideSteps::knot(const Index step,
                                const Context& context) const {
  return {step, sampler_.distinct_share(step, p_values_[step], context)};
}

double WideSteps::effective_tests(const Index step, const Context& context) {
  if (step > after_.step) {
    const bool near = step > 0 && after_.step >= 0 &&
                      progress(step) <= progress(after_.step) + 1;
    before_ = after_;
    Index next = step;
    while (near && next + 1 < p_values_.size() &&
           progress(next + 1) <= progress(before_.step) + 1)
      ++next;
    after_ = knot(next, context);
  }
  double share = after_.share;
  if (step < after_.step) {
    share += (before_.share - share) *
             (progress(after_.step) - progress(step)) /
             (progress(after_.step) - progress(before_.step));
  }
  return share * real(p_values_.size() - step);
}

// The share hardly depends on the error rate, so this soon settles.
double wide_alpha(const double alpha, const Scores& scores,
                  const Context& context) {
  const RootSampler sampler(scores);
  const double bonferroni = alpha / real(sampler.size());
  double each = bonferroni;
  for (int step = 0; step < kAlphaSteps; ++step)
    each = bonferroni / sampler.distinct_share(0, each, context);
  return each;
}

}  // namespace invreg
