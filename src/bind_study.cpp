// From R's lists to the core's columns, studies and sets.
#include <algorithm>
#include <cmath>
#include <iterator>
#include <string>

#include "analysis/wide.h"
#include "data/absorption.h"
#include "numerics/elementwise.h"
#include "paper/variants.h"

// R's headers come last.
#include "bind.h"

namespace invreg {
namespace {

// Whether all the values lie from one to `most`.
bool count_up_to(const int* const values, const Index size, const Index most) {
  const Tally found = tally(values, size);
  return found.least >= 1 && found.most <= most;
}

Array read_reals(SEXP values, const Index rows) {
  if (values == R_NilValue) return {};
  require(TYPEOF(values) == REALSXP && Rf_xlength(values) == rows);
  return Eigen::Map<const Array>(REAL_RO(values), rows);
}

Columns study_columns(const Rcpp::List& block, const Index rows) {
  Columns columns = as_columns(block);
  SEXP chosen = block["rows"];
  require(columns.empty() ||
          rows == (chosen == R_NilValue ? source_length(block)
                                        : Rf_xlength(chosen)));
  if (!block.containsElementNamed("centres")) return columns;
  const Array centres = read_reals(block["centres"], width(columns));
  for (Index j = 0; j < centres.size(); ++j) columns[j].centre = centres[j];
  return columns;
}

bool has(const Rcpp::List& list, const char* const field) {
  return list.containsElementNamed(field) && SEXP(list[field]) != R_NilValue;
}

// From list(codes, table, times). A table that is no matrix is the band of
// indicator_columns().
Columns factor_columns(const Rcpp::List& term, const Index length,
                       const int* const rows) {
  SEXP codes = term["codes"];
  SEXP table = term["table"];
  SEXP times = term["times"];
  require(TYPEOF(codes) == INTSXP && Rf_xlength(codes) == length &&
          TYPEOF(table) == REALSXP &&
          (times == R_NilValue ||
           (TYPEOF(times) == REALSXP && Rf_xlength(times) == length)));
  const bool banded = Rf_isMatrix(table) == FALSE;
  const Index levels = banded ? (Rf_xlength(table) + 1) / 2 : Rf_nrows(table);
  const int* const numbers = INTEGER_RO(codes);
  require(count_up_to(numbers, length, levels));
  if (banded)
    return indicator_columns({nullptr, numbers, rows}, REAL_RO(table),
                             levels - 1);
  Columns columns(Rf_ncols(table));
  for (Index j = 0; j < width(columns); ++j) {
    columns[j] = {times == R_NilValue ? nullptr : REAL_RO(times), numbers, rows,
                  REAL_RO(table) + j * levels, levels};
  }
  return columns;
}

// From list(counts, sizes, clusters, heaviest, stratified, gaps, offset), with
// any strata_of.
void read_totals(const Rcpp::List& parts, Study& study) {
  const Matrix counts = as_matrix(parts["counts"]);
  const Vector sizes = as_vector(parts["sizes"]);
  require(sizes.size() == 2 && counts.rows() == 2 &&
          counts.cols() >= study.strata);
  study.strata = counts.cols();
  const auto heaviest = Rcpp::as<double>(parts["heaviest"]);
  study.weights /= heaviest;
  const auto count = [&](const char* const name) {
    return static_cast<Index>(Rcpp::as<double>(parts[name]));
  };
  study.totals = {
      counts,
      sizes,
      count("clusters"),
      heaviest > 0,
      Rcpp::as<bool>(parts["stratified"]),
      Rcpp::as<bool>(parts["gaps"]),
      count("offset"),
      has(parts, "strata_of") ? Rcpp::as<int>(parts["strata_of"]) : 0};
}

// From list(companion, horizon, baselines). These have an element for each
// outcome: its place in the study's `companions` or NA; a time or NA; and its
// places in the study's `baselines`.
std::vector<Definition> read_definitions(const Rcpp::List& study,
                                         const Index outcomes,
                                         const Index rows) {
  if (!has(study, "definitions")) return {};
  const Rcpp::List given = study["definitions"];
  const Rcpp::IntegerVector companion = given["companion"];
  const Rcpp::NumericVector horizon = given["horizon"];
  const Rcpp::List own = given["baselines"];
  require(companion.size() == outcomes && horizon.size() == outcomes &&
          own.size() == outcomes);
  const Columns companions = study_columns(study["companions"], rows);
  const Columns baselines = study_columns(study["baselines"], rows);
  const auto at = [](const Columns& columns, const int place) {
    require(place >= 1 && place <= width(columns));
    return columns[place - 1];
  };
  std::vector<Definition> all(outcomes);
  for (Index j = 0; j < outcomes; ++j) {
    for (const int place : Rcpp::IntegerVector(own[j]))
      all[j].baselines.push_back(at(baselines, place));
    if (companion[j] == NA_INTEGER) continue;
    all[j].kind =
        std::isnan(horizon[j]) ? Definition::kRate : Definition::kSurvival;
    all[j].companion = at(companions, companion[j]);
    all[j].horizon = horizon[j];
  }
  return all;
}

// Baselines that every outcome has are covariates.
void share_baselines(Study& study) {
  if (study.definitions.empty()) return;
  const Columns first = study.definitions[0].baselines;
  for (const Definition& one : study.definitions) {
    if (one.baselines != first) return;
  }
  study.covariates = join(study.covariates, first);
  for (Definition& one : study.definitions) one.baselines.clear();
}

bool is(const Rcpp::List& study, const char* const field,
        const char* const value) {
  return Rcpp::as<std::string>(study[field]) == value;
}

}  // namespace

Index source_length(const Rcpp::List& block) {
  const Rcpp::List values = block["values"];
  if (values.size() == 0) return 0;
  SEXP first = values[0];
  return Rf_nrows(TYPEOF(first) == VECSXP ? SEXP(Rcpp::List(first)["codes"])
                                          : first);
}

Columns as_columns(const Rcpp::List& block) {
  const Rcpp::List values = block["values"];
  const Index length = source_length(block);
  SEXP chosen = block["rows"];
  const int* rows = nullptr;
  if (chosen != R_NilValue && values.size() > 0) {
    require(TYPEOF(chosen) == INTSXP && Rf_xlength(chosen) > 0);
    rows = INTEGER_RO(chosen);
    require(count_up_to(rows, Rf_xlength(chosen), length));
  }
  Columns columns;
  for (SEXP value : values) {
    const int type = TYPEOF(value);
    if (type == VECSXP) {
      columns = join(std::move(columns), factor_columns(value, length, rows));
      continue;
    }
    require(type == REALSXP || type == INTSXP || type == LGLSXP);
    const Index count = Rf_isMatrix(value) == TRUE ? Rf_ncols(value) : 1;
    require(Rf_xlength(value) == count * length);
    for (Index j = 0; j < count; ++j) {
      if (type == REALSXP) {
        columns.push_back({REAL_RO(value) + j * length, nullptr, rows});
      } else {
        const int* const first =
            type == INTSXP ? INTEGER_RO(value) : LOGICAL_RO(value);
        columns.push_back({nullptr, first + j * length, rows});
      }
    }
  }
  return columns;
}

Index read_codes(SEXP values, const Index rows, Codes& codes) {
  if (values == R_NilValue) return 0;
  require(TYPEOF(values) == INTSXP && Rf_xlength(values) == rows);
  if (rows == 0) return 0;
  const Tally found = tally(INTEGER_RO(values), rows);
  require(found.least > 0);
  codes = Eigen::Map<const Codes>(INTEGER_RO(values), rows) - 1;
  return found.most;
}

Sampling as_sampling(SEXP survey, const Index rows) {
  Sampling sampling;
  if (survey == R_NilValue) return sampling;
  const Rcpp::List parts(survey);
  const Index strata = read_codes(parts["stratum"], rows, sampling.stratum);
  sampling.drawn = read_reals(parts["drawn"], strata);
  require(sampling.drawn.size() == strata);
  return sampling;
}

Counted as_counted(const Rcpp::List& study) {
  Counted counted;
  Study& result = counted.study;
  SEXP treated = study["treated"];
  const bool partial = study.containsElementNamed("totals");
  require(TYPEOF(treated) == INTSXP && (partial || Rf_xlength(treated) > 0));
  const Index rows = Rf_xlength(treated);
  const Tally arms = tally(INTEGER_RO(treated), rows);
  require(arms.least >= 0 && arms.most <= 1);
  result.treated = Eigen::Map<const Codes>(INTEGER_RO(treated), rows);
  result.outcomes = study_columns(study["outcomes"], rows);
  result.definitions = read_definitions(study, width(result.outcomes), rows);
  result.covariates = study_columns(study["covariates"], rows);
  result.confounders = study_columns(study["confounders"], rows);
  result.design.augmented = SEXP(study["learner"]) != R_NilValue;
  if (result.design.augmented && is(study, "learner", "linear")) {
    result.predictors = study_columns(study["predictors"], rows);
  }
  if (study.containsElementNamed("predictions")) {
    // Each arm's can end with those of outcomes that the study has left out.
    const Columns all = study_columns(study["predictions"], rows);
    require(width(all) % 2 == 0 && width(all) >= 2 * width(result.outcomes));
    for (const Index first : {Index{0}, width(all) / 2}) {
      std::copy_n(all.begin() + first, result.outcomes.size(),
                  std::back_inserter(result.predictions));
    }
  }
  result.weights = read_reals(study["weights"], rows);
  if (!partial && result.weights.size() > 0)
    result.weights /= result.weights.maxCoeff();
  if (study.containsElementNamed("population")) {
    result.population = read_reals(study["population"], rows);
  }
  result.known = read_reals(study["known"], rows);
  result.strata =
      std::max<Index>(read_codes(study["stratum"], rows, result.stratum), 1);
  result.clusters = read_codes(study["cluster"], rows, result.cluster);
  result.sampling = as_sampling(study["survey"], rows);
  require(result.clusters > 0 || !result.surveyed());
  if (partial) read_totals(study["totals"], result);

  Design& design = result.design;
  if (is(study, "propensity", "known")) design.propensity = Propensity::kKnown;
  if (is(study, "propensity", "logistic"))
    design.propensity = Propensity::kLogistic;
  if (is(study, "propensity", "learned"))
    design.propensity = Propensity::kLearned;
  if (is(study, "estimand", "overlap")) design.estimand = Estimand::kOverlap;
  if (is(study, "estimand", "att")) design.estimand = Estimand::kTreated;
  if (is(study, "estimand", "atc")) design.estimand = Estimand::kControls;
  if (is(study, "estimand", "regression"))
    design.estimand = Estimand::kRegression;
  design.clip = Rcpp::as<double>(study["clip"]);
  require(result.known.size() == rows ||
          (design.propensity != Propensity::kKnown &&
           design.propensity != Propensity::kLearned));

  if (is(study, "scale", "rank")) design.scale = Scale::kRank;
  if (is(study, "cases", "available")) design.cases = Cases::kAvailable;
  if (is(study, "cases", "likelihood")) design.cases = Cases::kLikelihood;
  if (has(study, "auxiliary"))
    result.auxiliary = Rcpp::as<int>(study["auxiliary"]);
  require(result.auxiliary == 0 ||
          (result.auxiliary > 0 && result.auxiliary < width(result.outcomes)));
  result.wide = has(study, "wide");
  share_baselines(result);
  if (has(study, "frequency")) {
    const Array& counts =
        counted.counts.emplace(read_reals(study["frequency"], rows));
    require((counts >= 1 && counts == counts.floor()).all());
  }
  return counted;
}

Study as_study(const Rcpp::List& study) {
  return list_people(as_counted(study));
}

std::unique_ptr<const Method> as_method(const Rcpp::List& study,
                                        const std::string& inference) {
  if (has(study, "wide")) return wide_method();
  SEXP r = study["r"];
  if (r != R_NilValue) {
    return three_step(TYPEOF(r) == STRSXP ? kNaN : Rcpp::as<double>(r),
                      width(as_columns(study["covariates"])),
                      inference == "HC3");
  }
  if (is(study, "link", "logit")) return logit_link();
  return inference == "HC3" ? hc3() : std::make_unique<const Method>();
}

Members as_members(const Rcpp::List& members, const std::string& inference) {
  const Rcpp::List studies = members["studies"];
  const Rcpp::List first = studies[0];
  const int splits = members["splits"];
  require(splits > 0 && first.size() % splits == 0);
  Members out{{}, studies.size(), {first.size() / splits, splits}, nullptr, {}};
  for (const Rcpp::List versions : studies)
    out.methods.push_back(as_method(versions[0], inference));
  SEXP given = members["layout"];
  if (given != R_NilValue) {
    const Rcpp::List layout(given);
    for (SEXP one : Rcpp::List(layout["units"])) {
      out.layout.count = std::max(
          out.layout.count,
          read_codes(one, Rf_xlength(one), out.layout.units.emplace_back()));
    }
    out.rooted = has(layout, "rooted");
    out.layout.sampling = as_sampling(layout["survey"], out.layout.count);
  }
  require(out.layout.units.empty() ||
          static_cast<Index>(out.layout.units.size()) == out.count);
  out.study = [studies](const Index member, const Index version) {
    return as_counted(Rcpp::List(studies[member])[version]);
  };
  return out;
}

}  // namespace invreg
