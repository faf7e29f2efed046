// Conversions between R's objects and the core's.
#ifndef INVREG_BIND_H_
#define INVREG_BIND_H_

#include <string>
#include <vector>

#include "analysis/set.h"
// Eigen comes first, because R's headers define macros that it uses as names.
#include <Rcpp.h>
#include <memory>

namespace invreg {

// From list(threads, width).
Context as_context(const Rcpp::List& settings);

// From list(values, rows): vectors, matrices and coded terms that have `length`
// rows each. The list must outlive the columns.
Columns as_columns(const Rcpp::List& block);
Index source_length(const Rcpp::List& block);

Counted as_counted(const Rcpp::List& study);
// With a row for each person.
Study as_study(const Rcpp::List& study);
// The study's own, for "corrected", "asymptotic" or "HC3" inference.
std::unique_ptr<const Method> as_method(const Rcpp::List& study,
                                        const std::string& inference);
// From list(studies, splits, layout), which must outlive the result. Each
// member has a list of versions, and any `layout` is list(units, survey,
// rooted).
Members as_members(const Rcpp::List& members, const std::string& inference);
// A task is such a list with an `inference`, and if it has a layout, the
// `equalities` to test. It can ask for the `summaries` that take the rows'
// place, and for a wide study's `root`. The result has those summaries, each
// member's `analyses`, and any `joint` results.
Rcpp::List analyse_task(const Rcpp::List& task, const Context& context);
// Fails unless this holds, as it does for all that invreg() made.
void require(bool condition);

// R's codes count from one. Returns the number of groups.
Index read_codes(SEXP values, Index rows, Codes& codes);
// From list(stratum, drawn), or NULL.
Sampling as_sampling(SEXP survey, Index rows);

Vector as_vector(const Rcpp::NumericVector& values);
Matrix as_matrix(const Rcpp::NumericMatrix& values);
// From a matrix, or from list(root).
Covariance as_covariance(SEXP covariance);
std::vector<Correction> as_corrections(const Rcpp::NumericMatrix& table);

// NaN becomes NA.
double to_r(double value);
Rcpp::NumericVector to_r(const Vector& values);
Rcpp::NumericMatrix to_r(const Matrix& values);
// A matrix, or if it is rooted, list(variances, root).
Rcpp::RObject covariance_to_r(const Covariance& covariance);
Rcpp::LogicalVector to_r(const Flags& values);
Rcpp::NumericVector to_r(const Test& test);
// A row for each.
Rcpp::NumericMatrix to_r(const std::vector<Correction>& corrections);
// They must have their inference. A root is left out unless it is wanted.
Rcpp::List to_r(const Findings& findings, bool root = false);
// The parts that a map needs, as a fit without rows stores them.
Rcpp::List summary_to_r(const Findings& findings);
Summary as_summary(const Rcpp::List& summary);

// Runs `work`. A Failure comes back as list(failure, column, outcome, member),
// for R to word.
Rcpp::List guarded(const std::function<Rcpp::List()>& work);

}  // namespace invreg

#endif  // INVREG_BIND_H_
