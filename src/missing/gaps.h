// Rows with missing values, reduced to what their covariance depends on.
//
// A pattern is a set of missing columns. However many rows of an arm share one,
// their sums of products are those of a few rows, and only these are kept.
#ifndef INVREG_MISSING_GAPS_H_
#define INVREG_MISSING_GAPS_H_

#include <vector>

#include "data/study.h"

namespace invreg {

// out = these rows' weights. Each thread uses its own copy.
using WeightReader = std::function<void(Span, Array&)>;

// out = a column that marks each arm's rows, control first.
void read_arms(const Study& study, Span span, View out);

struct Gaps {
  // `read` gives a value for each of the study's outcomes, or NaN.
  Gaps(const Study& study, const ResidualReader& read,
       const WeightReader& weigh, const Context& context);

  Index patterns() const { return counts.size(); }
  // For each pair of the columns of `values`, the sum of `amounts` over the
  // patterns that have them both.
  Matrix together(const Array& amounts) const;

  Index auxiliary;                        // see Study
  Codes pattern;                          // by row
  std::vector<std::vector<int>> missing;  // by pattern, like the next two
  Array counts;
  Array weights;
  Matrix arm_weights;  // a column for each arm
  // The rows that stand for all: the outcomes, with zeros in their gaps, then
  // the marks of the arms. They have been multiplied by the roots of their
  // weights.
  Matrix values;
  Codes value_pattern;
  Array value_treated;
};

}  // namespace invreg

#endif  // INVREG_MISSING_GAPS_H_
