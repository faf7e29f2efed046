#include "inference/equality.h"

#include <cmath>
#include <numeric>

#include "map/ratio.h"
#include "numerics/kernels.h"

namespace invreg {
namespace {

// The search for the nearest means halves its later steps, so that it settles.
constexpr int kWholeSteps = 6;
constexpr int kMostSteps = 40;
constexpr double kSettled = 1e-6;

// Members that are dependent, directly or through others, make one cell.
std::vector<Cell> independent_cells(const Compared& effects) {
  const Index count = effects.members.size();
  std::vector<Cell> cells;
  Flags placed = Flags::Constant(count, false);
  for (Index start = 0; start < count; ++start) {
    if (placed[start]) continue;
    std::vector<Index> columns{start};
    placed[start] = true;
    double inverse_df = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Index i = columns[k];
      inverse_df += 1 / effects.df[i];
      for (Index j = 0; j < count; ++j) {
        if (placed[j] || effects.covariance(j, i) == 0) continue;
        placed[j] = true;
        columns.push_back(j);
      }
    }
    const double df = real(columns.size()) / inverse_df;
    cells.push_back(
        {{}, columns, submatrix(effects.covariance, columns), df + 1, df});
  }
  return cells;
}

Test hotelling_of(const Compared& effects, const Matrix& contrasts) {
  SetInference set{Joint(), {}, effects.df.isFinite().all()};
  Joint& joint = set.joint;
  joint.estimates = effects.estimates;
  joint.covariance = effects.covariance;
  joint.cells = independent_cells(effects);
  joint.starts = {0};
  while (joint.size() < effects.members.size()) {
    const Index first = joint.size();
    const Index l = (effects.members == effects.members[first]).count();
    Inference& member = set.members.emplace_back();
    member.kept.setConstant(l, true);
    member.covariance = effects.covariance.block(first, first, l, l);
    const auto own = effects.corrections.begin() + first;
    member.corrections.assign(own, own + l);
    for (const Correction& one : member.corrections)
      member.composite_correction.widening += (one.widening - 1) / real(l);
    joint.starts.push_back(first + l);
  }
  return test_contrasts(set, contrasts);
}

// The effects, made linear in the means about those that the null allows.
Compared about_null(Compared effects, const Matrix& contrasts) {
  const Index l = effects.links.size();
  Linked at(effects.means, effects.links);
  const Array seen = at.at;
  const Codes links = effects.links.replicate(2, 1);
  // The effects keep their own variances, as they do side by side.
  const Vector factors =
      (effects.covariance.diagonal().array() /
       contrast_covariance({at}, effects.means_covariance).variances().array())
          .sqrt()
          .replicate(2, 1);
  const Matrix covariance =
      factors.asDiagonal() * effects.means_covariance * factors.asDiagonal();
  double last = kInfinity;
  for (int step = 0; step < kMostSteps; ++step) {
    const Array linear = at.values + at.derivatives * (seen - at.at);
    effects.estimates = linear.tail(l) - linear.head(l);
    effects.covariance = contrast_covariance({at}, covariance).whole();
    const Vector x = cross(contrasts, effects.estimates);
    const Vector solved =
        Cholesky(sandwich(contrasts, effects.covariance)).solve(x);
    const double form = x.dot(solved);
    if (!(std::abs(form - last) > kSettled * form)) break;
    last = form;
    const Array pull = product(contrasts, solved);
    Array pulls(2 * l);
    pulls << -pull, pull;
    Array next =
        seen - product(covariance, (pulls * at.derivatives).matrix()).array();
    if (step >= kWholeSteps) next = (next + at.at) / 2;
    // No mean goes more than most of the way to where its link ends.
    next = (links == kDifference).select(next, next.max(at.at / 4));
    next = (links == kLogOdds).select(next.min((3 + at.at) / 4), next);
    at = Linked(Eigen::Map<const Matrix>(next.data(), l, 2), effects.links);
  }
  return effects;
}

}  // namespace

Test test_equal(const Compared& effects) {
  std::vector<Index> columns(effects.codes.size());
  std::iota(columns.begin(), columns.end(), 0);
  const Matrix contrasts =
      equality_contrasts(effects.covariance, columns, effects.codes);
  Compared delta = effects;
  for (const Index j : columns) {
    if (effects.amounts[j])
      delta.corrections[j] = {0, effects.corrections[j].widening};
  }
  const Test first = hotelling_of(delta, contrasts);
  if (!effects.amounts.any() || std::isnan(first.p_value)) return first;
  const Test second = hotelling_of(about_null(effects, contrasts), contrasts);
  return second.p_value > first.p_value ? second : first;
}

}  // namespace invreg
