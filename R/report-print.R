# Printing. Nothing here computes a result.

# print() passes these on when a fit is an element of a list.
print_arguments <- names(formals(print.default))

#' @rdname summary.invreg
#' @export
print.invreg <- function(x, digits = 3, ..., top = NULL) {
  check_no_dots(..., .allow = print_arguments)
  digits <- check_count(digits, "digits")
  report <- summary(x)
  shown <- strongest_effects(report, top, 10)
  print_heading(report)
  print_results(shown, digits, brief = TRUE)
  if (isTRUE(report$design$folds > 0)) print_explained(shown)
  print_notes(all_notes(report))
  invisible(x)
}

#' @rdname summary.invreg
#' @export
print.summary.invreg <- function(x, digits = 3, ..., top = NULL) {
  check_no_dots(..., .allow = print_arguments)
  digits <- check_count(digits, "digits")
  shown <- strongest_effects(x, top, 20)
  print_heading(x)
  print_results(shown, digits, brief = FALSE)
  if (is.null(x$wide)) {
    print_inverse(shown, digits)
    print_tests(x$tests, digits)
  }
  if (!is.null(x$explained)) print_explained(shown)
  if (!is.null(x$propensity)) print_weights(x$propensity, digits)
  if (!is.null(x$weighting)) print_weights(x$weighting, digits)
  print_notes(all_notes(x))
  invisible(x)
}

#' @param x Summary of a fit.
#' @noRd
all_notes <- function(x) {
  c(describe_logit(x), describe_alternatives(x), describe_crowding(x), x$notes, x$test_notes)
}

#' @param x Summary of a fit.
#' @noRd
print_heading <- function(x) {
  cat("Inverse regression on ", count_of(nrow(x$inverse), "outcome"), "\n\n", sep = "")
  arms <- sprintf("%s = %s (n = %s)", x$treatment, x$arms, with_commas(x$sizes))
  print_fields(c(
    Treated = arms[2], Control = arms[1], Design = describe_design(x),
    Models = describe_models(x$design), Clipped = describe_clipping(x),
    Dropped = describe_dropped(x), Missing = describe_missing(x),
    Cases = describe_cases(x), Received = describe_uptake(list(x)),
    Imputed = if (!is.null(x$imputations)) paste(x$imputations, "data sets, pooled"),
    Read = describe_partitions_read(x$design$partitions), Inference = describe_inference(x)
  ))
}

#' The composite leads, unless one outcome's signed effect says more
#' @inheritParams print_effects
#' @noRd
print_results <- function(x, digits, brief) {
  alone <- count_effects(x) == 1
  if (alone) print_effects(x, digits, brief) else print_overall(x, digits)
  if (!brief && !is.null(x$means)) print_means(x, digits)
  if (alone) print_overall(x, digits) else print_effects(x, digits, brief)
}

#' @param fields Named character vector.
#' @param indent String.
#' @noRd
print_fields <- function(fields, indent = "") {
  names <- paste0(indent, format(paste0(names(fields), ":")), " ")
  for (j in seq_along(fields)) {
    width <- nchar(names[j])
    lines <- strwrap(fields[j], max(getOption("width") - width, 20))
    cat(paste0(c(names[j], rep(strrep(" ", width), length(lines) - 1)), lines), sep = "\n")
  }
}

#' @param x Summary of a fit.
#' @param digits Integer.
#' @noRd
print_overall <- function(x, digits) {
  if (!is.null(x$wide)) {
    return(print_wide_overall(x, digits))
  }
  with_limits <- function(values) {
    text <- format_interval(values, digits)
    sprintf("%s (%g%% CI %s to %s)", text[1], 100 * x$level, text[2], text[3])
  }
  composite <- x$coefficients[1, ]
  paper <- composite[estimate_columns]
  unbiased <- !is.null(x$unbiased)
  standardized <- if (unbiased) x$unbiased["std.difference", ] else x$standardized
  cat("\nOverall effect (", describe_composite(x$link), ")\n", sep = "")
  print_fields(c(
    "Composite effect" = if (unbiased) {
      paste0(with_limits(x$unbiased["composite", ]), ", median-unbiased")
    } else {
      with_limits(paper)
    },
    "Standardized difference" = if (!is.null(standardized)) with_limits(standardized),
    "The paper's estimate" = if (unbiased) {
      paste0(format_number(paper[[1]], digits), ", which is biased upwards")
    },
    "Test of no effect" = paste(
      "p", format_p(composite[["p.value"]], digits, "= "), correction_marks(x)[1]
    )
  ), "  ")
  if (!unbiased) print_remarks(describe_outside(paper[[1]], paper[[2]], paper[[3]]))
}

#' @param x Summary of a fit.
#' @noRd
correction_marks <- function(x) {
  grown <- rowSums(x$repairs[, c("skewness", "below", "above"), drop = FALSE] != 0) > 0
  paste0(ifelse(grown, "[s]", ""), ifelse(x$repairs[, "widening"] != 1, "[c]", ""))
}

#' @param text Character vector, or `NULL`.
#' @noRd
print_remarks <- function(text) {
  writeLines(strwrap(text, indent = 2, exdent = 2))
}

#' @param x Summary of a fit.
#' @param digits Integer.
#' @noRd
print_means <- function(x, digits) {
  cat("\n", describe_means(x), for_strongest(x), "\n", sep = "")
  print_columns(mean_columns(x, digits), rownames(x$means))
}

#' @inheritParams print_means
#' @noRd
mean_columns <- function(x, digits) {
  means <- format_to_show(x$means, digits, x$means[, 2] - x$means[, 1])
  list(Treated = means[, 2], Control = means[, 1])
}

#' @param x Summary of a fit.
#' @param digits Integer.
#' @param brief Logical: whether to leave out standard errors.
#' @noRd
print_effects <- function(x, digits, brief) {
  effects <- describe_effects(x$scale, x$contrast, x$uptake$name)
  count <- count_effects(x)
  heading <- sprintf("Effect on %s outcome", if (count > 1) "each" else "the")
  if (count > nrow(x$inverse)) {
    heading <- paste("Strongest", with_commas(nrow(x$inverse)), "of", count_of(count, "effect"))
  }
  cat(sprintf("\n%s (%s)\n", heading, effects))
  print_columns(effect_columns(x, digits, brief), rownames(x$coefficients)[-1])
  print_remarks(c(
    describe_definitions(x), describe_adjustment(x$adjust, count), describe_rest(x),
    describe_columns(x),
    describe_sides(x$hypotheses$alternative, x$level),
    if (!brief && any(is_ratio(x$contrast))) "SE: the standard error of the ratio's logarithm.",
    describe_marks(correction_marks(x), x)
  ))
}

#' @inheritParams print_effects
#' @param rows Integer vector: the effects' rows in its `coefficients` and `repairs`.
#' @return The argument of `print_columns()`.
#' @noRd
effect_columns <- function(x, digits, brief, rows = -1) {
  table <- x$coefficients[rows, , drop = FALSE]
  contrast <- rep_len(if (is.null(x$contrast)) "difference" else x$contrast, nrow(table))
  numbers <- format_rows(table[, c(estimate_columns, "std.error"), drop = FALSE], digits)
  for (j in which(is_ratio(contrast))) {
    numbers[j, ] <- c(
      format_contrasts(table[j, estimate_columns, drop = FALSE], digits, contrast[j]),
      format_number(table[j, "std.error"], digits)
    )
  }
  none <- no_effect(contrast)
  side <- ifelse(table[, "conf.high"] < none, "lower", "")
  side <- ifelse(table[, "conf.low"] > none, "higher", side)
  asked <- x$hypotheses
  if (!is.null(asked)) side[asked$alternative != "two.sided" | asked$margin != none] <- ""
  marks <- correction_marks(x)[rows]
  list(
    "n (T/C)" = if (!is.null(x$observed)) paste0(x$observed[, 2], "/", x$observed[, 1]),
    Measure = if (!is.null(names(x$contrast))) contrast_names[contrast],
    Effect = numbers[, 1],
    SE = if (!brief) numbers[, 4],
    df = if (!brief && !all(is.infinite(table[, "df"]))) sprintf("%.1f", table[, "df"]),
    inference_columns(x, table, numbers, digits, asked$alternative, if (!is.null(asked)) {
      describe_hypotheses(asked$alternative, asked$margin, contrast, digits)
    }),
    FMI = if (!is.null(x$fmi)) sprintf("%.2f", x$fmi),
    " " = replace(side, is.na(side), ""), "  " = if (any(nzchar(marks))) marks
  )
}

#' The interval, and the plain and adjusted p-values
#' @param x Summary of a fit or set.
#' @param table Matrix or data frame, with the columns of `estimate_table()`.
#' @param numbers Character matrix: the estimates and their limits.
#' @param digits Integer.
#' @param alternative,described Character vectors: each row's alternative, as it is named and in
#'   words; or `NULL`.
#' @return Character matrix.
#' @noRd
inference_columns <- function(x, table, numbers, digits, alternative = NULL, described = NULL) {
  level <- if (identical(unique(alternative), "equivalent")) 2 * x$level - 1 else x$level
  interval <- cbind(paste(numbers[, 2], "to", numbers[, 3]))
  cbind(
    `colnames<-`(interval, sprintf("%g%% CI", 100 * level)), Alternative = described,
    p = format_p(table[, "p.value"], digits),
    "adj. p" = if (x$adjust != "none") format_p(table[, "adj.p.value"], digits)
  )
}

#' @inheritParams print_means
#' @noRd
print_inverse <- function(x, digits) {
  table <- x$inverse
  cat("\nInverse coefficients", for_strongest(x), sep = "")
  cat(" (weights in the composite; a sign is not a direction)\n")
  numbers <- format_rows(table[, c("estimate", "std.error"), drop = FALSE], digits)
  print_columns(list(Weight = numbers[, 1], SE = numbers[, 2]), rownames(table))
}

#' @param tests Matrix of the global tests.
#' @param digits Integer.
#' @noRd
print_tests <- function(tests, digits) {
  names <- c("Composite", "Wald", "Hotelling")
  if (identical(tests["wald", ], tests["hotelling", ])) names <- c("Composite", "Hotelling (Wald)")
  cat("\nTests of no effect on any outcome\n")
  print_columns(test_columns(tests[seq_along(names), ], digits), names)
}

#' @inheritParams print_tests
#' @return The argument of `print_columns()`.
#' @noRd
test_columns <- function(tests, digits) {
  list(
    Statistic = format_number(tests[, "statistic"], digits), Reference = describe_references(tests),
    p = format_p(tests[, "p.value"], digits)
  )
}

#' @param x Summary of a fit with an outcome model.
#' @noRd
print_explained <- function(x) {
  crossed <- x$design$folds > 0
  cat(
    "\nFit of the models (R-squared, ", if (crossed) "out of fold" else "in sample", ")",
    for_strongest(x), "\n",
    sep = ""
  )
  column <- function(arm, unneeded) {
    if (x$estimand != unneeded) sprintf("%.3f", x$explained[, arm])
  }
  print_columns(
    list(Treated = column("treated", "att"), Control = column("control", "atc")),
    rownames(x$explained)
  )
  if (!is.null(x$propensity)) {
    print_remarks(sprintf(
      "The propensity model's is %.3f%s.", x$propensity$explained,
      if (crossed && !is.null(x$design$external)) ", in sample" else ""
    ))
  }
}

#' @param diagnostics List of `effective_size`, `balance` and any probabilities' `range`.
#' @param digits Integer.
#' @noRd
print_weights <- function(diagnostics, digits) {
  range <- diagnostics$range
  cat(if (is.null(range)) "\nWeights\n" else "\nFitted probability of treatment\n")
  print_columns(
    list(
      Lowest = if (!is.null(range)) format_number(range[2:1, "min"], digits),
      Highest = if (!is.null(range)) format_number(range[2:1, "max"], digits),
      "Effective sample size" = sprintf("%.1f", diagnostics$effective_size[2:1])
    ),
    c("Treated", "Control")
  )
  balance <- diagnostics$balance
  if (nrow(balance) > 0) {
    cat("\nCovariate balance (standardized differences in means)\n")
    print_columns(
      list(
        "Before weighting" = sprintf("%.3f", balance[, "before"]),
        "After weighting" = sprintf("%.3f", balance[, "after"])
      ),
      rownames(balance)
    )
  }
}

#' @param notes Character vector.
#' @noRd
print_notes <- function(notes) {
  if (length(notes) > 0) {
    cat("", strwrap(paste("Note:", notes), exdent = 2), sep = "\n")
  }
}

#' @param columns List of named character vectors, of matrices, or of `NULL` to skip one.
#' @param rows Character vector.
#' @noRd
print_columns <- function(columns, rows) {
  table <- do.call(cbind, columns)
  rownames(table) <- paste0("  ", rows)
  print(table, quote = FALSE, right = TRUE, print.gap = 2)
}
