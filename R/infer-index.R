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
#' A set has an index for each member, so for each family, arm and level of `by`. Each is the index
#' of that member's fit, in its own controls' standard deviations.
#'
#' @param fit Fit from [invreg()], or set from [invreg_set()].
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
#' @param adjust String: the adjustment across a set's indices; see [invreg_hypotheses]. It leaves
#'   the intervals alone.
#' @param alternative,margin String and number: the hypothesis for every index, as in
#'   [tidy.invreg()].
#' @return A data frame of one row for a fit or for each member, with its `term` and the numbers
#'   of [tidy.invreg()]. Its attributes `weights` and `direction` give those of each outcome. For a
#'   set, `weights` is a list by member.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, carb) ~ am, mtcars)
#' summary_index(fit, direction = c("qsec", "carb"))
#'
#' anderson <- summary_index(fit, "inverse-covariance", c(1, -1, -1))
#' attr(anderson, "weights")
#'
#' summary_index(invreg_set(cbind(mpg, qsec) ~ cyl, mtcars), direction = "qsec")
#' @export
summary_index <- function(fit, weights = c("equal", "inverse-covariance"), direction = 1,
                          covariance = c("control", "pooled", "full"), level = 0.95, ...,
                          adjust = "romano-wolf", alternative = "two.sided", margin = NULL) {
  check_no_dots(...)
  fit <- check_analysis(fit)
  adjust <- if (is_set(fit) || !missing(adjust)) check_adjust(adjust) else "none"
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
  part <- index_of(fit, members_of(fit)[[1]]$requested_inference, list(
    weights = if (kind == "custom") index_weights(weights, fit), direction = direction,
    sample = if (estimated) covariance
  ))
  part <- with_one_hypothesis(part, alternative, margin)
  check_sided_level(level, part)
  table <- data.frame(term = paste(kind, "index"), t_table(part, 1 - level), row.names = NULL)
  if (adjust != "none") table$adj.p.value <- adjust_effects(table$p.value, part, adjust)
  if (has_hypotheses(part)) table[c("alternative", "margin")] <- part[c("alternative", "margin")]
  structure(
    bind_members(fit, function(fit, m) table[m, ]),
    weights = if (is_set(fit)) part$weights else part$weights[[1]],
    direction = index_direction(direction, fit)
  )
}

#' @param part List from `index_of()`.
#' @param alternative,margin The arguments of `summary_index()`.
#' @noRd
with_one_hypothesis <- function(part, alternative, margin) {
  margin <- check_margin(margin)
  if (!is_one_for_all(margin) || !is.null(names(alternative))) {
    conflict("An index takes one `alternative` and one `margin`, with no names of outcomes.")
  }
  count <- length(part$terms)
  alternative <- check_choice(alternative, alternatives, "alternative")
  with_hypotheses(part, rep(alternative, count), rep(margin, count))
}

#' Each member's index, or their mean
#' @param x Fit or set.
#' @param inference String.
#' @param request List of the `direction`; any `weights`, or the `sample` whose covariance gives
#'   them; and whether it is `blind` to the arms, which gives the mean.
#' @return List as from `effects_of()`, with each member's `weights`.
#' @noRd
index_of <- function(x, inference, request) {
  fits <- members_of(x)
  blind <- isTRUE(request$blind)
  direction <- index_direction(request$direction, x)
  summaries <- summaries_of(x, inference, combinations = TRUE)
  requests <- Map(function(fit, versions) {
    own <- names(fit$inverse)
    # The summary of partitions ends with any uptakes.
    extra <- numeric(length(versions[[1]]$estimates) - length(own))
    covariance <- function(study) {
      check_invertible(study)
      run_core(core_covariance, study, request$sample)$covariance
    }
    list(
      direction = c(direction[own], extra),
      weights = c(if (is.null(request$weights)) rep(1, length(own)), request$weights[own], extra),
      blind = blind, sample = c(request$sample, "none")[1],
      covariances = lapply(if (!is.null(request$sample)) stored_studies(fit), covariance)
    )
  }, fits, summaries$members)
  if (is_set(x)) {
    part <- effects_of(joint_under(adjusted_directly(x), inference))
    summaries$joint <- covariance_of(part$vcov, !part$composite)
  }
  index <- core_index(summaries, requests, blind)
  # Alone, a member can say what is wrong with it.
  for (m in if (!is.null(index$failure)) seq_along(fits)) {
    own <- replace(summaries, "members", list(summaries$members[m]))
    alone <- core_index(own, requests[m], blind)
    naming_member(names(fits)[m], unless_failed(alone, fits[[m]]$study))
  }
  names <- rep("index", length(unless_failed(index, fits[[1]]$study)$estimate))
  part <- as_part(index, names, names)
  bias <- if (blind) stats::weighted.mean(index$bias, lengths(index$weights)) else index$bias
  biased <- (abs(bias) > most_index_bias * sqrt(variances_of(part$vcov))) %in% TRUE
  if (blind) {
    return(c(part, biased = biased))
  }
  if (any(biased)) caution_biased_index(names(fits)[biased], bias[biased])
  if (!is.null(x$assigned)) part <- index_of_compliers(part, index, x)
  c(part, list(gates = family_numbers(x), weights = Map(function(fit, weights) {
    stats::setNames(weights[seq_along(fit$inverse)], names(fit$inverse))
  }, fits, index$weights)))
}

# In standard errors. The bias is underestimated in small arms.
most_index_bias <- 0.4

#' @param members Character vector, or `NULL` for a fit.
#' @param bias Numeric vector.
#' @noRd
caution_biased_index <- function(members, bias) {
  warn(
    "biased_index", if (!is.null(members)) in_members(members),
    sprintf(
      "The index is biased, by about %.2g, and its test rejects too often.",
      bias[which.max(abs(bias))]
    ),
    "A skewed outcome's mean moves its standard deviation, and that adds up over so many.",
    "Take logarithms, or use `scale = \"rank\"`."
  )
}

#' Refuse inverse-covariance weights before that covariance is formed, if it has no inverse
#' @param study List from `new_study()`.
#' @noRd
check_invertible <- function(study) {
  outcomes <- length(study$outcomes$names)
  rows <- sum(study_fact(study, "sizes"))
  if (outcomes >= rows || outcomes > most_columns) {
    abort(
      "collinear",
      sprintf(
        "Inverse-covariance weights need more rows than outcomes, and at most %s.",
        count_of(most_columns, "outcome")
      ),
      sprintf("There are %s and %s.", count_of(rows, "row"), count_of(outcomes, "outcome")),
      "Use equal weights, or your own."
    )
  }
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
#' @inheritParams index_of
#' @noRd
index_weights <- function(weights, x) {
  values <- for_each_outcome(weights, x, NA_real_, "weights")
  empty <- vapply(members_of(x), function(fit) all(values[names(fit$inverse)] == 0), NA)
  if (!all(is.finite(values)) || any(values < 0, empty)) {
    bad_argument("weights", "given for every outcome, at least 0, and not all 0", weights)
  }
  values
}

#' @param direction Numeric or character vector.
#' @inheritParams index_of
#' @noRd
index_direction <- function(direction, x) {
  if (is.character(direction)) {
    direction <- stats::setNames(rep(-1, length(direction)), direction)
  }
  if (!is.numeric(direction) || !all(direction %in% c(-1, 1))) {
    bad_argument("direction", "1 or -1, or names of outcomes", direction)
  }
  for_each_outcome(direction, x, 1, "direction")
}
