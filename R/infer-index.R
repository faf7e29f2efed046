#' A signed summary index of the outcomes
#'
#' Unlike the composite, an index has a direction, and its weights do not depend
#' on the effects. Each outcome is divided by its standard deviation in the
#' control arm (under any sampling weights), and turned so that higher is
#' better. The index is their weighted mean, so its effect is in control-arm
#' standard deviations. It is not standardized again. On the rank scale, the
#' outcomes are their mid-ranks, and rates and survival times are their linearized values; see
#' [invreg_definitions]. With `received`, the effect is that on compliers.
#'
#' The effect is estimated under the fit's design, rows and `inference`. As in
#' the published methods, the standard deviations count as fixed. So do the
#' weights under asymptotic inference. But inverse-covariance weights are chosen
#' to make the variance small in the very sample that measures it, so corrected
#' inference scales the variance back up, by the factor that holds for normal
#' outcomes. With `covariance = "full"` none is needed: the estimate shrinks too.
#' The three-step adjustment is replaced by direct adjustment.
#'
#' On complete rows with up to 30 outcomes, the index has the skewness and degrees of freedom that
#' it would have as the fit's one outcome. With more, its skewness is approximated from the
#' outcomes' own. With available cases, own baselines or the likelihood, so are its degrees of
#' freedom. It gets the correction for binary outcomes only if it is one of those, or copies of one.
#'
#' @param fit Fit from [invreg()].
#' @param weights String: `"equal"` (Kling, Liebman and Katz) or
#'   `"inverse-covariance"` (Anderson). Or a numeric vector of your own, not
#'   negative, in the outcomes' order or named by them. Weights are scaled to
#'   sum to 1. Inverse-covariance weights can be negative.
#' @param direction Numeric vector of 1 and -1, with -1 where lower is better:
#'   one value, one for each outcome, or named by the outcomes that it covers.
#'   Or a character vector naming the outcomes where lower is better.
#' @param covariance String: whose covariance gives inverse-covariance weights.
#'   Published implementations differ. `"control"` is the control arm's,
#'   `"pooled"` is pooled within the arms, and `"full"` is the whole sample's,
#'   which includes the treatment's effect.
#' @param level Number: the confidence level.
#' @param ... Must be empty.
#' @return A data frame of one row, with the columns of [tidy.invreg()]. Its
#'   attributes `weights` and `direction` give those of each outcome.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, carb) ~ am, mtcars)
#' summary_index(fit, direction = c("qsec", "carb"))
#'
#' anderson <- summary_index(fit, "inverse-covariance", c(1, -1, -1))
#' attr(anderson, "weights")
#' @export
summary_index <- function(fit, weights = c("equal", "inverse-covariance"), direction = 1,
                          covariance = c("control", "pooled", "full"), level = 0.95, ...) {
  check_no_dots(...)
  fit <- check_fit(fit)
  outcomes <- names(fit$inverse)
  check_level(level)
  kind <- if (is.numeric(weights)) {
    "custom"
  } else {
    check_choice(weights, c("equal", "inverse-covariance"), "weights")
  }
  estimated <- kind == "inverse-covariance"
  if (!missing(covariance) && !estimated) {
    conflict("`covariance` is for `weights = \"inverse-covariance\"`.")
  }
  covariance <- check_choice(covariance, c("control", "pooled", "full"), "covariance")
  index <- index_of(fit, fit$requested_inference, level, list(
    weights = if (kind == "custom") index_weights(weights, outcomes), direction = direction,
    sample = if (estimated) covariance
  ))
  structure(
    data.frame(term = paste(kind, "index"), index$row),
    weights = stats::setNames(index$weights, outcomes),
    direction = index_direction(direction, outcomes)
  )
}

#' A fit's index, or the mean of a set's
#' @param x Fit or set.
#' @param inference String.
#' @param level Number.
#' @param request List of the `direction`; any `weights`, or the `sample` whose covariance gives
#'   them; and whether it is `blind` to the arms.
#' @return List of its `row` from `t_table()`, and the `weights`.
#' @noRd
index_of <- function(x, inference, level, request) {
  outcomes <- lapply(members_of(x), function(fit) names(fit$inverse))
  direction <- request$direction
  placed <- is.numeric(direction) && length(direction) > 1 && is.null(names(direction))
  if (placed && !is.null(x$members$family)) {
    bad_argument("direction", "named, since families give the outcomes no one order", direction)
  }
  direction <- index_direction(direction, unique(unlist(outcomes)))
  summaries <- summaries_of(x, inference, combinations = TRUE)
  requests <- Map(function(fit, own, versions) {
    # The summary of partitions ends with any uptakes.
    extra <- numeric(length(versions[[1]]$estimates) - length(own))
    covariance <- function(study) run_core(core_covariance, study, request$sample)$covariance
    list(
      direction = c(direction[own], extra),
      weights = c(c(request$weights, rep(1, length(own)))[seq_along(own)], extra),
      blind = isTRUE(request$blind), sample = c(request$sample, "none")[1],
      covariances = lapply(if (!is.null(request$sample)) stored_studies(fit), covariance)
    )
  }, members_of(x), outcomes, summaries$members)
  if (is_set(x)) {
    part <- effects_of(joint_under(adjusted_directly(x), inference))
    summaries$joint <- part$vcov[!part$composite, !part$composite, drop = FALSE]
  }
  index <- unless_failed(core_index(summaries, requests), members_of(x)[[1]]$study)
  if (!is.null(x$assigned) && !isTRUE(request$blind)) index <- index_of_compliers(index, x)
  list(
    row = t_table(index, 1 - level, index$standard_error),
    weights = index$weights[seq_along(outcomes[[1]])]
  )
}

#' A set with direct adjustment in the place of three steps, and then no results to reuse
#' @param set Set from `invreg_set()`.
#' @noRd
adjusted_directly <- function(set) {
  for (m in if (!is.null(set$fits[[1]]$study$r)) seq_along(set$fits)) {
    set$fits[[m]]$study["r"] <- list(NULL)
    set$fits[[m]]$inference <- set$inference <- "none"
  }
  set
}

#' @param weights Numeric vector.
#' @param outcomes Character vector.
#' @noRd
index_weights <- function(weights, outcomes) {
  values <- by_outcome(weights, outcomes, NA, "weights")
  if (!all(is.finite(values)) || any(values < 0) || all(values == 0)) {
    bad_argument("weights", "given for every outcome, at least 0, and not all 0", weights)
  }
  values
}

#' @param direction Numeric or character vector.
#' @param outcomes Character vector.
#' @noRd
index_direction <- function(direction, outcomes) {
  if (is.character(direction)) {
    direction <- stats::setNames(rep(-1, length(direction)), direction)
  }
  if (!is.numeric(direction) || !all(direction %in% c(-1, 1))) {
    bad_argument("direction", "1 or -1, or names of outcomes", direction)
  }
  stats::setNames(by_outcome(direction, outcomes, 1, "direction"), outcomes)
}

#' A value for each outcome, from one value, one each, or some by name
#' @param values Numeric vector.
#' @param outcomes Character vector.
#' @param default Number for the outcomes that are not named.
#' @param name String: the argument's name.
#' @noRd
by_outcome <- function(values, outcomes, default, name) {
  given <- names(values)
  if (is.null(given) && length(values) %in% c(1, length(outcomes))) {
    return(rep_len(as.double(values), length(outcomes)))
  }
  if (is.null(given) || !all(given %in% outcomes) || anyDuplicated(given)) {
    rule <- paste("one value for each outcome, in order or named among", listing(outcomes))
    bad_argument(name, rule, values)
  }
  replace(rep(as.double(default), length(outcomes)), match(given, outcomes), values)
}
