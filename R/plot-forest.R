# The forest plot's arguments, and the choice of its layout.

#' @rdname plot.invreg
#' @export
forest_plot <- function(fits, standardize = FALSE, level = 0.95, adjust = "none",
                        labels = NULL, ..., numbers = FALSE, contrast = "difference",
                        alternative = "two.sided", margin = NULL, combine = NULL,
                        exponentiate = FALSE, outcomes = NULL, type = NULL) {
  check_no_dots(...)
  need_package("ggplot2", "Plotting")
  request <- list(
    standardize = if (!missing(standardize)) standardize, level = check_level(level),
    adjust = adjust, labels = labels, numbers = check_flag(numbers, "numbers"),
    contrast = contrast, alternative = alternative, margin = margin, combine = combine,
    exponentiate = exponentiate, outcomes = outcomes
  )
  if (!is.list(fits) || length(fits) == 0) bad_argument("fits", "a list of fits", fits)
  if (is_set(fits)) fits <- check_analysis(fits)
  analyses <- if (is_set(fits) || inherits(fits, "invreg")) list(fits) else fits
  layout <- choose_layout(fits, type, request)
  request$adjust <- if (layout == "volcano") check_adjust(adjust) else check_drawn_adjust(adjust)
  switch(layout,
    volcano = volcano_plot(if (is_set(fits)) fits else check_fits(analyses), request),
    effects = panel_plot(if (is_set(fits)) fits else check_fits(analyses), request),
    subgroups = subgroup_plot(analyses, request), combinations = combination_plot(fits, request)
  )
}

# With more outcomes than this, a set reads better as panels that list them.
few_outcomes <- 3

#' @param fits,type The arguments of `forest_plot()`.
#' @inheritParams subgroup_plot
#' @noRd
choose_layout <- function(fits, type, request) {
  if (!is.null(type)) type <- check_choice(type, c("effects", "subgroups", "volcano"), "type")
  if (!is.null(request$combine)) {
    if (identical(type, "volcano")) conflict("A volcano plot does not take `combine`.")
    if (!is_set(fits) || identical(type, "subgroups")) {
      conflict("`combine` is for the effects of one set, and not for a list, a fit or subgroups.")
    }
    return("combinations")
  }
  stacked <- if (has_subgroups(fits)) {
    length(check_drawn_outcomes(request$outcomes, outcome_names(fits))) <= few_outcomes
  } else {
    any(vapply(fits, is_set, NA))
  }
  c(type, if (stacked) "subgroups", if (is_crowded(fits, request)) "volcano", "effects")[1]
}

#' Whether a forest plot would have too many rows to read
#' @inheritParams choose_layout
#' @noRd
is_crowded <- function(fits, request) {
  fits <- if (inherits(fits, c("invreg", "invreg_set"))) members_of(fits) else fits
  outcomes <- unlist(lapply(fits, function(fit) if (inherits(fit, "invreg")) names(fit$inverse)))
  many <- length(outcomes) > most_effects_drawn || length(unique(outcomes)) > most_outcomes_shown
  many && is.null(request$outcomes) && !request$numbers
}
