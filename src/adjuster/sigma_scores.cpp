#include "adjuster/sigma_scores.h"

#include <algorithm>

#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {

void GapBlock::read(const Study& study, const ResidualReader& reader,
                    const Span span) {
  const Index l = width(study.outcomes);
  filled.resize(span.count, l + 2);
  scratch.resizeLike(filled);
  reader(span, filled.leftCols(l));
  split_gaps(filled.leftCols(l), scratch.leftCols(l));
  read_arms(study, span, filled.rightCols(2));
}

void GapBlock::fill(const Completion& completion, const Span span) {
  completion.conditional().fill(
      completion.gaps().pattern.segment(span.first, span.count), scratch,
      filled);
}

void GapBlock::centre(const Completion& completion, View out) const {
  const Index l = out.cols();
  const auto means = completion.centring().bottomRows(2);
  each_in_columns(out.rows(), l, [&](const Index j) {
    return [x = filled.col(j).data(), z = filled.col(l + 1).data(),
            m0 = means(0, j), m1 = means(1, j), y = out.col(j).data()](
               const Index i) { y[i] = x[i] + (1 - z[i]) * m0 + z[i] * m1; };
  });
}

void GapBlock::contrast(const Completion& completion, const Array& weights,
                        const ScoreBlock& block, View out) const {
  centre(completion, out);
  scale_rows(out, weights * block.frame.rightCols(1).array(), out);
}

// Sigma is the completion's covariance times the sum of w, over phi.
SigmaScores::SigmaScores(const Model& design, const PerOutcome& per_outcome,
                         const Completion& completion, const Vector& direction,
                         const Context& context)
    : design_(design), per_outcome_(per_outcome), completion_(completion) {
  const Index l = direction.size();
  const Index size = l + 2;
  const Matrix& centring = completion.centring();
  const Vector centred = product(centring, direction);
  const Vector along = product(completion.covariance(), direction);
  const Flags kept = completion.kept();
  by_treatment_ = -along.transpose() * design.estimates.moments.weight /
                  design.estimates.treatment_squares;
  quadratic_.resize(l * (l + 1) / 2 + 2 * l, l);
  by_arm_.resize(2, l);
  constants_.resize(l, completion.gaps().patterns());

  const auto target = [&](const Index k) -> Matrix {
    const Matrix half =
        product(centring.col(k), centred.transpose()) * (kept[k] ? 0.5 : 0);
    return half + half.transpose();
  };
  const std::vector<Matrix> responses =
      completion.responses(target, l, context.local());
  const auto respond = [&](const Index k) {
    const Matrix& response = responses[k];
    for (Index j = 0, at = 0; j < l; at += size - j++) {
      quadratic_.col(k).segment(at, size - j) =
          2 * response.col(j).tail(size - j);
      quadratic_(at, k) /= 2;
    }
    by_arm_.col(k) = response.diagonal().tail(2);
    constants_.row(k) =
        completion.conditional().inner_products(response).transpose().array() +
        (along[k] - response.cwiseProduct(completion.products()).sum());
  };
  for (Index done = 0; done < l; done += context.threads) {
    context.poll();
    run_tasks(context, std::min<Index>(context.threads, l - done),
              [&](const Index k, int /*worker*/) { respond(done + k); });
  }

  // For normal outcomes, these are the variance of Sigma d summed over whitened
  // directions, and what complete rows would give.
  double variance = 0;
  for (Index k = 0; k < l; ++k)
    variance += responses[k].col(k).head(l).dot(along);
  const double complete = real(kept.count() + 1) / 2 * direction.dot(along);
  if (variance > complete) information_ = complete / variance;

  if (design.study().design.scale == Scale::kRank) {
    rank_terms_ = sum_rank_terms(responses, context);
  }
  sensitivity_ = sum_sensitivities(responses, context);
}

Sensitivity SigmaScores::sum_sensitivities(const std::vector<Matrix>& responses,
                                           const Context& context) const {
  const Study& study = design_.study();
  const Index l = quadratic_.cols();
  if (!study.is_simple()) {
    const auto terms = [this, residuals = per_outcome_.residuals(),
                        gaps = GapBlock()](const Span span, ScoreBlock& block,
                                           View out) mutable {
      gaps.read(design_.study(), residuals, span);
      gaps.fill(completion_, span);
      weighted_terms(span, block.slope, block, gaps, out);
    };
    return {design_, l, terms, context};
  }
  // Each arm's total follows from the condensed rows, since Z^2 is 1/4.
  const Gaps& gaps = completion_.gaps();
  Matrix totals = product(constants_, gaps.arm_weights);
  add_product(by_treatment_.transpose() / 4, gaps.arm_weights.colwise().sum(),
              totals);
  Matrix in_arm(gaps.values.rows(), gaps.values.cols());
  for (Index arm = 0; arm < 2; ++arm) {
    scale_rows(gaps.values, (gaps.value_treated == real(arm)).cast<double>(),
               in_arm);
    const Matrix products = cross(in_arm, in_arm);
    for (Index k = 0; k < l; ++k)
      totals(k, arm) += responses[k].cwiseProduct(products).sum();
  }
  return {design_.assignment, totals};
}

// A row's y'My has the derivative 2 (I - KC) M y in the values that it has.
Matrix SigmaScores::sum_rank_terms(const std::vector<Matrix>& responses,
                                   const Context& context) const {
  const Index rows = design_.study().rows();
  const Conditional& conditional = completion_.conditional();
  const Array weights = design_.assignment.all_weights();
  GapBlock gaps;
  gaps.read(design_.study(), per_outcome_.residuals(), {0, rows});
  gaps.fill(completion_, {0, rows});
  scale_rows(gaps.filled, 2 * weights, gaps.filled);
  Matrix terms(rows, quadratic_.cols());
  for (Index k = 0; k < terms.cols(); ++k) {
    context.poll();
    Matrix derivatives = product(gaps.filled, responses[k]);
    gaps.scratch.setZero();
    conditional.add_times(derivatives, completion_.gaps().pattern, -1,
                          gaps.scratch);
    add_product(gaps.scratch, conditional.precision(), derivatives);
    terms.col(k) = per_outcome_.through_ranks(derivatives).array() / weights;
  }
  return terms;
}

void SigmaScores::weighted_terms(const Span span, const Array& weight,
                                 const ScoreBlock& block, GapBlock& gaps,
                                 View out) const {
  const Index l = out.cols();
  const Codes& pattern = completion_.gaps().pattern;
  clear_block(out);
  add_from_groups(constants_, codes_at(pattern, span), nullptr, out);
  for (Index j = 0, at = 0; j < l; at += l + 2 - j++) {
    add_weighted_product(gaps.filled.rightCols(l + 2 - j),
                         quadratic_.middleRows(at, l + 2 - j),
                         gaps.filled.col(j).data(), out);
  }
  add_product(gaps.filled.rightCols(2), by_arm_, out);
  add_product(block.frame.rightCols(1).cwiseAbs2(), by_treatment_, out);
  if (rank_terms_.size() > 0) {
    out += rank_terms_.middleRows(span.first, span.count);
  }
  scale_rows(out, weight, out);
}

void SigmaScores::read(const Span span, ScoreBlock& block, GapBlock& gaps,
                       View out) const {
  weighted_terms(span, block.units.weight, block, gaps, out);
  sensitivity_.add(span, block, out);
}

}  // namespace invreg
