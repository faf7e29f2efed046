#include "inference/set_tests.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "inference/intervals.h"
#include "numerics/distributions.h"
#include "numerics/kernels.h"
#include "numerics/sparse.h"
#include "tuning.h"

namespace invreg {
namespace {

// A contrast is redundant when the earlier ones leave this share of its terms'
// variance, and fix its estimate to this share of their standard error.
constexpr double kRedundantVariance = 1e-9;
constexpr double kRedundantError = 1e-3;

// The search for the null ends when no variance changes by this share.
constexpr int kMostNullSteps = 30;
constexpr double kNullSettled = 1e-4;

std::vector<Index> effect_columns(const Joint& joint) {
  std::vector<Index> columns;
  for (std::size_t m = 0; m + 1 < joint.starts.size(); ++m) {
    for (Index j = joint.starts[m]; j + 1 < joint.starts[m + 1]; ++j) {
      columns.push_back(j);
    }
  }
  return columns;
}

// A cell's part P of a whitened covariance adds {tr(P)^2 + tr(P^2)} / df to the
// variance of its entries, as in Krishnamoorthy and Yu's test. A profile's
// kinds are spread evenly over all the directions, so each cell is given the
// degrees of freedom that would add as much if it were.
ScaledChiSquare denominator_of(const std::vector<Cell>& cells,
                               const Matrix& precision, const double rank) {
  Array shares(cells.size());
  Array df(cells.size());
  Array owned(cells.size());
  for (Index c = 0; c < shares.size(); ++c) {
    const Cell& cell = cells[c];
    const Matrix part =
        product(submatrix(precision, cell.columns), cell.products);
    const double directions =
        std::min(real(cell.columns.size() - cell.fits.size()), rank);
    shares[c] = part.trace() / rank;
    // Few groups span few directions, whatever their law does.
    const double lumpiness =
        cell.groups > directions
            ? part.cwiseProduct(part.transpose()).sum() / square(part.trace())
            : 1 / directions;
    df[c] = cell.df * (1 + 1 / rank) / (1 + lumpiness);
    owned[c] = square(shares[c]) * (rank * lumpiness - 1);
  }
  const Flags counts = shares > kRedundantVariance;
  Profile profile;
  profile.variance_shares = profile.covariance_shares = select(shares, counts);
  profile.variance_df = profile.crossed_df = select(df, counts);
  ScaledChiSquare law = residual_variance(profile, std::lround(rank) - 1);

  // A cell that has its directions to itself, as a subgroup has, gets no help
  // from the others. Its part of the form is then a Hotelling's of its own.
  const Array left = 1 - outcome_leverage(profile, std::lround(rank) - 1);
  const Array parts = profile.variance_shares / left * law.mean;
  const double alone = (parts.square() / (profile.variance_df * left)).sum();
  const double most = 1 - profile.variance_shares.square().sum();
  const double apart =
      select(owned, counts).sum() / std::max(most, kRedundantVariance);
  law.df = 1 / (1 / law.df + std::clamp(apart, 0.0, 1.0) *
                                 std::max(alone - 1 / law.df, 0.0));
  return law;
}

// Along these `weights` of the estimates. A member's skewness counts by the
// cube of its part of the standard error, which is exact for a difference of
// two. Where members move together, it counts by more. The other growths are
// shared out over the `rank` contrasts, as in one fit.
Correction correction_along(const SetInference& set, const Vector& weights,
                            const double rank) {
  const Joint& joint = set.joint;
  const Vector with_each = joint.covariance.times(weights);
  const double variance = weights.dot(with_each);
  Correction correction{0, 0};
  for (std::size_t m = 0; m < set.members.size(); ++m) {
    const Inference& member = set.members[m];
    correction.widening +=
        member.composite_correction.widening / real(set.members.size());
    const Index l = member.kept.size();
    const Vector own = weights.segment(joint.starts[m], l);
    const Matrix covariance = member.covariance.topLeftCorner(l, l);
    const double share = sandwich(own, covariance)(0) / variance;
    if (!(share > 0)) continue;
    const double explained =
        square(own.dot(with_each.segment(joint.starts[m], l)) / variance) /
        share;
    const Correction combined =
        combined_correction(own, covariance, member.corrections);
    const double part =
        std::min(std::sqrt(share) * std::max(share, explained), 1.0);
    correction.skewness += part * combined.skewness;
    correction.below += part * combined.below / rank;
  }
  return correction;
}

// The form with the variance that the null implies for unseen events. Under
// equal effects, where the null lies depends on that variance in turn.
double null_form(const SetInference& set, const Matrix& contrasts,
                 const Array& tolerances) {
  const Joint& joint = set.joint;
  std::vector<Correction> corrections(joint.size());
  for (std::size_t m = 0; m < set.members.size(); ++m) {
    const std::vector<Correction>& own = set.members[m].corrections;
    std::copy(own.begin(), own.end(), corrections.begin() + joint.starts[m]);
  }
  const auto can_grow = [](const Correction& one) {
    return std::max(one.below, one.above) > kMostSkewness;
  };
  if (std::none_of(corrections.begin(), corrections.end(), can_grow))
    return kInfinity;
  const Vector x = cross(contrasts, joint.estimates);
  const Matrix between =
      joint.between.size() > 0 ? sandwich(contrasts, joint.between) : Matrix();
  // Weights from the variances would start the null at an arm that has none.
  Vector distances = product(
      contrasts, Vector(Cholesky(cross(contrasts, contrasts)).solve(x)));
  double form = kInfinity;
  Array last = Array::Zero(joint.size());
  for (int step = 0; step < kMostNullSteps; ++step) {
    Matrix within =
        unseen_covariance(distances, joint.covariance.whole(), corrections);
    if (within.size() == 0) break;
    within += joint.within();
    const Array variances = within.diagonal();
    if (((variances - last).abs() <= kNullSettled * variances).all()) break;
    last = variances;
    const Cholesky factor(sandwich(contrasts, within), tolerances);
    form = quadratic_form(x, factor, between).value;
    distances = product(within, product(contrasts, Vector(factor.solve(x))));
  }
  return form;
}

// The share of the blocks' estimated correlation that is not chance. Two
// studentized forms covary by the sum of their squared cross-correlations, less
// what each group gives by being in both.
double real_dependence(const Joint& joint, const Matrix& whitener,
                       const Blocks& blocks) {
  const Index count = blocks.sizes.size();
  const Matrix precision = times_sparse(whitener, whitener.transpose());
  Matrix chance = Matrix::Zero(count, count);
  for (const Cell& cell : joint.cells) {
    const Vector parts = submatrix(precision, cell.columns)
                             .cwiseProduct(cell.products)
                             .rowwise()
                             .sum();
    Vector traces = Vector::Zero(count);
    Index first = 0;
    for (const Index m : cell.fits) {
      const Index size = joint.starts[m + 1] - joint.starts[m];
      traces[m] = parts.segment(first, size).sum();
      first += size;
    }
    add_product(traces, traces.transpose() / std::max(cell.df, 1.0), chance);
  }
  const Array sizes = blocks.sizes.cast<double>();
  const Array left =
      (1 - chance.diagonal().array() / sizes).max(kLeastLeft).sqrt();
  double seen = 0;
  double remaining = 0;
  for (Index a = 0; a < count; ++a) {
    for (Index b = 0; b < a; ++b) {
      const double squares = blocks.correlation
                                 .block(blocks.first(a), blocks.first(b),
                                        blocks.sizes[a], blocks.sizes[b])
                                 .squaredNorm();
      seen += squares;
      remaining += (squares - chance(a, b)) / (left[a] * left[b]);
    }
  }
  return seen > 0 ? std::sqrt(std::clamp(remaining / seen, 0.0, 1.0)) : 1;
}

}  // namespace

Test test_contrasts(const SetInference& set, const Matrix& contrasts) {
  const Joint& joint = set.joint;
  const Vector x = cross(contrasts, joint.estimates);
  const Matrix within = sparse_sandwich(contrasts, joint.within());
  const Array scale =
      cross(Matrix(contrasts.cwiseAbs()), joint.covariance.variances());
  const Cholesky factor(within, kRedundantVariance * scale);
  const Vector solved = factor.solve(x);
  // An outcome that is in two families repeats itself, and is passed over. Too
  // few groups also leave a singular covariance, but the estimates disobey it.
  const Array unexplained = x - product(within, solved);
  if (factor.rank() == 0 ||
      (unexplained.abs() > kRedundantError * scale.sqrt()).any()) {
    return {kNaN, real(x.size()), kNaN, kNaN};
  }
  const double rank = real(factor.rank());
  const QuadraticForm form = quadratic_form(
      x, factor,
      joint.between.size() > 0 ? sandwich(contrasts, joint.between) : Matrix());
  if (!set.corrected) return hotelling_test(form, joint.between_df);
  const Matrix whitener = product(contrasts, factor.whitener()).transpose();
  const Vector weights = product(contrasts, solved);
  return hotelling_test(
      form, joint.between_df,
      {{correction_along(set, weights, rank),
        denominator_of(joint.cells, cross(whitener, whitener), rank),
        null_form(set, contrasts, kRedundantVariance * scale)}});
}

Test test_all_zero(const SetInference& set) {
  const std::vector<Index> columns = effect_columns(set.joint);
  Matrix contrasts =
      Matrix::Zero(set.joint.size(), static_cast<Index>(columns.size()));
  for (Index j = 0; j < contrasts.cols(); ++j) contrasts(columns[j], j) = 1;
  return test_contrasts(set, contrasts);
}

Matrix equality_contrasts(const Matrix& covariance,
                          const std::vector<Index>& columns,
                          const Codes& codes) {
  if (codes.size() != static_cast<Index>(columns.size()))
    throw Failure("damaged");
  Matrix contrasts = Matrix::Zero(covariance.rows(), codes.size());
  Codes first = Codes::Constant(codes.maxCoeff() + 1, -1);
  Index count = 0;
  for (int j = 0; j < codes.size(); ++j) {
    // An event that a subgroup never saw is no proof of no effect there.
    if (!(covariance(columns[j], columns[j]) > 0)) continue;
    if (first[codes[j]] < 0) {
      first[codes[j]] = j;
      continue;
    }
    contrasts(columns[j], count) = 1;
    contrasts(columns[first[codes[j]]], count++) = -1;
  }
  return contrasts.leftCols(count);
}

Test test_equal(const SetInference& set, const Codes& codes) {
  return test_contrasts(set,
                        equality_contrasts(set.joint.covariance.whole(),
                                           effect_columns(set.joint), codes));
}

Blocks dependence(const SetInference& set) {
  const Joint& joint = set.joint;
  const Matrix within = joint.within();
  Blocks blocks{Matrix(), Codes(set.members.size())};
  Matrix whitener = Matrix::Zero(joint.size(), joint.size());
  Index count = 0;
  for (Index m = 0; m < blocks.sizes.size(); ++m) {
    const Index first = joint.starts[m];
    const Index l = joint.starts[m + 1] - first - 1;
    const Cholesky factor(within.block(first, first, l, l));
    const Matrix own = factor.whitener();
    for (Index j = 0; j < l; ++j) {
      if (factor.kept()[j])
        whitener.col(count++).segment(first, l) = own.col(j);
    }
    blocks.sizes[m] = static_cast<int>(factor.rank());
  }
  whitener.conservativeResize(Eigen::NoChange, count);
  blocks.correlation = sparse_sandwich(whitener, within);
  if (set.corrected && (blocks.sizes > 0).all()) {
    const double kept = real_dependence(joint, whitener, blocks);
    blocks.correlation *= kept;
    blocks.floor = 1 - kept;
    blocks.correlation.diagonal().setOnes();
  }
  return blocks;
}

Test combine_composites(const SetInference& set, const Blocks& blocks) {
  Test test{0, real(blocks.sizes.sum()), kInfinity, kNaN};
  for (Index m = 0; m < blocks.sizes.size(); ++m) {
    const double p = set.members[m].composite_test.p_value;
    if (std::isnan(p) || blocks.sizes[m] == 0)
      return {kNaN, test.df, kNaN, kNaN};
    test.statistic += chi_square_from_tail(
        std::clamp(p, std::numeric_limits<double>::min(), 1.0),
        blocks.sizes[m]);
  }
  test.p_value = std::exp(spectrum_law(blocks.spectrum())
                              .log_probability(test.statistic, Tail::kUpper)
                              .value);
  return test;
}

}  // namespace invreg
