// Conversions between R's objects and the core's.
#ifndef INVREG_BIND_H_
#define INVREG_BIND_H_

#include <string>
#include <vector>

#include "inference/correction.h"
#include "inference/form_tests.h"
// Eigen comes first, because R's headers define macros that it uses as names.
#include <Rcpp.h>

namespace invreg {

// From list(threads, width).
Context as_context(const Rcpp::List& settings);

// From list(values, rows): vectors, matrices and coded terms that have `length`
// rows each. The list must outlive the columns.
Columns as_columns(const Rcpp::List& block);
Index source_length(const Rcpp::List& block);

Study as_study(const Rcpp::List& study);
Correction as_correction(const std::string& inference);

// R's codes count from one. Returns the number of groups.
Index read_codes(SEXP values, Index rows, Codes& codes);
// From list(stratum, drawn), or NULL.
Sampling as_sampling(SEXP survey, Index rows);

Vector as_vector(const Rcpp::NumericVector& values);
Matrix as_matrix(const Rcpp::NumericMatrix& values);

// NaN becomes NA.
double to_r(double value);
Rcpp::NumericVector to_r(const Vector& values);
Rcpp::NumericMatrix to_r(const Matrix& values);
Rcpp::LogicalVector to_r(const Flags& values);
Rcpp::NumericVector to_r(const Test& test);
// A row for each repair.
Rcpp::NumericMatrix to_r(const std::vector<Repair>& repairs);

struct Analysis;
Rcpp::List to_r(const Analysis& analysis);

// The arms' variances, under the sampling weights and the regression weights.
struct ArmScales;
Rcpp::List to_r(const ArmScales& arms);

// Runs `work`. A Failure comes back as list(failure, column, outcome), for R to
// word.
Rcpp::List guarded(const std::function<Rcpp::List()>& work);

}  // namespace invreg

#endif  // INVREG_BIND_H_
