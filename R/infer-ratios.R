# Effects as ratios of the arms' means.

#' @param contrast The argument.
#' @noRd
check_contrast <- function(contrast) {
  check_choice(contrast, c("difference", "ratio", "odds-ratio", "lift"), "contrast")
}

#' @param contrast String, or `NULL` for a difference.
#' @noRd
is_ratio <- function(contrast) {
  !is.null(contrast) && contrast != "difference"
}

#' @param values Numeric vector or matrix, as `estimates_of()` gives them.
#' @param contrast String.
#' @noRd
from_log_scale <- function(values, contrast) {
  if (!is_ratio(contrast)) values else if (contrast == "lift") expm1(values) else exp(values)
}

#' The value of an effect that is none
#' @inheritParams is_ratio
#' @noRd
no_effect <- function(contrast) {
  from_log_scale(0, contrast)
}

#' Put the ratios' logarithms in the place of the differences
#' @param part List from `effects_of()`.
#' @param fit Fit or set.
#' @param contrast String.
#' @noRd
with_log_ratios <- function(part, fit, contrast) {
  fits <- members_of(fit)
  check_pairs(c(chosen_options(fits[[1]]$study), ratio = TRUE))
  means <- lapply(fits, means_of)
  for (m in seq_along(fits)) {
    naming_member(names(fits)[m], check_ratio_means(means[[m]], fits[[m]], contrast))
  }
  request <- list(means = means, odds = contrast == "odds-ratio", inference = fit$inference)
  ratios <- run_jointly(core_log_ratios, fit, request)
  effects <- !part$composite
  part$estimate[effects] <- ratios$estimate
  part$df[effects] <- ratios$df
  part$repairs[effects, ] <- ratios$repairs
  part$vcov[effects, ] <- part$vcov[, effects] <- NA
  part$vcov[effects, effects] <- ratios$vcov
  replace(part, "contrast", contrast)
}

#' @param means Matrix from `means_of()`.
#' @param fit Fit from `invreg()`.
#' @param contrast String.
#' @noRd
check_ratio_means <- function(means, fit, contrast) {
  odds <- contrast == "odds-ratio"
  refuse_outcomes <- function(bad, rule, found) {
    if (any(bad)) {
      abort(
        "contrast", sprintf("`contrast = \"%s\"` needs %s.", contrast, rule),
        sprintf("These do not: %s.", listing(sprintf("`%s`%s", rownames(means), found)[bad], "")),
        "Compare them by their difference, or fit the other outcomes alone."
      )
    }
  }
  if (odds) {
    block <- held_studies(fit)[[1]]$outcomes
    outside <- vapply(seq_along(block$names), function(j) {
      x <- take_rows(block_column(block, j), block$rows)
      any(x < 0 | x > 1, na.rm = TRUE)
    }, NA)
    refuse_outcomes(outside, "outcomes that are events, or shares from 0 to 1", "")
  }
  refuse_outcomes(
    rowSums(means <= 0 | (odds & means >= 1)) > 0,
    paste("outcomes whose means in both arms", if (odds) "lie between 0 and 1" else "are positive"),
    sprintf(" (%.3g treated, %.3g control)", means[, 2], means[, 1])
  )
}
