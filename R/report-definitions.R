# What each outcome is, and whose effects a fit gives, in words.

#' For each outcome, what is compared
#' @param definitions List: a study's.
#' @noRd
describe_measures <- function(definitions) {
  horizons <- vapply(definitions$horizon, format, "", digits = 7, scientific = FALSE)
  measures <- ifelse(nzchar(definitions$per), paste("rate per unit of", definitions$per), "mean")
  ifelse(is.na(definitions$horizon), measures, paste("restricted mean time to", horizons))
}

#' @param x Summary of a fit.
#' @noRd
has_rates <- function(x) {
  any(startsWith(as.character(x$definitions$measure), "rate"))
}

#' A sentence for each measure but the mean, and one for the baselines
#' @param x Summary of a fit.
#' @noRd
describe_definitions <- function(x) {
  own <- x$definitions
  kinds <- setdiff(own$measure, "mean")
  adjusted <- own[nzchar(own$baseline), ]
  c(
    sprintf("%s: %s.", vapply(kinds, function(x) toString(own$term[own$measure == x]), ""), kinds),
    if (NROW(adjusted) > 0) {
      pairs <- paste(adjusted$term, "for", adjusted$baseline, collapse = "; ")
      sprintf("Adjusted for their own baselines: %s.", pairs)
    }
  )
}

#' Each outcome's `term`, `measure` and `baseline`; or `NULL` if all are plain means
#' @param study List from `new_study()`.
#' @param always Logical: whether to give them even then.
#' @noRd
definition_table <- function(study, always = FALSE) {
  own <- study$definitions
  if (always || !is.null(own)) {
    terms <- study$outcomes$names
    data.frame(
      term = terms, measure = if (is.null(own)) "mean" else describe_measures(own),
      baseline = if (is.null(own)) "" else own$baseline
    )
  }
}

#' The `name` of the treatment received, and its `means` in each arm; or `NULL`
#' @param fit Fit from `invreg()`.
#' @return The means have a row for each outcome, since those can differ in their rows.
#' @noRd
uptake_of <- function(fit) {
  if (has_received(fit$study)) {
    means <- fit$assigned$means[uptake_numbers(fit$study), , drop = FALSE]
    list(name = fit$study$received$names, means = `dimnames<-`(means, dimnames(fit$means)))
  }
}

#' @param reports List of summaries of fits.
#' @noRd
describe_uptake <- function(reports) {
  means <- do.call(rbind, lapply(reports, function(x) x$uptake$means))
  if (is.null(means)) {
    return(NULL)
  }
  span <- function(values) paste(unique(signif(range(values), 3)), collapse = " to ")
  sprintf(
    "%s, which assignment changes by %s. %s",
    toString(unique(vapply(reports, function(x) x$uptake$name, ""))), span(means[, 2] - means[, 1]),
    "The arms' means, the composite and the global tests are those of assignment"
  )
}
