#' A table of results for a paper
#'
#' One row for each outcome, and in a set for each member: what each arm had, the effect and its
#' interval, and the plain and adjusted p-values. The numbers are rounded and written as text, so
#' `knitr::kable(results_table(fit, compact = TRUE))` is a journal's table. For the numbers
#' themselves, use [tidy.invreg()] and [arm_means()].
#'
#' @section The arms:
#' The column `Summary` says how each row describes the arms.
#'
#' | Outcome | Summary | Example |
#' |---|---|---|
#' | An event: only 0 and 1, a logical, or a factor of two levels | Events/n (%) | 12/60 (20%) |
#' | An event, with unequal `weights` or after imputation | Percent, with no count | 20.4% |
#' | A logarithm, with `exponentiate` | Geometric mean (geometric SD) | 1.79 (2.81) |
#' | A rate, or a survival time | The fit's rate or restricted mean | 0.42 |
#' | Any other | Mean (SD) | 24.4 (6.2) |
#'
#' Counts, percentages, means and SDs are those of the rows in use, or with `frequency` of their
#' people. They are marked `weighted` if they carry `weights`, or those of a survey or another
#' package's object, and `imputed` if they are averaged over imputations. They never carry strata,
#' covariates, baselines, or a model of the treatment or outcomes. Where the effect does, they are
#' marked `unadjusted`, and do not differ by exactly that effect. With `received`, they are of the
#' arms as assigned.
#'
#' The default layout also has each arm's `mean`, from [arm_means()]. That is what the effect
#' compares, with every weight and adjustment. With `exponentiate`, it is a geometric mean.
#'
#' On the rank scale, the arms have no summary. The effect is given as a probability of superiority:
#' the chance that a treated unit is higher than a control, with ties counted as half. Higher need
#' not be better. Its `margin` is still given less 1/2, as in [tidy.invreg()].
#'
#' @section The effects:
#' The heading names the contrast and the kind of interval. Where the rows differ in those, the
#' columns `Contrast` and `Interval` do. A risk difference is a proportion, as its `margin` is. The
#' intervals are not adjusted for multiplicity. An outcome that has no ratio is `NA`, with a warning
#' and a `Note`, and is left out of the adjustment.
#'
#' An index follows its member's outcomes. It is that of [summary_index()], so its test is
#' two-sided unless `index` says otherwise. A set's indices are adjusted among themselves, and not
#' with the outcomes. With `combine`, the rows are combinations, which have no arms to describe.
#'
#' @section Labels:
#' `knitr::kable()` shows labels, arms and levels as text, in Markdown, HTML and LaTeX. A line
#' break becomes a space. To use markup of your own, give `kable()` `escape = FALSE`. A LaTeX
#' document needs the T1 font encoding to print `<` and `>`, which R Markdown's has. With
#' `booktabs`, TeX misreads a row that begins with `[` or `*`.
#'
#' @param fit Fit from [invreg()], or set from [invreg_set()].
#' @param level Number: the confidence level.
#' @param adjust String: the adjustment across all the outcomes' p-values; see [invreg_hypotheses].
#'   `"none"` leaves that column out.
#' @param labels Named character vector of labels for the outcomes, as in [plot.invreg()].
#' @param digits Integer: significant digits.
#' @param ... Must be empty.
#' @param se Logical: whether to give standard errors. A ratio's is that of its logarithm.
#' @param index Logical: whether to add a summary index. Or a list of its `weights`, `direction`,
#'   `covariance`, `alternative` or `margin`, as in [summary_index()].
#' @param compact Logical: whether to give a journal's layout, with one column for each arm and
#'   fuller headings. Those depend on the data, so scripts should use the default.
#' @inheritParams tidy.invreg
#' @return A data frame of text. The default layout has a set's `Comparison`, the `Outcome`, each
#'   arm's `n` and `mean`, the effect, `p` and `Adjusted p`. These follow, where they apply:
#' * `Measure`: where some outcomes are rates or survival times, what each one's means are.
#' * `Adjusted for`: each outcome's own `baseline`.
#' * `Uptake`: assignment's effect on `received`, which its effect on the outcome is divided by.
#' * `Level counted`: for a factor of two levels, the one that counts as 1.
#' * `Rows dropped`: the rows of the comparison that the effect does not use, for missing values,
#'   a stratum with one arm, a weight of zero or the lack of a match. The fit prints which. A
#'   combination has its members'.
#' * `Rows in no comparison`: those that a set could not place, for a missing arm or `by`. It is
#'   one count for the whole set.
#' * `Summary` and each arm's `summary`; or for ranks, `Probability of superiority`.
#' * `Contrast`, `Interval` and `SE`.
#' * `Alternative`: what a small p-value shows of the effect, such as "> -2".
#' * `Counted as superior`: for ranks, the direction of each outcome.
#' * `Note`: what a row lacks and why, or how an index was made.
#'
#' If some text could be read as Markdown, the data frame also has the class `"invreg_table"`, by
#' which `kable()` escapes it.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, vs) ~ am, mtcars)
#' results_table(fit, labels = c(mpg = "Miles per gallon"))
#' results_table(
#'   fit, contrast = c(vs = "ratio"), alternative = c(qsec = "less"), margin = c(qsec = 1),
#'   compact = TRUE
#' )
#'
#' if (requireNamespace("knitr", quietly = TRUE)) {
#'   set <- invreg_set(cbind(mpg, qsec) ~ cyl, mtcars)
#'   knitr::kable(results_table(set, index = list(direction = "qsec"), compact = TRUE))
#' }
#' @export
results_table <- function(fit, level = 0.95, adjust = "romano-wolf", contrast = "difference",
                          labels = NULL, digits = 3, ..., alternative = "two.sided", margin = NULL,
                          combine = NULL, exponentiate = FALSE, se = FALSE, index = FALSE,
                          compact = FALSE) {
  check_no_dots(...)
  fit <- check_analysis(fit)
  style <- list(
    level = check_level(level), adjust = check_adjust(adjust), combine = combine,
    digits = check_count(digits, "digits"), se = check_flag(se, "se"),
    compact = check_flag(compact, "compact"),
    ranks = members_of(fit)[[1]]$study$scale == "rank"
  )
  if (!is.null(combine) && !isFALSE(index)) {
    conflict("`index` and `combine` do not go together. Each member's index has units of its own.")
  }
  labels <- c(outcome_labels(members_of(fit), labels), stats::setNames(nm = outcome_names(fit)))
  part <- tested_estimates(fit, contrast, alternative, margin, combine, exponentiate)
  tests <- tested_rows(fit, part, level, style$adjust)
  rows <- cbind(tests, outcome_cells(fit, part, tests, read_contrasts(contrast, fit), style))
  rows$label <- unname(labels[rows$term])
  rows$index <- FALSE
  indices <- index_rows(fit, index, level, style$adjust)
  if (!is.null(indices)) rows <- with_indices(rows, indices, fit, labels)
  text_table(lay_out_results(rows, fit, style))
}

#' What describes each effect's outcome and arms
#' @param x Fit or set.
#' @param part List from `tested_estimates()`.
#' @param tests Data frame from `tested_rows()`.
#' @param contrast Character vector from `read_contrasts()`.
#' @param style List of the table's checked arguments, and whether it is of `ranks`.
#' @return Data frame of text, but for the logicals `event`, `adjusted` and `counts`.
#' @noRd
outcome_cells <- function(x, part, tests, contrast, style) {
  arms <- bind_members(x, function(fit, m) arm_rows(fit, contrast))
  # In a set, one subgroup's counts can all be 0 or 1.
  arms$event <- stats::ave(arms$event, arms$term, FUN = all)
  shifted <- arms$shifted & arms$term %in% tests$term[!is.na(tests$units)] & arms$note == ""
  arms$note[shifted] <- "Of the outcome plus a constant"
  cells <- arms[c("measure", "baseline", "counted", "order", "note", "event", "adjusted")]
  if (!is.null(style$combine)) {
    used <- plan_combinations(x, style$combine)$effects
    dropped <- ifelse(arms$dropped > 0, paste0(arms$member, ": ", with_commas(arms$dropped)), "")
    join <- function(text) {
      vapply(used, function(j) paste(setdiff(text[j], ""), collapse = "; "), "")
    }
    cells <- cells[vapply(used, `[`, 0L, 1), ]
    cells[c("member", "note", "dropped")] <- list(
      do.call(paste, c(part$described, sep = ", ")), join(arms$note), join(dropped)
    )
    return(cells)
  }
  cells$member <- arms$member
  cells$dropped <- with_commas(arms$dropped)
  if (!is.null(x$assigned)) {
    cells$uptake <- format_number(part$instruments[!part$composite, "uptake"], style$digits)
  }
  summary <- summarize_arms(arms, tests$units, style$digits)
  means <- both_arms(arms, "fitted")
  logged <- !is.na(tests$units)
  means[logged, ] <- exp(means * tests$units)[logged, ]
  reach <- arms$reach * ifelse(logged, tests$units * means[, 1], 1)
  data.frame(
    cells, summary[c("kind", "counts")],
    n = matrix(with_commas(both_arms(arms, "n")), ncol = 2), summary = summary$cells,
    mean = format_to_show(means, style$digits, reach, arms$term)
  )
}

#' Put each member's index after its outcomes
#' @param rows Data frame of the table's tests and cells.
#' @param indices Data frame from `index_rows()`.
#' @param labels Named character vector: every outcome's.
#' @inheritParams outcome_cells
#' @noRd
with_indices <- function(rows, indices, x, labels) {
  direction <- attr(indices, "direction")
  weights <- capitalized(indices$weights)
  cells <- bind_members(x, function(fit, m) {
    reversed <- labels[intersect(names(fit$inverse), names(direction)[direction < 0])]
    data.frame(
      label = "Summary index (SD units)", index = TRUE, event = FALSE, counts = FALSE,
      adjusted = TRUE, n = rbind(unname(with_commas(fit$sizes))),
      dropped = with_commas(rows_dropped(fit)),
      note = paste0(
        weights[m], if (length(reversed) > 0) "; reversed: ", toString(reversed),
        if (!is.na(indices$adj.p.value[m])) "; p is adjusted among the indices alone"
      )
    )
  })
  indices <- cbind(indices, cells)
  indices[setdiff(names(rows), names(indices))] <- ""
  rows <- rbind(rows, indices[names(rows)])
  rows[order(rows$place), ]
}
