# Printing a set. Nothing here computes a result.

#' @rdname invreg_set
#' @export
print.invreg_set <- function(x, digits = 3, ..., top = NULL) {
  check_no_dots(..., .allow = print_arguments)
  digits <- check_count(digits, "digits")
  x <- check_analysis(x)
  alone <- length(outcome_names(x)) == 1
  report <- if (alone) summary(x) else summarize_members(x, 0.95, "romano-wolf")
  print_set_heading(report)
  if (alone) print_member_effects(report, digits, top)
  report$tests <- report$tests[rownames(report$tests) != "hotelling", , drop = FALSE]
  print_joint_tests(report, digits)
  print_members(report, digits, top)
  if (!alone) cat("\nsummary() and results_table() give the effect on each outcome.\n")
  print_set_notes(all_set_notes(report))
  invisible(x)
}

#' @rdname invreg_set
#' @export
print.summary.invreg_set <- function(x, digits = 3, ..., top = NULL) {
  check_no_dots(..., .allow = print_arguments)
  digits <- check_count(digits, "digits")
  print_set_heading(x)
  print_rows <- if (is.null(x$combinations)) print_member_effects else print_combinations
  alone <- has_one_outcome(x)
  if (alone) print_rows(x, digits, top)
  asked <- if (is.null(x$combinations)) x$reports else list(x$combinations)
  print_joint_tests(x, digits, unlist(lapply(asked, `[[`, "contrast")))
  print_members(x, digits, top)
  if (!alone) print_rows(x, digits, top)
  print_set_notes(all_set_notes(x))
  invisible(x)
}

#' @param x List from `summarize_members()`.
#' @noRd
all_set_notes <- function(x) {
  crowded <- names(unlist(lapply(x$reports, describe_crowding)))
  c(describe_logit(x$reports[[1]]), if (length(crowded) > 0) {
    paste(
      in_members(crowded), "With more outcomes than half the rows, the composite's test can miss a",
      "clear effect. global_test(set, \"ridge\") is made for so many."
    )
  }, x$notes)
}

#' @param x List from `summarize_members()`.
#' @noRd
has_one_outcome <- function(x) {
  x$outcomes == 1
}

#' @param x List from `summarize_members()`.
#' @noRd
print_set_heading <- function(x) {
  members <- x$members
  first <- x$reports[[1]]
  for (count in c("strata", "clusters")) {
    first$design[[count]] <- vapply(x$reports, function(report) report$design[[count]], 0)
  }
  cat(sprintf(
    "Inverse regression: %s, on %s and %s\n\n", count_of(nrow(members), "comparison"),
    count_of(x$outcomes, "outcome"), count_of(x$nobs, "row")
  ))
  values <- function(column) listing(unique(members[[column]]), "", 12)
  print_fields(c(
    Treated = paste(first$treatment, "=", values("arm")),
    Control = paste(first$treatment, "=", first$arms[["control"]]),
    By = if (!is.null(x$by)) paste(x$by, "=", values("by")),
    Families = if (!is.null(members$family)) values("family"),
    Design = describe_design(first), Models = describe_models(first$design),
    Population = describe_populations(first, length(unique(members$arm)) > 1, x$by),
    Dropped = describe_unplaced(x$dropped),
    Cases = if (!is.null(first$observed)) name_cases(first), Received = describe_uptake(x$reports),
    Imputed = if (!is.null(first$imputations)) paste(first$imputations, "data sets, pooled"),
    Read = describe_partitions_read(first$design$partitions), Inference = describe_inference(first)
  ))
}

#' Whose effects the members describe
#' @param report Summary of a member.
#' @param several Logical: whether several arms are compared.
#' @param by String: the name of `by`, or `NULL`.
#' @noRd
describe_populations <- function(report, several, by) {
  own <- function(text) if (several) paste("each arm's comparison describes", text)
  whom <- switch(report$estimand,
    ate = c(own("the rows of that arm and the control"), "the rows of both arms"),
    att = c(own("that arm's own rows"), "the treated rows"),
    atc = "the controls",
    regression = "each comparison's rows, as least squares weights them",
    overlap = c(own("the rows where that arm and the control overlap"), "where the arms overlap"),
    describe_estimand(report)
  )[1]
  paste0(
    whom, if (!is.null(by)) paste(", at each level of", by),
    if (several && report$estimand != "atc") {
      if (fits_propensity(report$design)) {
        ". These differ, which can itself make the effects differ; `estimand = \"atc\"` gives one"
      } else {
        ". That is one population if everyone had the same chance of each arm"
      }
    }
  )
}

#' @param dropped List of the `rows` that are in no member and their `columns`, or `NULL`.
#' @noRd
describe_unplaced <- function(dropped) {
  if (!is.null(dropped)) {
    counts <- sprintf("%s (%s)", names(dropped$columns), with_commas(dropped$columns))
    sprintf("%s in no comparison, for missing %s", count_of(dropped$rows, "row"), toString(counts))
  }
}

#' @param x List from `summarize_members()`.
#' @param digits Integer.
#' @param contrast Character vector: those of the effects printed beside them.
#' @noRd
print_joint_tests <- function(x, digits, contrast = "difference") {
  tests <- x$tests
  cat("\nTests of the whole set\n")
  if (!is.null(x$wide)) {
    return(print_wide_joint_tests(tests, digits))
  }
  print_columns(test_columns(tests, digits), joint_test_names[rownames(tests)])
  print_remarks(describe_failed_tests(tests))
  if (!"equal" %in% rownames(tests)) {
    return(invisible())
  }
  print_remarks(if (any(is_ratio(contrast))) {
    sprintf("An effect is compared %s.", describe_scale(contrast))
  } else {
    "Effects are compared as differences, not as ratios."
  })
}

#' @param tests Matrix of a wide set's tests.
#' @param digits Integer.
#' @noRd
print_wide_joint_tests <- function(tests, digits) {
  p <- format_p(tests["composite", "p.value"], digits, "= ")
  text <- sprintf("p %s, by Simes's rule on the members' tests", p)
  print_fields(c("No effect anywhere" = text), "  ")
  if ("equal" %in% rownames(tests)) {
    print_remarks("global_test(set, null = \"equal\") tests whether the members' effects differ.")
  }
}

#' @param x Summary of a set.
#' @inheritParams print_members
#' @noRd
print_member_effects <- function(x, digits, top) {
  if (length(x$reports) < nrow(x$members)) {
    return(cat("\ntidy() lists the effect on each outcome.\n"))
  }
  x$reports <- lapply(x$reports, strongest_effects, top, 10)
  first <- x$reports[[1]]
  on <- if (has_one_outcome(x)) paste(" on", rownames(first$inverse))
  cat("\n", describe_means(first), ", and effect", on, " (", sep = "")
  received <- if (!is.null(first$uptake)) "the treatment received"
  contrast <- unique(unlist(lapply(x$reports, `[[`, "contrast")))
  cat(describe_effects(first$scale, contrast, received), ")\n", sep = "")
  tables <- lapply(x$reports, function(report) {
    do.call(cbind, c(mean_columns(report, digits), effect_columns(report, digits, brief = TRUE)))
  })
  if (has_one_outcome(x)) {
    # Only a member that is marked has the last column.
    widest <- tables[[which.max(lengths(tables))]]
    rows <- lapply(unname(tables), function(row) c(row, "")[seq_along(widest)])
    print_columns(list(`colnames<-`(do.call(rbind, rows), colnames(widest))), names(tables))
  } else {
    for (member in names(tables)) {
      cat("\n", member, for_strongest(x$reports[[member]]), "\n", sep = "")
      print_columns(tables[member], rownames(x$reports[[member]]$means))
      print_remarks(describe_rest(x$reports[[member]]))
    }
    cat("\n")
  }
  print_remarks(c(
    describe_adjustment(x$adjust, nrow(x$coefficients) - length(x$reports)),
    if (x$adjust != "none") "The adjustment covers every effect of every member.",
    unique(unlist(lapply(x$reports, describe_definitions))), describe_columns(first),
    describe_sides(unlist(lapply(x$reports, function(own) own$hypotheses$alternative)), x$level),
    describe_marks(
      unlist(lapply(x$reports, function(own) correction_marks(own)[-1])), first,
      any(vapply(x$reports, has_rates, NA))
    )
  ))
}

#' @inheritParams print_member_effects
#' @noRd
print_combinations <- function(x, digits, top) {
  first <- x$reports[[1]]
  own <- c(x$combinations, x[c("coefficients", "level", "adjust")])
  cat("\nCombinations of the members' effects\n")
  count <- nrow(own$rows)
  rows <- strongest_rows(own$coefficients[, "p.value"], top, 20)
  table <- do.call(cbind, effect_columns(own, digits, brief = TRUE, seq_len(count)))
  print_columns(list(table[rows, , drop = FALSE]), rownames(own$coefficients)[rows])
  print_remarks(c(
    paste(collapse = " ", c(
      sprintf("A member's effect: %s.", describe_effects(first$scale, own$contrast)),
      if (any(is_ratio(own$contrast))) "Ratios are combined through their logarithms."
    )),
    if (length(rows) < count) {
      sprintf("These are the strongest of %s, which tidy() lists.", with_commas(count))
    },
    describe_adjustment(x$adjust, count),
    describe_sides(own$hypotheses$alternative, x$level),
    describe_marks(correction_marks(own), first, any(vapply(x$reports, has_rates, NA)))
  ))
}
