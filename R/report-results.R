#' A table of results for a paper
#'
#' One row for each outcome, and in a set for each member: the rows and mean in each
#' arm, the effect and its interval, and the plain and adjusted p-values. The numbers are
#' rounded and written as text, ready for `knitr::kable()`. For the numbers themselves, use
#' [tidy.invreg()] and [arm_means()].
#'
#' The means are those of [arm_means()], so they carry any weights and adjustment. The
#' intervals are not adjusted for multiplicity.
#'
#' @param fit Fit from [invreg()], or set from [invreg_set()].
#' @param level Number: the confidence level.
#' @param adjust String: the adjustment across all the table's p-values, as in
#'   [summary.invreg()]. `"none"` leaves that column out.
#' @param labels Named character vector of labels for the outcomes, as in [plot.invreg()].
#' @param digits Integer: significant digits.
#' @inheritParams tidy.invreg
#' @return A data frame of text. It ends with these columns, where they apply:
#' * `Measure`: where some outcomes are rates or survival times, what each one's means are.
#' * `Adjusted for`: each outcome's own `baseline`.
#' * `Uptake`: assignment's effect on `received`, which its effect on the outcome is divided by.
#' * `Level counted`: for a factor of two levels, the one that counts as 1.
#' * `Rows dropped`: the rows of the comparison that the effect does not use, for missing values,
#'   a stratum with one arm, a weight of zero or the lack of a match. The fit prints which.
#' * `Rows in no comparison`: those that a set could not place, for a missing arm or `by`. It is
#'   one count for the whole set.
#' @examples
#' results_table(invreg(cbind(mpg, qsec) ~ am, mtcars), labels = c(mpg = "Miles per gallon"))
#'
#' if (requireNamespace("knitr", quietly = TRUE)) {
#'   knitr::kable(results_table(invreg_set(cbind(mpg, qsec) ~ cyl, mtcars), contrast = "ratio"))
#' }
#' @export
results_table <- function(fit, level = 0.95, adjust = "romano-wolf", contrast = "difference",
                          labels = NULL, digits = 3) {
  fit <- check_analysis(fit)
  digits <- check_count(digits, "digits")
  adjust <- check_adjust(adjust)
  part <- tested_estimates(fit, contrast <- check_contrast(contrast))
  table <- estimate_table(fit, part, check_level(level), NULL, "none")
  effects <- !part$composite
  arms <- bind_members(fit, arm_columns)
  rows <- data.frame(table[effects, , drop = FALSE], term = arms$term)
  means <- format_to_show(cbind(arms$control, arms$treated), digits, arms$reach, arms$term)
  known <- c(outcome_labels(members_of(fit), labels), stats::setNames(nm = arms$term))
  titles <- arm_titles(members_of(fit))
  columns <- list(
    arms$member, unname(known[arms$term]), with_commas(arms$n.treated), means[, 2],
    with_commas(arms$n.control), means[, 1], interval_text(rows, digits, contrast),
    table_p(rows$p.value, digits),
    if (adjust != "none") table_p(adjust_effects(table[, "p.value"], part, adjust)[effects], digits)
  )
  names(columns) <- c(
    "Comparison", "Outcome", paste0(rep(titles, each = 2), c(": n", ": mean")),
    paste0(effect_name(members_of(fit)[[1]], contrast), interval_caption(level, "none")),
    "p", "Adjusted p"
  )
  unplaced <- if (is_set(fit)) fit$dropped$rows
  columns <- c(columns, list(
    Measure = if (any(arms$measure != "mean")) capitalized(arms$measure),
    "Adjusted for" = if (any(nzchar(arms$baseline))) arms$baseline,
    Uptake = if (!is.null(fit$assigned)) format_number(part$instruments[effects, "uptake"], digits),
    "Level counted" = if (any(nzchar(arms$counted))) arms$counted,
    "Rows dropped" = if (any(arms$dropped > 0)) with_commas(arms$dropped),
    "Rows in no comparison" = if (!is.null(unplaced)) rep(with_commas(unplaced), nrow(arms))
  ))
  list2DF(columns[lengths(columns) > 0])
}

#' @param fit Fit from `invreg()`.
#' @param m Integer: its place in a set.
#' @noRd
arm_columns <- function(fit, m) {
  means <- means_of(fit)
  counts <- if (is.null(fit$observed)) rbind(fit$sizes) else fit$observed
  reach <- abs(fit$coefficients[-1]) + 2 * sqrt(diag(fit$vcov)[-1])
  data.frame(
    term = rownames(means), means, n = counts, reach = reach, counted = counted_levels(fit$recipe),
    dropped = rows_dropped(fit) + sum(fit$sizes) - rowSums(counts),
    definition_table(fit$study, always = TRUE)[-1], row.names = NULL
  )
}

#' @param x Fit from `invreg()`, or its summary.
#' @noRd
rows_dropped <- function(x) {
  sum(x$dropped$by_arm, x$dropped$zero_weight)
}

#' For each outcome, the level that counts as 1, or ""
#' @param recipe List from `read_outcomes()`.
#' @noRd
counted_levels <- function(recipe) {
  counted <- vapply(recipe$levels, function(levels) if (length(levels) == 2) levels[2] else "", "")
  rep(counted, lengths(recipe$parts))
}

#' The arms by name, treated first, where one name serves every row
#' @param fits List of fits.
#' @noRd
arm_titles <- function(fits) {
  vapply(c("Treated", "Control"), function(role) {
    arm <- unique(vapply(fits, function(fit) fit$arms[[tolower(role)]], ""))
    if (length(arm) == 1 && !is_bare_value(arm)) arm else role
  }, "")
}

#' @param fit Fit from `invreg()`.
#' @param contrast String.
#' @noRd
effect_name <- function(fit, contrast) {
  if (fit$study$scale == "rank") {
    return("Difference in mean mid-ranks")
  }
  if (has_received(fit$study)) "Effect on compliers" else capitalized(chartr("-", " ", contrast))
}

#' @param text Character vector.
#' @noRd
capitalized <- function(text) {
  sub("^(.)", "\\U\\1", text, perl = TRUE)
}

#' As journals write them
#' @inheritParams format_p
#' @noRd
table_p <- function(p, digits) {
  ifelse(!is.na(p) & p < 0.001, "<0.001", format_p(p, digits))
}
