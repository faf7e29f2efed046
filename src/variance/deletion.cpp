#include "variance/deletion.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "data/grouping.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

constexpr std::size_t kHandful = 10;
constexpr double kMost = 0.5;
// In root mean squares of the other rows. Small samples, and moderately skewed
// ones, put most of a variance in a few rows without any being this far out.
constexpr double kFarOut = 8;

// Visits the scores of every block, in order.
void scan_scores(
    const Influence& influence, const Index columns, const ScoreReader& scores,
    const Context& context,
    const std::function<void(Span, ScoreBlock&, const Matrix&)>& visit) {
  const Index rows = influence.design.study().rows();
  ScoreBlock block;
  Matrix table;
  for (Index first = 0; first < rows; first += kBlockRows) {
    if (first > 0 && first % (100 * kBlockRows) == 0) context.poll();
    const Span span{first, std::min(kBlockRows, rows - first)};
    table.resize(span.count, columns);
    scores(span, block, table);
    visit(span, block, table);
  }
}

// What is kept of a row that is far out on one outcome.
enum Field : Index { kDistance, kVariance, kRow, kValue, kFields };
using Entry = Eigen::Vector4d;

// Keeps the farthest.
class Extremes {
 public:
  void add(const Entry& entry) {
    if (top_.size() == kHandful && entry[kDistance] <= top_.back()[kDistance])
      return;
    const auto nearer = [&](const Vector& other) {
      return other[kDistance] < entry[kDistance];
    };
    top_.insert(std::find_if(top_.begin(), top_.end(), nearer), entry);
    if (top_.size() > kHandful) top_.pop_back();
  }

  Matrix entries() const {
    Matrix all(Index{kFields}, static_cast<Index>(top_.size()));
    for (Index k = 0; k < all.cols(); ++k) all.col(k) = top_[k];
    return all;
  }

 private:
  std::vector<Vector> top_;
};

// The largest set that is far from the rest, since outliers hide each other.
// `totals` are the distances and variances of all the rows.
DominantRows far_out(const Matrix& entries, const Vector& totals,
                     const Index rows) {
  Extremes extremes;
  for (Index k = 0; k < entries.cols(); ++k) extremes.add(entries.col(k));
  const Matrix top = extremes.entries();
  DominantRows found{};
  DominantRows tried{};
  double distances = totals[kDistance];
  for (Index k = 0; k < top.cols(); ++k) {
    tried.rows.push_back(top(kRow, k));
    tried.values.push_back(top(kValue, k));
    tried.share += top(kVariance, k) / totals[kVariance];
    distances -= top(kDistance, k);
    const double others = real(rows - k - 1);
    if (others < 3 * real(k + 1)) break;
    if (top(kDistance, k) > square(kFarOut) * distances / others &&
        top(kDistance, k) > kRankTolerance * totals[kDistance]) {
      found = tried;
    }
  }
  return found;
}

// A column's first distinct values, up to three, as one row.
Matrix first_values(const Column& column, const Index rows) {
  std::vector<double> values;
  for (Index i = 0; i < rows && values.size() < 3; ++i) {
    if (std::find(values.begin(), values.end(), column[i]) == values.end())
      values.push_back(column[i]);
  }
  return Eigen::Map<const Matrix>(values.data(), 1,
                                  static_cast<Index>(values.size()));
}

// A rare event holds most of its variance by its nature, and is no slip.
bool is_indicator(const Eigen::ArrayXXd& values) {
  const double low = values.minCoeff();
  const double high = values.maxCoeff();
  return high - low == 1 && (values == low || values == high).all();
}

// The suspects' totals, then each one's farthest rows and first values.
Sums search_rows(const Influence& influence, const ScoreReader& reader,
                 const std::vector<Index>& suspects, const Context& context) {
  const Study& study = influence.design.study();
  const double treated = treated_share(study);
  const int* const used = study.outcomes.back().rows;
  const Index offset = study.totals ? study.totals->offset : 0;
  Sums found{Matrix::Zero(2, static_cast<Index>(suspects.size()))};
  std::vector<Extremes> extremes(suspects.size());
  const auto visit = [&](const Span span, const ScoreBlock& block,
                         const Matrix& scores) {
    // These undo the larger scores of the smaller arm.
    const Array sizes = (1 - treated - block.units.treated).abs();
    for (Index k = 0; k < found[0].cols(); ++k) {
      const auto column = scores.col(suspects[k]);
      for (Index i = 0, row = span.first; i < span.count; ++i, ++row) {
        const Entry entry(
            square(column[i] * sizes[i]), square(column[i]),
            real(offset + (used != nullptr ? used[row] : row + 1)),
            study.outcomes[suspects[k]][row]);
        found[0].col(k) += entry.head<2>();
        extremes[k].add(entry);
      }
    }
  };
  scan_scores(influence, influence.plain(Request()).at.count, reader, context,
              visit);
  for (std::size_t k = 0; k < suspects.size(); ++k) {
    found.push_back(extremes[k].entries());
    found.push_back(first_values(study.outcomes[suspects[k]], study.rows()));
  }
  return found;
}

}  // namespace

Matrix changes_without_rows(const Influence& influence, const Context& context,
                            const InverseLeverage* const inverse) {
  const Index l = influence.estimates.size();
  const ScoreRequest request = influence.plain({false, true});
  const Leverage leverage(influence.design, false, context);
  Matrix changes(influence.design.study().rows(), l + 1);
  Matrix terms;
  const auto visit = [&](const Span span, ScoreBlock& block,
                         const Matrix& scores) {
    auto out = changes.middleRows(span.first, span.count);
    out << scores.middleCols(l, l),
        product(scores.leftCols(2 * l), influence.gradient);
    terms.resize(span.count, leverage.columns());
    leverage.read(span, block, terms);
    const Array inflation = (1 - Leverage::total(terms)).inverse();
    scale_rows(out, inflation, out);
    if (inverse == nullptr) return;
    // The residual sum of squares loses
    // w eps^2 / (1 - h), for the row's leverage h among the outcomes too.
    out.col(l).array() -=
        block.units.weight * block.residual().array().square() *
        ((1 - inverse->read(span, block)).inverse() - inflation);
  };
  scan_scores(influence, request.at.count, influence.scores(request, context),
              context, visit);
  return changes / influence.estimates.treatment_squares;
}

std::vector<Index> suspect_outcomes(const Summary& summary) {
  std::vector<Index> suspects;
  for (Index j = 0; j < summary.concentrations.size(); ++j) {
    // A handful that holds most of a variance leaves it this concentrated.
    if (summary.covariance.variance(j) > 0 &&
        summary.concentrations[j] > square(kMost) / kHandful) {
      suspects.push_back(j);
    }
  }
  return suspects;
}

std::vector<DominantRows> find_dominant_rows(const Influence& influence,
                                             const std::vector<Index>& suspects,
                                             const Context& context) {
  const Study& study = influence.design.study();
  if (suspects.empty()) return {};
  const ScoreReader scores =
      influence.scores(influence.plain(Request()), context);
  const Sums all =
      merge(context, {Merge::kAdd, Merge::kStack}, [&](const Context& local) {
        return search_rows(influence, scores, suspects, local);
      });
  std::vector<DominantRows> found;
  for (Index k = 0; k < all[0].cols(); ++k) {
    DominantRows rows =
        far_out(all[2 * k + 1], all[0].col(k), study.all_rows());
    rows.outcome = suspects[k];
    if (rows.share > kMost && !is_indicator(all[2 * k + 2]))
      found.push_back(rows);
  }
  return found;
}

}  // namespace invreg
