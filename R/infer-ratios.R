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

#' The ratios' logarithms, in the place of the differences
#' @param fit Fit or set.
#' @param contrast String.
#' @return List as from `effects_of()`, with a matrix for Fieller's method as `fieller`.
#' @noRd
log_ratios_of <- function(fit, contrast) {
  part <- effects_of(fit)
  fits <- members_of(fit)
  check_pairs(c(chosen_options(fits[[1]]$study), ratio = TRUE))
  summaries <- summaries_of(fit, arms = TRUE)
  means <- ratio_means(fit, summaries$members, contrast)
  effects <- which(!part$composite)
  absent <- is.na(rowSums(do.call(rbind, means)))
  # The other outcomes' results do not depend on the means that stand in for these.
  means <- lapply(means, function(own) replace(own, is.na(rowSums(own)), 0.5))
  ratios <- unless_failed(
    core_log_ratios(summaries, means, contrast == "odds-ratio"), fits[[1]]$study
  )
  # Fieller's method takes the difference's degrees of freedom and corrections.
  part$fieller <- cbind(control = NA_real_, treated = NA_real_, df = part$df)
  part$fieller[effects, 1:2] <- ratios$arm_variances
  own <- is.na(ratios$arm_variances[, 1])
  part$corrections[effects[own], ] <- ratios$corrections[own, ]
  part$estimate[effects] <- ratios$estimate
  part$df[effects] <- ratios$df
  part$vcov[effects, ] <- part$vcov[, effects] <- NA
  part$vcov[effects[!absent], effects[!absent]] <- ratios$vcov[!absent, !absent]
  part$estimate[effects[absent]] <- part$df[effects[absent]] <- NA
  part$corrections[effects[absent], ] <- no_corrections(effects[absent])
  replace(part, "contrast", contrast)
}
