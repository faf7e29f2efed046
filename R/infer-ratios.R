# Effects as ratios of the arms' means.

# With each one's place among the core's links.
contrast_links <- c(difference = 0, ratio = 1, "odds-ratio" = 2, lift = 1)

#' @param contrast The argument, where it takes one value.
#' @noRd
check_contrast <- function(contrast) {
  check_choice(contrast, names(contrast_links), "contrast")
}

#' Each outcome's contrast, by name
#' @param contrast The argument.
#' @param x Fit or set.
#' @noRd
read_contrasts <- function(contrast, x) {
  # A script may pass on all the choices.
  if (identical(contrast, names(contrast_links))) {
    if (length(outcome_names(x)) == length(contrast)) {
      warn(
        "all_contrasts", "`contrast` is the list of its choices, so every effect is a difference.",
        "To give these to the four outcomes in turn, name them."
      )
    }
    contrast <- contrast[1]
  }
  read_choices(contrast, x, names(contrast_links), "contrast")
}

#' @param contrast Character vector, or `NULL` for a difference.
#' @noRd
is_ratio <- function(contrast) {
  if (is.null(contrast)) FALSE else contrast != "difference"
}

#' @param values Numeric vector, or matrix with a row for each estimate.
#' @param contrast Character vector: one, or one for each.
#' @noRd
from_log_scale <- function(values, contrast) {
  ratio <- is_ratio(contrast)
  lift <- contrast == "lift"
  values[ratio & !lift] <- exp(values[ratio & !lift])
  values[lift] <- expm1(values[lift])
  values
}

#' @inheritParams from_log_scale
#' @noRd
to_log_scale <- function(values, contrast) {
  ratio <- is_ratio(contrast)
  lift <- contrast == "lift"
  values[ratio & !lift] <- log(values[ratio & !lift])
  values[lift] <- log1p(values[lift])
  values
}

#' The value of an effect that is none
#' @inheritParams is_ratio
#' @noRd
no_effect <- function(contrast) {
  from_log_scale(numeric(max(length(contrast), 1)), contrast)
}

#' The effects, with the logarithms of any ratios in the place of their differences
#' @param contrast Character vector from `read_contrasts()`.
#' @inheritParams read_contrasts
#' @return List as from `effects_of()`.
#' @noRd
contrasts_of <- function(x, contrast) {
  part <- estimates_of(x, "effects")
  if (any(is_ratio(contrast))) log_ratios_of(x, contrast, part, x$inference) else part
}

#' @param part List from `effects_of()`.
#' @param inference String: that of `part`.
#' @inheritParams contrasts_of
#' @return That list, from `with_ratios()`. Its `arms` have each effect's `means`, and in a set
#'   their `vcov`.
#' @noRd
log_ratios_of <- function(x, contrast, part, inference) {
  summaries <- ratio_summaries(x, inference)
  request <- ratio_request(x, summaries, contrast)
  own <- contrast[part$terms[!part$composite]]
  ratios <- unless_failed(
    core_log_ratios(summaries, request, contrast_links[own]), members_of(x)[[1]]$study
  )
  part$arms <- list(means = do.call(rbind, request$means), vcov = summaries$joint)
  with_ratios(part, ratios, own, request$absent)
}

#' @param ... Further arguments of `summaries_of()`.
#' @inheritParams log_ratios_of
#' @noRd
ratio_summaries <- function(x, inference, ...) {
  check_pairs(c(chosen_options(members_of(x)[[1]]$study), ratio = TRUE))
  summaries_of(x, inference, arms = TRUE, ...)
}

#' @param summaries List from `ratio_summaries()`.
#' @inheritParams log_ratios_of
#' @return List of each member's `means` and `links`, and whether each effect's ratio is `absent`.
#' @noRd
ratio_request <- function(x, summaries, contrast) {
  means <- ratio_means(x, summaries$members, contrast)
  list(
    # The other outcomes' results do not depend on the means that stand in for absent ones.
    means = lapply(means, function(own) replace(own, is.na(rowSums(own)), 0.5)),
    links = lapply(means, function(own) contrast_links[contrast[rownames(own)]]),
    absent = is.na(rowSums(do.call(rbind, means)))
  )
}

#' Put ratios in the place of some differences
#' @param ratios List from the core.
#' @param contrast,absent Vectors over the effects: their contrasts, and whether they have no ratio.
#' @inheritParams log_ratios_of
#' @return That list, with a matrix for Fieller's method as `fieller`, and the rows that have a
#'   difference but no ratio as `unbounded`.
#' @noRd
with_ratios <- function(part, ratios, contrast, absent) {
  effects <- which(!part$composite)
  chosen <- is_ratio(contrast)
  rows <- effects[chosen]
  # Fieller's method takes the difference's degrees of freedom and corrections.
  part$fieller <- cbind(control = NA_real_, treated = NA_real_, df = part$df, scale = 1)
  part$fieller[effects, -3] <- cbind(ratios$arm_variances, ratios$scales)
  own <- chosen & is.na(ratios$arm_variances[, 1])
  part$corrections[effects[own], ] <- ratios$corrections[own, ]
  part$contrast[effects] <- contrast
  part$unbounded <- effects[which(absent & variances_of(part$vcov)[effects] > 0)]
  part$estimate[rows] <- ratios$estimate[chosen]
  part$df[rows] <- ratios$df[chosen]
  absent <- effects[absent]
  if (is_rooted(part$vcov)) {
    part$vcov$root <- ratios$vcov$root[, match(seq_along(part$df), effects), drop = FALSE]
    part$vcov$variances[rows] <- ratios$vcov$variances[chosen]
    part$vcov$variances[absent] <- NA
  } else {
    part$vcov[rows, ] <- NA
    part$vcov[rows, effects] <- ratios$vcov[chosen, ]
    part$vcov[, rows] <- t(part$vcov[rows, , drop = FALSE])
    part$vcov[absent, ] <- part$vcov[, absent] <- NA
  }
  part$estimate[absent] <- part$df[absent] <- NA
  part$corrections[absent, ] <- no_corrections(absent)
  part
}
