#include "variance/influence.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "numerics/kernels.h"

namespace invreg {
namespace {

constexpr std::size_t kHandful = 10;
constexpr double kMost = 0.5;
// In root mean squares of the other rows. Small samples, and moderately skewed
// ones, put most of a variance in a few rows without any being this far out.
constexpr double kFarOut = 8;

// Visits the scores of every block, in order.
void scan_scores(
    const ScoreSource& source, const Context& context,
    const std::function<void(Span, ScoreBlock&, const Matrix&)>& visit) {
  const Index l = source.estimates.size();
  const ScoreReader scores = source.scores(Vector::Zero(l), nullptr);
  const Index rows = source.design.study().rows();
  ScoreBlock block;
  Matrix table;
  for (Index first = 0; first < rows; first += kBlockRows) {
    if (first > 0 && first % (100 * kBlockRows) == 0) context.poll();
    const Span span{first, std::min(kBlockRows, rows - first)};
    table.resize(span.count, ScoreColumns(l).count);
    scores(span, block, table);
    visit(span, block, table);
  }
}

// Keeps the rows that are farthest out on one outcome.
class Extremes {
 public:
  // `arm_size` undoes the larger scores of the smaller arm.
  void add(const Index row, const double score, const double arm_size) {
    const Entry entry{square(score * arm_size), square(score), row};
    distances_ += entry.distance;
    variance_ += entry.variance;
    ++count_;
    if (top_.size() == kHandful && entry.distance <= top_.back().distance) {
      return;
    }
    const auto nearer = [&](const Entry& other) {
      return other.distance < entry.distance;
    };
    top_.insert(std::find_if(top_.begin(), top_.end(), nearer), entry);
    if (top_.size() > kHandful) top_.pop_back();
  }

  // The largest set that is far from the rest, since outliers hide each other.
  DominantRows far_out(const Index outcome) const {
    DominantRows found{outcome, {}, 0};
    std::vector<Index> rows;
    double distances = distances_;
    double variance = 0;
    for (const Entry& entry : top_) {
      rows.push_back(entry.row);
      distances -= entry.distance;
      variance += entry.variance;
      const double others = real(count_) - real(rows.size());
      if (others < 3 * real(rows.size())) break;
      if (entry.distance > square(kFarOut) * distances / others &&
          entry.distance > kRankTolerance * distances_) {
        found = {outcome, rows, variance / variance_};
      }
    }
    return found;
  }

 private:
  struct Entry {
    double distance;
    double variance;
    Index row;
  };

  std::vector<Entry> top_;
  double distances_ = 0;
  double variance_ = 0;
  Index count_ = 0;
};

// A rare event holds most of its variance by its nature, and is no slip.
bool is_indicator(const Column& column, const Index rows) {
  Codes codes(rows);
  const Vector values = code_two_values(column, {codes.data(), rows});
  return values.size() == 2 && values[1] - values[0] == 1;
}

}  // namespace

Matrix deletion_changes(const ScoreSource& source, const double r,
                        const Context& context,
                        const InverseLeverage* const inverse) {
  const Study& study = source.design.study();
  const Index l = source.estimates.size();
  const Index shown = l - study.design.leading;
  const Vector composite =
      product(composite_map(source.estimates), Eigen::Vector2d(1, -r));
  const Leverage leverage(source.design, nullptr, context);

  Matrix changes(study.rows(), shown + 1);
  Matrix terms;
  const auto visit = [&](const Span span, ScoreBlock& block,
                         const Matrix& scores) {
    auto out = changes.middleRows(span.first, span.count);
    out.col(0) = product(scores.leftCols(2 * l), composite);
    out.rightCols(shown) = scores.middleCols(2 * l - shown, shown);
    terms.resize(span.count, leverage.columns());
    leverage.read(span, block, terms);
    const Array inflation = (1 - Leverage::total(terms)).inverse();
    scale_rows(out, inflation, out);
    if (inverse == nullptr) return;
    // The residual sum of squares loses
    // w eps^2 / (1 - h), for the row's leverage h among the outcomes too.
    out.col(0).array() -=
        block.units.weight * block.residual.array().square() *
        ((1 - inverse->read(span, block)).inverse() - inflation);
  };
  scan_scores(source, context, visit);
  return changes / source.estimates.treatment_squares;
}

std::vector<Index> suspect_outcomes(const Meat& meat, const Index leading) {
  std::vector<Index> suspects;
  for (Index j = leading; j < meat.concentrations.size(); ++j) {
    // A handful that holds most of a variance leaves it this concentrated.
    if (meat.joint(j, j) > 0 &&
        meat.concentrations[j] > square(kMost) / kHandful) {
      suspects.push_back(j);
    }
  }
  return suspects;
}

std::vector<DominantRows> find_dominant_rows(const ScoreSource& source,
                                             const std::vector<Index>& suspects,
                                             const Context& context) {
  const Study& study = source.design.study();
  const Index leading = study.design.leading;
  if (suspects.empty()) return {};

  const double treated = real(study.treated.sum()) / real(study.rows());
  std::vector<Extremes> extremes(suspects.size());
  const auto visit = [&](const Span span, const ScoreBlock& block,
                         const Matrix& scores) {
    const Array sizes = (1 - treated - block.units.treated).abs();
    for (std::size_t k = 0; k < suspects.size(); ++k) {
      const auto column = scores.col(source.estimates.size() + suspects[k]);
      for (Index i = 0; i < span.count; ++i) {
        extremes[k].add(span.first + i, column[i], sizes[i]);
      }
    }
  };
  scan_scores(source, context, visit);

  std::vector<DominantRows> found;
  for (std::size_t k = 0; k < suspects.size(); ++k) {
    const DominantRows rows = extremes[k].far_out(suspects[k] - leading);
    if (rows.share > kMost &&
        !is_indicator(study.outcomes[suspects[k]], study.rows())) {
      found.push_back(rows);
    }
  }
  return found;
}

}  // namespace invreg
