# Reports of many outcomes: the test that stands in for the composite's, and the strongest effects.

# A printout or a forest plot lists this many outcomes in full.
most_outcomes_shown <- 50

#' What a wide fit's summary has besides
#' @param fit Fit from `invreg()`.
#' @return List of the `adaptive` test, or why it is `untested`; and its warnings, as `test_notes`.
#' @noRd
wide_results <- function(fit) {
  notes <- character()
  keep <- function(warning) {
    notes <<- c(notes, gsub("\n", " ", conditionMessage(warning)))
    invokeRestart("muffleWarning")
  }
  found <- tryCatch(
    list(adaptive = withCallingHandlers(global_test(fit, "adaptive"), invreg_warning = keep)),
    invreg_error = function(error) list(untested = gsub("\n", " ", conditionMessage(error)))
  )
  c(found, list(test_notes = setdiff(notes, fit$notes)))
}

#' Refuse what needs the composite, if there is none
#' @param fit Fit from `invreg()`.
#' @param what String: what needs it.
#' @param remedy String.
#' @noRd
need_composite <- function(fit, what, remedy) {
  if (is_wide(fit)) {
    conflict(paste(what, "needs the composite, and this fit has none."), fit$study$wide, remedy)
  }
}

ridge_weights_advice <- "global_test(fit, \"ridge\") has weights for any number of outcomes."

#' @param x Summary of a wide fit.
#' @param digits Integer.
#' @noRd
print_wide_overall <- function(x, digits) {
  test <- x$adaptive
  cat("\nOverall effect\n")
  print_fields(c(
    "Composite effect" = paste("none.", x$wide),
    "Test of no effect" = if (is.null(test)) {
      paste("none.", x$untested)
    } else {
      sprintf(
        "p %s, by the adaptive test%s", format_p(test$p.value, digits, "= "),
        describe_stand_in(test$parts)
      )
    },
    "Its parts" = if (!is.null(test)) {
      parts <- test$parts[!is.na(test$parts)]
      names <- sub("^max$", "largest t", names(parts))
      paste(names, "p", format_p(parts, digits, "= "), collapse = "; ")
    }
  ), "  ")
}

#' Point to the ridge test, where the composite spends most of the rows on its weights
#' @param x Summary of a fit.
#' @noRd
describe_crowding <- function(x) {
  outcomes <- nrow(x$inverse)
  if (is.null(x$wide) && outcomes > max(sum(x$sizes) / 2, 2)) {
    sprintf(
      "With %s in %s, the composite's test can miss a clear effect. %s",
      count_of(outcomes, "outcome"), count_of(sum(x$sizes), "row"),
      "global_test(fit, \"ridge\") is made for so many."
    )
  }
}

#' The rows to print: all in their order, or else those with the smallest p-values
#' @param p,size Numeric vectors. The second breaks ties.
#' @inheritParams strongest_effects
#' @noRd
strongest_rows <- function(p, top, default, size = numeric(length(p))) {
  if (is.null(top)) top <- if (length(p) > most_outcomes_shown) default else Inf
  if (!identical(top, Inf)) check_count(top, "top")
  if (top >= length(p)) seq_along(p) else order(p, -size)[seq_len(top)]
}

#' A summary with only its strongest effects, if there are too many to print
#' @param x Summary of a fit.
#' @param top The argument of `print()`.
#' @param default Integer: how many to show of very many.
#' @return The summary. If it is cut, it has the counts of `all` the effects, of those `tested`,
#'   and of those `found` at its level.
#' @noRd
strongest_effects <- function(x, top, default) {
  count <- nrow(x$inverse)
  table <- x$coefficients
  rows <- strongest_rows(table[-1, "p.value"], top, default, abs(table[-1, "statistic"]))
  if (length(rows) == count) {
    return(x)
  }
  p <- table[-1, if (x$adjust == "none") "p.value" else "adj.p.value"]
  x$counts <- c(all = count, tested = sum(!is.na(p)), found = sum(p < 1 - x$level, na.rm = TRUE))
  by_outcome <- c("inverse", "means", "observed", "fmi", "explained", "hypotheses", "definitions")
  if (!is.null(names(x$contrast))) by_outcome <- c(by_outcome, "contrast")
  for (name in intersect(by_outcome, names(x))) x[name] <- list(take_rows(x[[name]], rows))
  for (name in c("coefficients", "repairs")) x[[name]] <- take_rows(x[[name]], c(1, rows + 1))
  x
}

#' How many outcomes a summary has, with any that are not shown
#' @param x Summary from `strongest_effects()`.
#' @noRd
count_effects <- function(x) {
  c(x[["counts"]][["all"]], nrow(x$inverse))[1]
}

#' What a heading adds, where its table has only some of the outcomes
#' @inheritParams count_effects
#' @noRd
for_strongest <- function(x) {
  if (is.null(x[["counts"]])) "" else ", for the strongest effects"
}

#' Count the effects that are not shown
#' @inheritParams count_effects
#' @noRd
describe_rest <- function(x) {
  counts <- x[["counts"]]
  if (is.null(counts)) {
    return(NULL)
  }
  untested <- counts[["all"]] - counts[["tested"]]
  plain <- x$adjust == "none"
  paste(collapse = " ", c(
    sprintf(
      "Not shown: %s, which tidy() lists. Those with the smallest p-values tend to be overstated.",
      count_of(counts[["all"]] - nrow(x$inverse), "more outcome")
    ),
    sprintf(
      "Of %s, %s %s p < %g%s.", count_of(counts[["tested"]], "test"),
      with_commas(counts[["found"]]),
      paste0(if (counts[["found"]] == 1) "has" else "have", if (!plain) " adjusted"), 1 - x$level,
      if (plain && is.null(x$hypotheses)) {
        sprintf("; chance would give about %s", with_commas(counts[["tested"]] * (1 - x$level)))
      } else {
        ""
      }
    ),
    if (untested > 0) sprintf("%s no test.", count_of(untested, "outcome has", "outcomes have"))
  ))
}
