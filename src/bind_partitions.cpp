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

// By step, each matrix's `values`, the `rules` that merge them, and
// `strata_of`.
List steps_to_r(const std::map<std::string, invreg::Ledger::Entry>& entries) {
  constexpr std::array kRules{"add",   "least", "most",
                              "first", "stack", "keyed"};
  List steps;
  for (const auto& [name, entry] : entries) {
    List values;
    std::vector<std::string> rules;
    for (const invreg::Matrix& matrix : entry.values) {
      values.push_back(to_r(matrix));
      rules.emplace_back(kRules.at(static_cast<std::size_t>(
          entry.rules[std::min(rules.size(), entry.rules.size() - 1)])));
    }
    steps[name] = List::create(Named("values") = values, Named("rules") = rules,
                               Named("strata_of") = entry.strata_of);
  }
  return steps;
}

}  // namespace

// Replays some tasks on one partition, or on no rows. It gives the steps that
// are `unsettled` and what it found `overall`, or else the tasks' `results`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_replay(const Rcpp::List& tasks, const Rcpp::List& steps,
                       const Rcpp::List& settings) {
  return invreg::guarded([&] {
    invreg::Ledger ledger = as_ledger(steps);
    invreg::Context context = invreg::as_context(settings);
    context.ledger = &ledger;
    List results(tasks.size());
    try {
      invreg::independently(context, tasks.size(), [&](const invreg::Index k) {
        results[k] = invreg::analyse_task(tasks[k], context);
      });
    } catch (const invreg::Unsettled&) {
      return List::create(Named("unsettled") = steps_to_r(ledger.unsettled()),
                          Named("overall") = steps_to_r(ledger.found()));
    }
    return List::create(Named("results") = results);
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

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_digest_each(const Rcpp::List& block) {
  return to_r(invreg::digest_each(invreg::as_columns(block),
                                  invreg::source_length(block)));
}

// The `blocks` are the exact columns, and then the others. Their `scales` are
// found afresh unless there is one for each.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sketch(const Rcpp::List& blocks,
                       const Rcpp::NumericVector& scales,
                       const Rcpp::List& settings) {
  const invreg::Index rows = invreg::source_length(blocks[1]);
  const invreg::Sketch sketch = invreg::sketch_rows(
      invreg::as_columns(blocks[0]), invreg::as_columns(blocks[1]), rows,
      invreg::as_vector(scales), invreg::as_context(settings));
  return List::create(
      Named("digest") = sketch.digest, Named("rows") = invreg::real(rows),
      Named("scales") = to_r(sketch.scales), Named("sums") = to_r(sketch.sums),
      Named("bounds") = to_r(sketch.bounds));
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
