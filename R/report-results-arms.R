# What a table says of each outcome, and of each arm's values.

#' A row for each outcome
#'
#' The `fitted` means are those that the effects compare. The `sample`'s, and its `sd`, have only
#' the sampling weights. The `sd` is `NA` where those are not known, or are of linearized values.
#' @param fit Fit from `invreg()`.
#' @param contrast Character vector from `read_contrasts()`.
#' @noRd
arm_rows <- function(fit, contrast) {
  fitted <- means_of(fit)
  own <- seq_len(nrow(fitted))
  summaries <- sample_summaries(fit)
  defined <- definition_table(fit$study, always = TRUE)
  counts <- if (is.null(fit$observed)) rep(fit$sizes, each = length(own)) else fit$observed
  counts <- matrix(counts, ncol = 2, dimnames = dimnames(fitted))
  pooled <- function(name) {
    if (is.null(summaries)) {
      return(fitted * NA)
    }
    values <- take_rows(over_versions(summaries, name, `+`), own) / length(summaries)
    `dimnames<-`(values, dimnames(fitted))
  }
  spread <- replace(sqrt(pooled("variances")), defined$measure != "mean", NA)
  # Kish's size is the count only if the weights are equal.
  equal <- rowSums(abs(pooled("sizes") / counts - 1) < 1e-12, na.rm = TRUE) == 2
  data.frame(
    defined,
    n = counts, fitted = fitted, sample = pooled("sample_means"), sd = spread,
    event = are_events(fit, summaries), weighted = !is.null(fit$study$weights) & !equal,
    imputed = !is.null(fit$imputations),
    adjusted = adjusts_means(fit$study) | defined$baseline != "",
    reach = abs(fit$coefficients[-1]) + 2 * sqrt(variances_of(fit$vcov)[-1]),
    counted = counted_levels(fit$recipe), order = describe_orders(fit$recipe),
    dropped = rows_dropped(fit) + sum(fit$sizes) - rowSums(counts),
    note = note_outcomes(fit, summaries, contrast), shifted = logged_outcomes(fit)$shifted,
    row.names = NULL
  )
}

#' Whether every effect compares other means than the sample's
#' @param study List from `new_study()`.
#' @noRd
adjusts_means <- function(study) {
  any(
    length(study$covariates$names) > 0 && is.null(study[["r"]]), !is.null(study$learner),
    !is.null(study$stratum), fits_propensity(study), diff(study_fact(study, "known")) > 0,
    study$cases == "likelihood"
  )
}

#' What each outcome's row lacks, and why; or ""
#' @param summaries List from `sample_summaries()`, or `NULL`.
#' @inheritParams arm_rows
#' @noRd
note_outcomes <- function(fit, summaries, contrast) {
  if (is.null(summaries) && fit$study$scale == "raw") {
    return("No counts or SD: the fit lacks its rows")
  }
  reason <- if (any(is_ratio(contrast))) judge_means(fit, summaries, contrast)$reason else ""
  sub("^(.)", "No ratio: \\1", reason)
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

#' For each outcome, which way its ranks run
#' @inheritParams counted_levels
#' @noRd
describe_orders <- function(recipe) {
  describe <- function(levels) {
    if (length(levels) > 7) levels <- c(levels[1:2], "...", utils::tail(levels, 2))
    if (is.null(levels)) "Higher values" else paste("Higher in", paste(levels, collapse = " < "))
  }
  unlist(Map(function(parts, levels, orders) {
    # A data frame's orders are named by its columns.
    own <- if (length(parts) == 1) c(orders, list(levels))[1] else orders[parts]
    vapply(own, describe, "", USE.NAMES = FALSE)
  }, recipe$parts, recipe$levels, recipe$orders))
}

#' One of the pairs of columns, control first
#' @param arms Data frame from `arm_rows()`.
#' @param name String.
#' @noRd
both_arms <- function(arms, name) {
  unname(as.matrix(arms[paste0(name, c(".control", ".treated"))]))
}

#' Each arm as a journal describes it: "12/60 (20%)" or "24.4 (6.2)"
#' @param units Numeric vector: for a logarithm that is undone, that of its base; or else `NA`.
#' @param digits Integer.
#' @inheritParams both_arms
#' @return List of a matrix of `cells`, control first; what each row's are, as `kind`; and whether
#'   they are `counts`.
#' @noRd
summarize_arms <- function(arms, units, digits) {
  n <- both_arms(arms, "n")
  spread <- both_arms(arms, "sd")
  known <- !is.na(spread[, 1])
  means <- both_arms(arms, "sample")
  means[!known, ] <- both_arms(arms, "fitted")[!known, ]
  logged <- !is.na(units)
  event <- arms$event & !logged
  counts <- event & !arms$weighted & !arms$imputed

  least <- apply(spread, 1, function(sd) min(sd[which(sd > 0)], Inf))
  gap <- pmin(arms$reach, least)
  text <- format_to_show(cbind(means, spread), digits, gap, arms$term)
  if (any(logged)) {
    geometric <- exp(means * units)
    gap <- geometric[, 1] * gap * units
    text[logged, 1:2] <- format_to_show(geometric, digits, gap, arms$term)[logged, ]
    text[logged, 3:4] <- format_rows(take_rows(exp(spread * units), logged), digits)
  }
  cells <- text[, 1:2, drop = FALSE]
  cells[known, ] <- sprintf("%s (%s)", text[known, 1:2], text[known, 3:4])
  if (any(event)) cells[event, ] <- format_percents(take_rows(means, event), digits)
  if (any(counts)) {
    n <- take_rows(n, counts)
    cells[counts, ] <- format_events(round(take_rows(means, counts) * n), n, digits)
  }

  kind <- ifelse(logged, "geometric mean", arms$measure)
  kind[known] <- paste(kind, ifelse(logged, "(geometric SD)", "(SD)"))[known]
  kind[event] <- ifelse(counts, "events/n (%)", "percent")[event]
  list(cells = cells, kind = qualified(kind, arms, known), counts = counts)
}

#' Say what was done to the values, unless they are as observed and nothing is adjusted
#' @param kind Character vector.
#' @param known Logical vector: whether they are the sample's, and not the fit's.
#' @inheritParams both_arms
#' @noRd
qualified <- function(kind, arms, known) {
  done <- cbind(
    unadjusted = arms$adjusted & known, adjusted = arms$adjusted & !known,
    weighted = arms$weighted, imputed = arms$imputed
  )
  vapply(seq_along(kind), function(j) toString(c(kind[j], colnames(done)[done[j, ]])), "")
}
