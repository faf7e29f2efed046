# A set's summary and accessors.

#' @rdname invreg_set
#' @param object,x Set from `invreg_set()`, or for `print()` its summary.
#' @param level Number: the confidence level.
#' @param adjust String: as in [invreg_hypotheses], across all the members.
#' @param digits Integer: significant digits to print.
#' @param complete Logical: whether to keep any estimates that are `NA`.
#' @inheritParams tidy.invreg
#' @export
summary.invreg_set <- function(object, level = 0.95, adjust = "romano-wolf", ...,
                               contrast = "difference", alternative = "two.sided", margin = NULL,
                               combine = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  object <- check_analysis(object)
  part <- tested_estimates(object, contrast, alternative, margin, combine, exponentiate)
  check_level(level)
  adjust <- check_adjust(adjust)
  table <- estimate_table(object, part, level, NULL, adjust)
  adjusted <- if (adjust != "none") unname(table[part$composite, "adj.p.value"])
  if (adjust != "none" && !is.null(combine)) adjusted <- adjust_members(object, adjust)
  report <- summarize_members(object, level, adjust, adjusted)
  if (is.null(combine)) {
    member <- cumsum(part$composite)
    report$reports <- Map(function(own, m) {
      own$coefficients <- `rownames<-`(table[member == m, ], rownames(own$coefficients))
      own$repairs <- part$corrections[member == m, ]
      with_question(replace(own, "adjust", adjust), part, member == m & !part$composite)
    }, report$reports, seq_along(object$fits))
  } else {
    own <- list(rows = data.frame(part$described, term = part$terms), repairs = part$corrections)
    report$combinations <- with_question(own, part, TRUE)
    # Its warnings were given for the combinations.
    part <- suppressWarnings(tested_estimates(object, contrast), classes = "invreg_warning")
  }
  report$tests <- tests_on_scale(object, part)
  structure(c(list(coefficients = table), report), class = "summary.invreg_set")
}

#' The part of a summary that leaves out the single effects
#' @param set Set from `invreg_set()`.
#' @param level Number.
#' @param adjust String.
#' @param adjusted Numeric vector: the members' adjusted p-values, or `NULL` for none.
#' @noRd
summarize_members <- function(set, level, adjust, adjusted = adjust_members(set, adjust)) {
  reports <- lapply(set$fits, summary, level = level)
  members <- bind_members(set, function(fit, m) {
    data.frame(
      n.control = fit$sizes[["control"]], n.treated = fit$sizes[["treated"]],
      overall_effect(reports[[m]])
    )
  })
  members$adj.p.value <- adjusted
  c(
    list(members = members, reports = reports, level = level, adjust = adjust),
    unclass(set)[c("tests", "by", "dropped", "nobs")],
    list(notes = c(set$notes, gather_notes(lapply(reports, `[[`, "notes"))))
  )
}

#' The composite that a printout leads with
#' @param report Summary of a fit.
#' @return Data frame of one row.
#' @noRd
overall_effect <- function(report) {
  row <- report$coefficients[1, c(estimate_columns, "p.value")]
  if (!is.null(report$unbiased)) row[estimate_columns] <- report$unbiased["composite", ]
  list2DF(as.list(row))
}

#' @rdname invreg_set
#' @export
coef.invreg_set <- function(object, ..., complete = TRUE) {
  check_no_dots(...)
  coef.invreg(object, complete = complete)
}

#' @rdname invreg_set
#' @export
vcov.invreg_set <- function(object, ..., complete = TRUE) {
  check_no_dots(...)
  vcov.invreg(object, complete = complete)
}

#' @rdname invreg_set
#' @export
nobs.invreg_set <- function(object, ...) {
  check_no_dots(..., .allow = "use.fallback")
  check_analysis(object)$nobs
}
