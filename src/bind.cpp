#include "bind.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "numerics/interrupt.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"

namespace invreg {

void require(const bool condition) {
  if (!condition) throw Failure("damaged");
}

Context as_context(const Rcpp::List& settings) {
  limit_vector_width(Rcpp::as<int>(settings["width"]));
  return {Rcpp::as<int>(settings["threads"]), Rcpp::checkUserInterrupt};
}

Vector as_vector(const Rcpp::NumericVector& values) {
  Vector result(values.size());
  std::copy(values.begin(), values.end(), result.data());
  return result;
}

Matrix as_matrix(const Rcpp::NumericMatrix& values) {
  Matrix result(values.nrow(), values.ncol());
  std::copy(values.begin(), values.end(), result.data());
  return result;
}

Covariance as_covariance(SEXP covariance) {
  if (TYPEOF(covariance) != VECSXP) return as_matrix(covariance);
  return Covariance::from_root(as_matrix(Rcpp::List(covariance)["root"]));
}

std::vector<Correction> as_corrections(const Rcpp::NumericMatrix& table) {
  std::vector<Correction> all(table.nrow());
  for (int j = 0; j < table.nrow(); ++j)
    all[j] = {table(j, 0), table(j, 1), table(j, 2), table(j, 3)};
  return all;
}

double to_r(const double value) { return std::isnan(value) ? NA_REAL : value; }

Rcpp::NumericVector to_r(const Vector& values) {
  Rcpp::NumericVector result = Rcpp::no_init(values.size());
  for (Index i = 0; i < values.size(); ++i) result[i] = to_r(values[i]);
  return result;
}

Rcpp::NumericMatrix to_r(const Matrix& values) {
  Rcpp::NumericMatrix result(static_cast<int>(values.rows()),
                             static_cast<int>(values.cols()));
  for (Index i = 0; i < values.size(); ++i) result[i] = to_r(values(i));
  return result;
}

Rcpp::RObject covariance_to_r(const Covariance& covariance) {
  if (!covariance.rooted()) return Rcpp::RObject(to_r(covariance.values()));
  return Rcpp::RObject(Rcpp::List::create(
      Rcpp::Named("variances") = to_r(covariance.variances()),
      Rcpp::Named("root") = to_r(covariance.values())));
}

Rcpp::LogicalVector to_r(const Flags& values) {
  Rcpp::LogicalVector result(values.size());
  std::copy_n(values.data(), values.size(), result.begin());
  return result;
}

Rcpp::NumericVector to_r(const Test& test) {
  return {to_r(test.statistic), to_r(test.df), to_r(test.denominator_df),
          to_r(test.p_value)};
}

Rcpp::NumericMatrix to_r(const std::vector<Correction>& corrections) {
  Matrix table(corrections.size(), 4);
  for (Index j = 0; j < table.rows(); ++j) {
    table.row(j) << corrections[j].skewness, corrections[j].widening,
        corrections[j].below, corrections[j].above;
  }
  return to_r(table);
}

Rcpp::List guarded(const std::function<Rcpp::List()>& work) {
  try {
    return work();
  } catch (const Failure& failure) {
    return Rcpp::List::create(
        Rcpp::Named("failure") = std::string(failure.what()),
        Rcpp::Named("column") = real(failure.column() + 1),
        Rcpp::Named("outcome") = real(failure.outcome() + 1),
        Rcpp::Named("member") = real(failure.member + 1));
  }
}

}  // namespace invreg

// R loads the library on its own thread, which alone may ask about interrupts.
// [[Rcpp::init]]
void watch_for_interrupts(DllInfo* dll) {
  static_cast<void>(dll);
  invreg::set_interrupt_check(Rcpp::checkUserInterrupt);
}
