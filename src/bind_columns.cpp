// Bindings that read columns without fitting the outcomes.
#include "estimate/least_squares.h"
#include "estimators/scales.h"
#include "numerics/kernels.h"
// R's headers come last.
#include "bind.h"

using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_scan(const Rcpp::List& block, const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Scan scan = invreg::scan_columns(
        invreg::as_columns(block), invreg::source_length(block),
        invreg::as_context(settings));
    return List::create(Named("nonfinite") = to_r(scan.nonfinite),
                        Named("infinite") = to_r(scan.infinite),
                        Named("digests") = to_r(scan.digests));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_blank_rows(const Rcpp::List& block) {
  const Rcpp::IntegerVector rows = Rcpp::wrap(invreg::blank_rows(
      invreg::as_columns(block), invreg::source_length(block)));
  return rows + 1;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_combine(const Rcpp::List& block,
                                 const Rcpp::NumericVector& coefficients,
                                 const int rows) {
  return to_r(invreg::combine(invreg::as_columns(block), rows,
                              invreg::as_vector(coefficients)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_two_values(const Rcpp::List& block, const int rows) {
  Rcpp::IntegerVector codes = Rcpp::no_init(rows);
  const invreg::Vector values = invreg::code_two_values(
      invreg::as_columns(block).front(), {codes.begin(), rows});
  return List::create(Named("values") = to_r(values), Named("codes") = codes);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_weights(const Rcpp::List& study, const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::Assignment assignment(data, invreg::as_context(settings));
    return List::create(Named("weights") =
                            to_r(invreg::Vector(assignment.all_weights())));
  });
}

// The confounders' standardized differences: under the study's sampling
// weights, then under these.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_balance(const Rcpp::List& study,
                        const Rcpp::NumericVector& weights,
                        const Rcpp::List& settings) {
  return invreg::guarded([&] {
    invreg::Study data = invreg::as_study(study);
    const invreg::Context context = invreg::as_context(settings);
    const auto moments = [&] {
      return invreg::arm_moments(data.confounders,
                                 invreg::Assignment(data, context), context);
    };
    const invreg::ArmMoments before = moments();
    data.weights = invreg::as_vector(weights).array();
    if (data.weights.size() != data.rows()) throw invreg::Failure("damaged");
    const invreg::ArmMoments after = moments();
    return List::create(
        Named("balance") = to_r(
            invreg::standardized_differences(before, after.means, data.design)),
        Named("effective_size") = to_r(after.sizes));
  });
}

// The linear learner. `model` holds `x`, `y`, `weights` and `newx`. A
// `probability` is fitted by logistic regression.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_learn(const Rcpp::List& model, const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Context context = invreg::as_context(settings);
    const invreg::Matrix x = invreg::as_matrix(model["x"]);
    const invreg::Matrix y = invreg::as_vector(model["y"]);
    const invreg::Array weights = invreg::as_vector(model["weights"]).array();
    const invreg::Matrix newx = invreg::as_matrix(model["newx"]);
    const auto learn = Rcpp::as<bool>(model["probability"])
                           ? invreg::predict_logistic
                           : invreg::predict_linear;
    return List::create(Named("predictions") =
                            to_r(learn(x, y, weights, newx, context)));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_arm_variances(const Rcpp::List& study,
                              const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::OutcomeScales scales(data, invreg::as_context(settings));
    return List::create(Named("variances") = to_r(scales.arms().variances));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_weighted_variances(const Rcpp::List& study,
                                   const Rcpp::List& settings) {
  return invreg::guarded([&] {
    return List::create(
        Named("variances") = to_r(invreg::weighted_variances(
            invreg::as_study(study), invreg::as_context(settings))));
  });
}

// The mid-ranks that these values would have among the study's outcomes.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_mid_ranks(const Rcpp::List& study,
                          const Rcpp::NumericMatrix& values,
                          const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::OutcomeScales scales(data, invreg::as_context(settings));
    return List::create(Named("ranks") =
                            to_r(scales.mid_ranks(invreg::as_matrix(values))));
  });
}

// [[Rcpp::export(rng = false)]]
int core_vector_width(const int limit) {
  return invreg::limit_vector_width(limit);
}
