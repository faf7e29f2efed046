utils::globalVariables(".data")

#' Plot a fit
#'
#' These need the ggplot2 package. They return the plot, which is drawn when it
#' is printed; change it with `+`, and save it with `ggplot2::ggsave()`.
#'
#' @section Subgroups:
#' A set with `by` is drawn as journals draw subgroups. There is one axis, and under a heading for
#' each outcome and arm, a row for each level. Its `n` counts both arms. For several variables, give
#' `forest_plot()` a list of sets, whose names are their headings. An unnamed set takes the name of
#' its `by`. A fit, or a set without `by`, adds an overall row, as a diamond. All must have the same
#' outcomes, treatment, control, `estimand`, `link`, `scale` and `received`.
#'
#' Each variable has an interaction p-value for each outcome and arm: the test of equal effects at
#' its levels, on the scale of `contrast`. It is not adjusted, and takes no `margin`. It leaves out
#' a level that has no variance, such as one with no events. There is no test of ratios if a level
#' has events in only one arm. With `received`, it compares the effects of assignment.
#'
#' Allow a sixth of an inch for each line. With less, the text shrinks to fit.
#'
#' @section Volcano plots:
#' The height is each effect's unadjusted p-value, on a logarithmic scale. A point is blue if its
#' p-value is below `1 - level` after `adjust`, which can be any method of [invreg_hypotheses]. The
#' strongest effects are named, or else those in `outcomes`. Effects are in the outcomes' own units
#' unless `standardize` is `TRUE`. A set has a panel for each comparison, which its families share.
#'
#' @section Scales and margins:
#' Ratios have a logarithmic axis. One axis cannot hold both ratios and differences, so draw each
#' kind in turn with `outcomes`. Intervals match `alternative`, and each `margin` is a blue line. An
#' interval with no limit on one side ends in an arrow. A rate or restricted mean says so in its
#' label. `combine` gives a row for each combination, under a heading for each outcome.
#'
#' @param x,object Fit from [invreg()], or set from [invreg_set()].
#' @param type String:
#' * `"effects"`: the forest plot of each outcome's effect. The composite has no
#'   direction, so it is written above them, with its interval and p-value. It is
#'   the one that `print()` leads with. A set has a panel for each member.
#' * `"subgroups"`: the forest plot of a set's levels of `by`, one below another. It is the default
#'   for such a set with up to three outcomes to draw, and for a list that holds a set.
#' * `"volcano"`: a point for each effect, against its p-value. It is the default for more than 50
#'   outcomes, or 600 effects, unless `outcomes` or `numbers` is given. Only these three types are
#'   for sets, and for `forest_plot()`.
#' * `"coefficients"`: the inverse coefficients.
#' * `"composite"`: the composite outcome's weighted distribution in each arm.
#' * `"overlap"`: the fitted propensity's distribution in each arm.
#' * `"balance"`: the standardized differences in the terms of `propensity`,
#'   `outcome_model` and `covariates`, before and after weighting or matching,
#'   with guides at 0.1. See [summary.invreg()] for their units.
#' @param fits Set, or named list, to draw on a common axis: fits side by side, or sets' subgroups.
#' @param standardize Logical: whether to measure each outcome in its standard
#'   deviations in the control arm. Those are pooled over the panels, so that all
#'   share one unit. If it is not given, it is done when the outcomes' standard
#'   errors differ more than threefold, and the axis says so. Then both arms give the
#'   unit, if an outcome is constant among the controls.
#' @param level Number: the confidence level.
#' @param adjust String: `"romano-wolf"` or `"bonferroni"` draws simultaneous
#'   intervals. A set's hold across all its members, but not across a list.
#' @param labels Named character vector of labels to show for outcomes, or
#'   for the terms in a plot of balance. An outcome that is a plain column has its
#'   `"label"` attribute by default, as haven and Hmisc set it.
#' @param numbers Logical: whether to write each effect and its interval beside
#'   its row, in the outcome's own units.
#' @param outcomes Character vector: the outcomes to draw, or `NULL` for all. The composite and any
#'   adjustment still cover all.
#' @inheritParams tidy.invreg
#' @param ... For `autoplot()`, the arguments of `plot()`. Otherwise must be
#'   empty.
#' @return A ggplot object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' # A simulated trial
#' visits <- invreg_set(. ~ arm, diet_trial, month %in% c(0, 18), by = month, clusters = id)
#' plot(visits)
#' final <- visits$fits[["month = 18"]]
#' plot(final, numbers = TRUE, labels = c(hei = "Healthy Eating Index"))
#' plot(final, contrast = "ratio")
#' plot(final, "composite")
#' plot(final, outcomes = c("hei", "sofaas"), alternative = "greater", margin = c(sofaas = -2))
#'
#' # Subgroups, in a trial of chemotherapy for colon cancer
#' if (requireNamespace("survival", quietly = TRUE)) {
#'   deaths <- subset(survival::colon, etype == 2 & rx != "Lev")
#'   deaths$sex <- factor(deaths$sex, 0:1, c("Female", "Male"))
#'   deaths$age <- ifelse(deaths$age < 65, "18 to 64", "65 or over")
#'   days <- cbind("Days alive" = survival::Surv(time, status)) ~ rx
#'   subgroups <- list(
#'     "All patients" = invreg(days, deaths, horizon = 1825),
#'     Sex = invreg_set(days, deaths, horizon = 1825, by = sex),
#'     Age = invreg_set(days, deaths, horizon = 1825, by = age)
#'   )
#'   forest_plot(subgroups, numbers = TRUE)
#' }
#' @export
plot.invreg <- function(x,
                        type = c(
                          "effects", "coefficients", "composite", "overlap", "balance", "subgroups",
                          "volcano"
                        ),
                        standardize = FALSE, level = 0.95, adjust = "none", labels = NULL, ...,
                        numbers = FALSE, contrast = "difference", alternative = "two.sided",
                        margin = NULL, combine = NULL, exponentiate = FALSE, outcomes = NULL) {
  check_no_dots(...)
  x <- check_analysis(x, "x")
  need_package("ggplot2", "Plotting")
  type <- if (!missing(type)) check_choice(type, eval(formals(plot.invreg)$type), "type")
  given <- !c(missing(standardize), missing(level), missing(adjust))
  if (!given[1]) standardize <- NULL
  if (all(type %in% c("effects", "subgroups", "volcano"))) {
    return(forest_plot(
      x, standardize, level, adjust, labels,
      numbers = numbers, contrast = contrast, alternative = alternative, margin = margin,
      combine = combine, exponentiate = exponentiate, outcomes = outcomes, type = type
    ))
  }
  x <- check_fit(x, "x")
  unused <- !c(
    numbers = missing(numbers), contrast = missing(contrast), alternative = missing(alternative),
    margin = missing(margin), combine = missing(combine), exponentiate = missing(exponentiate),
    outcomes = missing(outcomes)
  )
  if (any(unused)) {
    conflict(sprintf("Only the plot of effects takes %s.", listing(names(which(unused)))))
  }
  if (type %in% c("coefficients", "composite")) {
    need_composite(x, sprintf("`type = \"%s\"`", type), ridge_weights_advice)
  }
  if (type == "coefficients") {
    return(coefficient_plot(x, standardize, level, adjust, labels))
  }
  if (any(given, !missing(labels) && type != "balance")) {
    conflict("`standardize`, `level`, `adjust` and `labels` are for plots of estimates.")
  }
  switch(type,
    composite = composite_plot(x), overlap = overlap_plot(x), balance = balance_plot(x, labels)
  )
}

#' @rdname plot.invreg
#' @export
plot.invreg_set <- plot.invreg

#' @rdname plot.invreg
#' @exportS3Method ggplot2::autoplot
autoplot.invreg <- function(object, ...) { # nolint: object_name_linter.
  plot.invreg(object, ...)
}

#' @rdname plot.invreg
#' @exportS3Method ggplot2::autoplot
autoplot.invreg_set <- autoplot.invreg # nolint: object_name_linter.

#' @param fit Fit from `invreg()`.
#' @noRd
composite_plot <- function(fit) {
  studies <- stored_studies(fit)
  values <- unlist(lapply(studies, composite_outcome, fit))
  weights <- unlist(lapply(studies, regression_weights))
  treated <- rep(fit$study$treated, length(studies))
  seen <- !is.na(values)
  if (!all(0:1 %in% treated[seen])) {
    conflict(
      "`type = \"composite\"` needs rows that have every outcome, in both arms.",
      sprintf("This fit of `cases = \"%s\"` lacks them.", fit$study$cases)
    )
  }
  title <- paste0("Composite outcome", if (!all(seen)) ", in the rows that have every outcome")
  arm_histograms(fit, values[seen], weights[seen], treated[seen]) +
    ggplot2::labs(x = title, y = "Weighted share of the arm")
}

#' @param fit Fit from `invreg()`.
#' @noRd
overlap_plot <- function(fit) {
  if (is.null(fit$propensity)) {
    conflict(
      "`type = \"overlap\"` is for a fitted propensity model.",
      "This fit has none. Give one as `propensity = ~ x1 + x2`."
    )
  }
  check_has_rows(fit)
  weights <- as_weighted(fit$study)$weights
  if (is.null(weights)) weights <- rep(1, sum(fit$sizes))
  arm_histograms(fit, fit$propensity$fitted, weights, fit$study$treated) +
    ggplot2::labs(x = "Fitted probability of treatment", y = "Share of the arm")
}

#' Mirrored histograms, treated above control
#'
#' The rows are binned here, so the plot stays small and holds none of them.
#' @param fit Fit from `invreg()`.
#' @param values,weights,treated Numeric vectors over rows.
#' @noRd
arm_histograms <- function(fit, values, weights, treated) {
  breaks <- pretty(values, min(40, max(10, sqrt(length(values)))), min.n = 2)
  bins <- length(breaks) - 1
  cell <- findInterval(values, breaks, all.inside = TRUE) + bins * treated
  totals <- matrix(tapply(weights, factor(cell, seq_len(2 * bins)), sum, default = 0), bins)
  arms <- sprintf("%s (%s = %s)", c("Control", "Treated"), fit$treatment, fit$arms)
  draw_histograms(data.frame(
    from = breaks[-length(breaks)], to = breaks[-1],
    share = c(sweep(totals, 2, colSums(totals) * c(-1, 1), "/")),
    arm = factor(rep(arms, each = bins), rev(arms))
  ))
}

#' @param bars Data frame of `from`, `to`, signed `share` and `arm`.
#' @noRd
draw_histograms <- function(bars) {
  ggplot2::ggplot(bars) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$share, fill = .data$arm
      ),
      colour = "white"
    ) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey30") +
    ggplot2::scale_y_continuous(labels = function(y) as_percent(abs(y))) +
    ggplot2::scale_fill_manual(NULL, values = c(accent_colour, "grey65")) +
    plot_theme() +
    ggplot2::theme(legend.position = "top")
}

#' @param x Numeric vector: an axis's breaks.
#' @noRd
as_percent <- function(x) {
  sprintf("%g%%", round(100 * x, 10))
}

accent_colour <- "#0B5394"

plot_theme <- function() {
  ggplot2::theme_bw() +
    ggplot2::theme(
      panel.grid = ggplot2::element_blank(),
      strip.background = ggplot2::element_blank(),
      plot.margin = ggplot2::margin(6, 14, 6, 6),
      axis.text = ggplot2::element_text(colour = "black")
    )
}
