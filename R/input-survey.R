# A design from the survey package, as `data`.

# Their variances need more than weights, sampling units and sampling strata.
unsupported_designs <- c(
  svyrep.design = "replicate weights", svyimputationList = "multiple imputations",
  twophase = "two phases", twophase2 = "two phases", multiphase = "several phases",
  multiframe = "several frames", DBIsvydesign = "its rows in a database",
  ODBCsvydesign = "its rows in a database", pps = "sampling without replacement by `pps`"
)

#' @param data Any object.
#' @noRd
is_survey <- function(data) {
  inherits(data, c("survey.design", names(unsupported_designs)))
}

#' @param design Object for which `is_survey()` holds.
#' @return List of each row's `weights`, sampling `unit` and `stratum`, the
#'   number of units `drawn` there and their `fraction` of its population; and
#'   the names of the `columns` that gave these. A unit is `certain` if it is all of its stratum.
#' @noRd
read_survey <- function(design) {
  kind <- c(
    unsupported_designs[intersect(class(design), names(unsupported_designs))],
    if (isTRUE(design[["pps"]])) unsupported_designs["pps"],
    if (!is.null(design[["postStrata"]])) "calibrated, raked or post-stratified weights",
    if (!inherits(design, "survey.design2")) sprintf("the class \"%s\"", class(design)[1])
  )
  if (length(kind) > 0) {
    abort(
      "survey", "A survey design must be a plain one from survey::svydesign().",
      sprintf("This one has %s, which is not supported.", kind[[1]]),
      if (inherits(design, "svyimputationList")) {
        "Fit each of its `designs`, and give those fits to pool_invreg()."
      } else {
        "Give svydesign() the rows, their final weights, sampling units and sampling strata."
      }
    )
  }
  drawn <- as.double(design$fpc$sampsize[, 1])
  population <- design$fpc$popsize
  parts <- list(
    weights = 1 / as.vector(design$prob), unit = design$cluster[[1]], stratum = design$strata[[1]]
  )
  fraction <- if (!is.null(population)) drawn / population[, 1]
  declared <- identical(getOption("survey.lonely.psu"), "certainty")
  c(parts, list(
    drawn = drawn, fraction = fraction,
    certain = drawn == 1 & (declared | if (is.null(fraction)) FALSE else fraction > 1 - 1e-7),
    columns = survey_columns(design, parts)
  ))
}

#' The columns that a design was made from, by name or as vectors
#' @param design Object of class `"survey.design2"`.
#' @param parts List of its weights, units and strata.
#' @noRd
survey_columns <- function(design, parts) {
  terms <- c(
    names(design$cluster), names(design$strata), colnames(design$allprob),
    colnames(design$fpc$popsize)
  )
  # A design may keep I(w / 2) only as "I.w.2.".
  columns <- names(design$variables)
  dotted <- function(names) sprintf(".%s.", make.names(names))
  inside <- function(name) any(grepl(name, dotted(setdiff(terms, columns)), fixed = TRUE))
  same <- function(part, x) {
    if (is.factor(part)) part <- utils::type.convert(as.character(part), as.is = TRUE)
    equal <- function(rows) isTRUE(all.equal(part[rows], as.vector(x[rows]), tolerance = 1e-12))
    equal(1) && equal(TRUE)
  }
  copied <- vapply(design$variables, function(x) {
    is.atomic(x) && is.null(dim(x)) && any(vapply(parts, same, NA, x))
  }, NA)
  columns[columns %in% terms | vapply(dotted(columns), inside, NA) | copied]
}

#' Put the survey's weights and sampling units in their arguments' places
#' @param arguments Named list of results of `read_argument()`.
#' @param survey List from `read_survey()`, or `NULL`.
#' @noRd
survey_arguments <- function(arguments, survey) {
  if (is.null(survey)) {
    return(arguments)
  }
  given <- vapply(arguments[c("weights", "clusters")], function(x) !is.null(x$value), NA)
  check_pairs(c(survey = TRUE, given))
  arguments$weights <- list(value = survey$weights, variables = survey$columns)
  arguments$clusters <- list(value = group_codes(survey[c("stratum", "unit")], NULL))
  arguments
}

#' The sampling strata of the rows in use, as the core takes them
#' @param survey List from `read_survey()`, or `NULL`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
sampling_strata <- function(survey, rows) {
  if (is.null(survey)) {
    return(NULL)
  }
  stratum <- group_codes(survey["stratum"], rows)
  first <- !duplicated(stratum)
  drawn <- take_rows(survey$drawn, rows)[first]
  lonely <- drawn == 1 & !take_rows(survey$certain, rows)[first]
  if (any(lonely) && !identical(getOption("survey.lonely.psu"), "adjust")) {
    alone <- take_rows(survey$stratum, rows)[first][lonely]
    abort(
      "survey", "A sampling stratum needs two sampling units to show its variance.",
      sprintf("These have one: %s.", listing(alone, "\"")),
      "Merge each with a neighbour, or set options(survey.lonely.psu = \"adjust\").",
      "Of that option's other values, only \"certainty\" is supported."
    )
  }
  if (isTRUE(getOption("survey.adjust.domain.lonely"))) {
    present <- tabulate(stratum[!duplicated(group_codes(survey[c("stratum", "unit")], rows))])
    if (any(present == 1 & drawn > 1)) {
      abort(
        "survey", "The option `survey.adjust.domain.lonely` is not supported.",
        "Set it to FALSE. A sampling unit with no row in the analysis then counts as zero."
      )
    }
  }
  list(stratum = stratum, drawn = drawn)
}

#' Even a census leaves an effect uncertain, since it sees each unit in one arm
#' @inheritParams sampling_strata
#' @noRd
caution_finite_population <- function(survey, rows) {
  if (is.null(survey$fraction)) {
    return(NULL)
  }
  most <- max(take_rows(survey$fraction * !survey$certain, rows))
  text <- c(
    "The design's finite population correction is not used, as even a census leaves an",
    sprintf("effect uncertain. A stratum has up to %.3g%% of its units sampled,", 100 * most),
    "so standard errors differ", if (most <= 0.1) "slightly", "from the survey package's."
  )
  text <- paste(text, collapse = " ")
  if (most > 0.1) warn("survey", text) else if (most > 0) text
}

#' Nor does a unit that was certain to be sampled show its effect exactly
#' @inheritParams sampling_strata
#' @noRd
caution_certain_units <- function(survey, rows) {
  certain <- take_rows(survey$certain, rows)
  if (!any(certain)) {
    return(NULL)
  }
  weights <- take_rows(survey$weights, rows)
  share <- sum(weights[certain]) / sum(weights)
  text <- paste(
    sprintf("Certainty units hold %.3g%% of the weight.", 100 * share),
    "Their effects are uncertain too, so they add to the standard errors,",
    "which they do not in the survey package."
  )
  if (share > 0.1) warn("survey", text) else text
}
