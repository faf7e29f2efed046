# A set's summary and accessors.

#' @rdname invreg_set
#' @param object,x Set from `invreg_set()`, or for `print()` its summary.
#' @param level Number: the confidence level.
#' @param adjust String: as in [invreg_hypotheses], across all the members.
#' @param digits Integer: significant digits to print.
#' @param top Integer: how many of the strongest members, and of each one's effects, to print. By
#'   default, only more than 50 are cut short. `Inf` prints all.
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
  adjusted <- if (adjust != "none") {
    tabled <- is.null(combine) && !is_wide(object)
    if (tabled) unname(table[part$composite, "adj.p.value"]) else adjust_members(object, adjust)
  }
  report <- summarize_members(object, level, adjust, adjusted)
  if (is.null(combine)) {
    member <- cumsum(part$composite)
    places <- match(names(report$reports), names(object$fits))
    report$reports <- Map(function(own, m) {
      own$coefficients <- `rownames<-`(table[member == m, ], rownames(own$coefficients))
      own$repairs <- part$corrections[member == m, ]
      with_question(replace(own, "adjust", adjust), part, member == m & !part$composite)
    }, report$reports, places)
  } else {
    own <- list(rows = data.frame(part$described, term = part$terms), repairs = part$corrections)
    report$combinations <- with_question(own, part, TRUE)
    # Its warnings were given for the combinations.
    part <- suppressWarnings(tested_estimates(object, contrast), classes = "invreg_warning")
  }
  if (!is_wide(object)) report$tests <- tests_on_scale(object, part)
  structure(c(list(coefficients = table), report), class = "summary.invreg_set")
}

#' The part of a summary that leaves out the single effects
#' @param set Set from `invreg_set()`.
#' @param level Number.
#' @param adjust String.
#' @param adjusted Numeric vector: the members' adjusted p-values, or `NULL` for none.
#' @noRd
summarize_members <- function(set, level, adjust, adjusted = adjust_members(set, adjust)) {
  fits <- set$fits
  wide <- vapply(fits, is_wide, NA)
  # Of very many members without composites, each comparison's first stands for the others.
  brief <- sum(wide) > most_outcomes_shown
  reported <- !brief | !wide | !duplicated(comparison_numbers(set))
  reports <- lapply(fits[reported], function(fit) summarize_fit(fit, tested_estimates(fit), level))
  overall <- matrix(NA_real_, length(fits), 4)
  colnames(overall) <- c(estimate_columns, "p.value")
  overall[reported, ] <- as.matrix(do.call(rbind, lapply(reports, overall_effect)))
  sizes <- do.call(rbind, lapply(unname(fits), `[[`, "sizes"))
  members <- data.frame(
    set$members, n.control = sizes[, "control"], n.treated = sizes[, "treated"], overall,
    row.names = NULL
  )
  outcomes <- lapply(unname(fits), function(fit) names(fit$inverse))
  if (any(wide)) {
    members[c("p.value", "test", "outcomes")] <- c(set$member_tests[2:1], list(lengths(outcomes)))
  }
  members$adj.p.value <- adjusted
  notes <- if (brief) brief_notes(set) else gather_notes(lapply(reports, `[[`, "notes"))
  c(
    list(members = members, reports = reports, level = level, adjust = adjust),
    unclass(set)[c("tests", "by", "dropped", "nobs")],
    list(
      notes = c(set$notes, notes), outcomes = length(unique(unlist(outcomes))),
      rows_dropped = vapply(fits, rows_dropped, 0), wide = Find(is_wide, fits)$study$wide
    )
  )
}

#' The first few of the members' notes, without their names
#' @inheritParams summarize_members
#' @noRd
brief_notes <- function(set) {
  most <- 6
  notes <- unique(unlist(lapply(unname(set$fits), `[[`, "notes")))
  c(gsub("\n", " ", utils::head(notes, most)), if (length(notes) > most) {
    sprintf("The members in `$fits` print %s.", count_of(length(notes) - most, "more note"))
  })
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
