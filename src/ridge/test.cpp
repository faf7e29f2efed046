#include "ridge/test.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "inference/adaptive.h"
#include "numerics/linalg.h"
#include "tuning.h"

namespace invreg {
namespace {

// With fewer degrees of freedom, the groups' own variances would account for
// every product of two of them. The refusal states this too.
constexpr Index kLeastRidgeFreedom = 3;

}  // namespace

RidgeGroups::RidgeGroups(const RidgeRows& rows)
    : rows_(rows),
      shares_(rows.treatment().array() * rows.regression().roots() /
              rows.pooled().roots()),
      contrast_(Vector::Zero(rows.groups().count)) {
  const Codes& codes = rows.groups().codes;
  for (Index i = 0; i < rows.size(); ++i)
    contrast_[codes[i]] += square(shares_[i]);
  contrast_ = contrast_.cwiseSqrt();
  for (Index i = 0; i < rows.size(); ++i) {
    if (shares_[i] != 0) shares_[i] /= contrast_[codes[i]];
  }
  // Whatever was fitted to the rows is projected off the groups too, so that no
  // error in it is left for them to share.
  const Matrix by_row = rows.basis(rows.pooled());
  Matrix by_group(contrast_.size(), by_row.cols());
  for (Index j = 0; j < by_row.cols(); ++j)
    add_up_rows(by_row.col(j), by_group.col(j));
  basis_ = orthonormal_basis(std::move(by_group),
                             Array::Constant(by_row.cols(), kCancellation));
  if ((contrast_.array() > 0).count() - basis_.cols() < kLeastRidgeFreedom)
    throw Failure("ridge_too_few");
}

void RidgeGroups::add_up_rows(const ConstView& values,
                              Eigen::Ref<Vector> out) const {
  const Groups& groups = rows_.groups();
  if (groups.single_rows()) {
    out = shares_ * values.col(0).array();
    return;
  }
  out.setZero();
  for (Index i = 0; i < shares_.size(); ++i)
    out[groups.codes[i]] += shares_[i] * values(i, 0);
}

Vector RidgeGroups::contrast(const Codes& arms) const {
  Vector out = contrast_.array() * arms.cast<double>();
  project_off(basis_, out);
  if (out.norm() <= kRankTolerance * contrast_.norm()) out.setZero();
  return out;
}

std::vector<Pairs> RidgeGroups::pairs(const Context& context) const {
  const auto reader = [&, values = Vector(rows_.size())](
                          const Index k, Eigen::Ref<Vector> out) mutable {
    rows_.read(k, values);
    add_up_rows(values, out);
  };
  const Kernel kernel(rows_.outcomes(), reader, basis_, context);
  std::vector<Pairs> out;
  if (kernel.unit == 0) return out;
  out.reserve(kRidgePenalties.size());
  for (const double penalty : kRidgePenalties)
    out.emplace_back(kernel, penalty);
  return out;
}

RidgeTest RidgeGroups::test(const Context& context) const {
  const std::vector<Pairs> all = pairs(context);
  RidgeTest out;
  Vector p_values(all.size());
  for (Index k = 0; k < p_values.size(); ++k) {
    const double statistic = all[k].standardized(contrast_);
    out.statistic = std::fmax(out.statistic, statistic);
    p_values[k] = all[k].tail(contrast_, statistic);
  }
  out.p_value = simes(p_values).p_value;
  return out;
}

std::vector<RidgeTest> test_each(const Index count,
                                 const std::function<Study(Index)>& study,
                                 const Context& context) {
  constexpr Index kStudiesPerThread = 16;
  std::vector<RidgeTest> tests(count);
  const Index stride = kStudiesPerThread * context.threads;
  for (Index done = 0; done < count; done += stride) {
    context.poll();
    std::vector<Study> some;
    for (Index k = done; k < std::min(done + stride, count); ++k)
      some.push_back(study(k));
    const auto work = [&](const Index k, int /*worker*/) {
      const Context serial;
      try {
        const RidgeRows rows(some[k], Sight::kSeesArms, serial);
        tests[done + k] = RidgeGroups(rows).test(serial);
      } catch (const Failure& failure) {
        const std::string code = failure.what();
        if (code != "ridge_size" && code != "ridge_too_few") throw;
      }
    };
    run_tasks(context, static_cast<Index>(some.size()), work);
  }
  return tests;
}

}  // namespace invreg
