// Bindings for data that come in partitions.
#include <algorithm>
#include <array>

#include "data/digest.h"
#include "numerics/ledger.h"

// R's headers come last.
#include "bind.h"

using invreg::to_r;
using Rcpp::List;
using Rcpp::Named;

namespace {

// From list(settled, wanted): each step's matrices by name, and some names.
invreg::Ledger as_ledger(const List& ledger) {
  const List steps = ledger["settled"];
  std::map<std::string, invreg::Sums> settled;
  for (R_xlen_t k = 0; k < steps.size(); ++k) {
    invreg::Sums& sums =
        settled[Rcpp::as<std::string>(Rcpp::CharacterVector(steps.names())[k])];
    for (SEXP values : List(steps[k]))
      sums.push_back(invreg::as_matrix(values));
  }
  const auto wanted = Rcpp::as<std::vector<std::string>>(ledger["wanted"]);
  return {std::move(settled), {wanted.begin(), wanted.end()}};
}

// By step, each matrix's `values`, and the `rules` that merge them.
List unsettled_to_r(const invreg::Ledger& ledger) {
  constexpr std::array kRules{"add", "least", "most", "first", "stack"};
  List steps;
  for (const auto& [name, entry] : ledger.unsettled()) {
    List values;
    std::vector<std::string> rules;
    for (const invreg::Matrix& matrix : entry.values) {
      values.push_back(to_r(matrix));
      rules.emplace_back(kRules.at(static_cast<std::size_t>(
          entry.rules[std::min(rules.size(), entry.rules.size() - 1)])));
    }
    steps[name] =
        List::create(Named("values") = values, Named("rules") = rules);
  }
  return steps;
}

}  // namespace

// Replays the analysis on one partition, or on no rows. It gives the steps that
// are `unsettled`; or else the `analyses` under the job's `inferences`, and the
// first one's `summary`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_replay(const Rcpp::List& study, const Rcpp::List& job,
                       const Rcpp::List& settings) {
  return invreg::guarded([&] {
    invreg::Ledger ledger = as_ledger(job);
    invreg::Context context = invreg::as_context(settings);
    context.ledger = &ledger;
    const auto inferences =
        Rcpp::as<std::vector<std::string>>(job["inferences"]);
    std::vector<invreg::Findings> found(inferences.size());
    const auto find = [&](const invreg::Index k) {
      const invreg::Members fit{{invreg::as_method(study, inferences[k])},
                                1,
                                {},
                                [&](invreg::Index, invreg::Index) {
                                  return invreg::as_counted(study);
                                },
                                {}};
      found[k] = invreg::conclude(
          invreg::find_members(
              fit, {inferences[k] == "corrected", true, true, k == 0, k == 0},
              context)
              .members[0],
          fit.versions);
    };
    try {
      invreg::independently(context, static_cast<invreg::Index>(found.size()),
                            find);
    } catch (const invreg::Unsettled&) {
      return List::create(Named("unsettled") = unsettled_to_r(ledger));
    }
    List results;
    for (const invreg::Findings& one : found) results.push_back(to_r(one));
    return List::create(Named("analyses") = results,
                        Named("summary") = invreg::summary_to_r(found[0]));
  });
}

// A value near the middle of each column, or NA.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_centres(const Rcpp::List& block, const int rows) {
  const invreg::Columns columns = invreg::as_columns(block);
  invreg::Vector centres(invreg::width(columns));
  for (invreg::Index j = 0; j < centres.size(); ++j)
    centres[j] = invreg::middle_value(columns[j], rows);
  return to_r(centres);
}

// [[Rcpp::export(rng = false)]]
double core_digest_rows(const Rcpp::List& block, const Rcpp::List& settings) {
  return invreg::digest_rows(invreg::as_columns(block),
                             invreg::source_length(block),
                             invreg::as_context(settings));
}

// The texts must share an encoding.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_digest_texts(const Rcpp::CharacterVector& values) {
  Rcpp::NumericVector digests = Rcpp::no_init(values.size());
  const SEXP* const texts = STRING_PTR_RO(values);
  std::transform(texts, texts + values.size(), digests.begin(), [](SEXP text) {
    return text == NA_STRING ? -1 : invreg::digest_text(CHAR(text));
  });
  return digests;
}
