// Bindings that read columns without fitting the outcomes.
#include <algorithm>

#include "data/numbering.h"
#include "data/scan.h"
#include "numerics/elementwise.h"
#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "outcome/scales.h"
#include "regression/least_squares.h"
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

// Codes of 0 and 1, and the first place of each. There are no places unless the
// column has just two values.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_two_values(const Rcpp::List& block, const int rows) {
  Rcpp::IntegerVector codes = Rcpp::no_init(rows);
  const invreg::Vector values = invreg::code_two_values(
      invreg::as_columns(block).front(), {codes.begin(), rows});
  Rcpp::IntegerVector firsts(values.size());
  for (int code = 0; code < firsts.size(); ++code) {
    const int* const first = std::find(codes.begin(), codes.end(), code);
    firsts[code] = static_cast<int>(first - codes.begin()) + 1;
  }
  return List::create(Named("codes") = codes, Named("firsts") = firsts);
}

// Each value's code, and the first place of each. Equal texts get the same code
// only if they have the same encoding, so it says if encodings are `mixed`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_number(SEXP values) {
  const int size = Rf_length(values);
  Rcpp::IntegerVector codes = Rcpp::no_init(size);
  const Eigen::Map<invreg::Codes> out(codes.begin(), size);
  const Rcpp::IntegerVector firsts = Rcpp::wrap(
      TYPEOF(values) == STRSXP
          ? invreg::number_addresses(
                reinterpret_cast<const void* const*>(STRING_PTR_RO(values)),
                out)
          : invreg::number_values(
                invreg::as_columns(
                    List::create(Named("values") = List::create(values),
                                 Named("rows") = R_NilValue))
                    .front(),
                out));
  const auto differs = [values](const int i) {
    return Rf_getCharCE(STRING_ELT(values, i)) !=
           Rf_getCharCE(STRING_ELT(values, 0));
  };
  return List::create(
      Named("codes") = codes, Named("firsts") = Rcpp::IntegerVector(firsts + 1),
      Named("mixed") = TYPEOF(values) == STRSXP &&
                       std::any_of(firsts.begin(), firsts.end(), differs));
}

// The places of the texts that are empty, or only spaces. Those include UTF-8's
// no-break space.
// [[Rcpp::export(rng = false)]]
std::vector<int> core_blank_texts(const Rcpp::CharacterVector& values) {
  const SEXP* const texts = STRING_PTR_RO(values);
  constexpr int kAhead = 24;
  std::vector<int> places;
  for (int i = 0, size = Rf_length(values); i < size; ++i) {
    if (i < size - kAhead) {
      // A text's header, and its first letters.
      const char* const later =
          reinterpret_cast<const char*>(texts[i + kAhead]);
      __builtin_prefetch(later);
      __builtin_prefetch(later + invreg::kLineBytes - 1);
    }
    const char* at = CHAR(texts[i]);
    for (;; ++at) {
      if (at[0] == '\xc2' && at[1] == '\xa0') {
        ++at;
      } else if (*at != ' ' && *at != '\t' && *at != '\r' && *at != '\n') {
        break;
      }
    }
    if (*at == 0) places.push_back(i + 1);
  }
  return places;
}

// R's max(), sum() and anyNA() take one integer at a time, which shows in a
// large trial.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_tally(const Rcpp::IntegerVector& codes) {
  const invreg::Tally found = invreg::tally(codes.begin(), codes.size());
  return List::create(
      Named("most") = std::max(found.most, 0),
      Named("sum") = invreg::real(found.sum),
      Named("missing") = found.least == invreg::kMissingInteger);
}

// The rows whose codes are `wanted`.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_rows_among(const Rcpp::IntegerVector& codes,
                                    const Rcpp::LogicalVector& wanted) {
  const int* const code = codes.begin();
  const int* const flags = wanted.begin();
  const R_xlen_t size = codes.size();
  R_xlen_t count = 0;
  for (R_xlen_t i = 0; i < size; ++i) count += flags[code[i] - 1];
  Rcpp::IntegerVector rows = Rcpp::no_init(count);
  int* next = rows.begin();
  const int* const end = next + count;
  // Shuffled rows would defeat a branch.
  for (int i = 0; next != end; next += flags[code[i++] - 1]) *next = i + 1;
  return rows;
}

// The rows of each arm, control first, with a column for each group.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerMatrix core_cell_counts(const Rcpp::IntegerVector& codes,
                                     const Rcpp::IntegerVector& treated) {
  const Eigen::Map<const invreg::Codes> groups(codes.begin(), codes.size());
  const Eigen::Map<const invreg::Codes> arms(treated.begin(), treated.size());
  const invreg::Tally group = invreg::tally(groups.data(), groups.size());
  const invreg::Tally arm = invreg::tally(arms.data(), arms.size());
  if (groups.size() != arms.size() || groups.size() == 0 || group.least < 1 ||
      arm.least < 0 || arm.most > 1) {
    Rcpp::stop("This fit is not as invreg() made it.");
  }
  Rcpp::IntegerMatrix counts(2, group.most);
  Eigen::Map<Eigen::Array2Xi> cells(counts.begin(), 2, counts.ncol());
  for (invreg::Index i = 0; i < groups.size(); ++i)
    ++cells(arms[i], groups[i] - 1);
  return counts;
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
    invreg::Scales arms;
    invreg::analyse_people(
        invreg::as_counted(study), invreg::as_context(settings),
        [&](const invreg::Study& data, const invreg::Context& context) {
          arms = invreg::OutcomeScales(data, context).arms();
        });
    return List::create(Named("sampling") = to_r(arms.variances),
                        Named("regression") = to_r(arms.weighted_variances));
  });
}

// The outcomes as they are analysed.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_scaled_outcomes(const Rcpp::List& study,
                                const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const invreg::Study data = invreg::as_study(study);
    const invreg::OutcomeScales scales(data, invreg::as_context(settings));
    invreg::Matrix values(data.rows(), invreg::width(data.outcomes));
    invreg::read_with_gaps(scales.columns(), {0, data.rows()},
                           invreg::Vector::Zero(values.cols()), values);
    return List::create(Named("values") = to_r(values));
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
    return List::create(
        Named("ranks") = to_r(scales.mid_ranks(invreg::as_matrix(values),
                                               invreg::as_context(settings))));
  });
}

// [[Rcpp::export(rng = false)]]
int core_vector_width(const int limit) {
  return invreg::limit_vector_width(limit);
}
