# The forest plot. It has one axis and one zero. The composite has no direction,
# so it is written above its panel, and never drawn beside the signed effects.

#' @rdname plot.invreg
#' @export
forest_plot <- function(fits, standardize = FALSE, level = 0.95, adjust = "none",
                        labels = NULL, ..., numbers = FALSE, contrast = "difference") {
  check_no_dots(...)
  need_package("ggplot2", "Plotting")
  if (missing(standardize)) standardize <- NULL
  adjust <- check_drawn_adjust(adjust)
  contrast <- check_contrast(contrast)
  if (is_ratio(contrast) && isTRUE(standardize)) {
    conflict("These do not go together: `standardize` and a ratio as `contrast`.")
  }
  panels <- read_panels(fits, check_level(level), adjust, contrast)
  fits <- panels$fits
  overall <- panels$rows[panels$rows$term == composite_term, ]
  overall$unbiased <- vapply(fits, unbiased_composite, 0)
  rows <- panels$rows[panels$rows$term != composite_term, ]
  # The composite's label can be given beside the outcomes'.
  own <- names(labels) %in% composite_term
  rows$label <- term_labels(rows$term, outcome_labels(fits, if (any(own)) labels[!own] else labels))
  if (check_flag(numbers, "numbers")) rows$numbers <- interval_text(rows, 3, contrast)
  units <- if (!is_ratio(contrast)) standard_units(rows, fits, standardize)
  if (!is.null(units)) rows[estimate_columns] <- rows[estimate_columns] / units$values

  # Only a single line of panels is wrapped, since a grid's columns have a meaning.
  columns <- panels$columns
  if (columns == length(fits)) columns <- min(columns, if (numbers) 3 else 6)
  headings <- panel_headings(overall, fits, c(labels[own], "Composite")[[1]], columns)
  draw_forest(rows, no_effect(contrast), headings, columns, panels$families) +
    effect_axis(fits, contrast, units, interval_caption(level, adjust), columns) +
    ggplot2::labs(caption = wrap_caption(c(
      composite_caption(overall, fits, level), logit_caption(fits[[1]], contrast),
      if (numbers && !is.null(units)) "The numbers are in the outcomes' own units."
    )))
}

#' @param fits The argument of `forest_plot()`.
#' @inheritParams plot.invreg
#' @return List of the named `fits` in their panels' order, their estimates as `rows`, the number
#'   of `columns` to lay them out in, and whether they are `families`.
#' @noRd
read_panels <- function(fits, level, adjust, contrast) {
  tidied <- function(x) {
    tidy.invreg(x, TRUE, level, adjust = adjust, contrast = contrast)
  }
  shared <- c("term", "std.error", estimate_columns, "p.value")
  if (!is_set(fits)) {
    fits <- check_fits(fits)
    rows <- Map(function(fit, name) cbind(tidied(fit)[shared], panel = name), fits, names(fits))
    rows <- do.call(rbind, unname(rows))
    rows$panel <- factor(rows$panel, names(fits))
    return(list(fits = fits, rows = rows, columns = length(fits), families = FALSE))
  }
  members <- check_analysis(fits)$members
  family <- if (is.null(members$family)) 1 else match(members$family, members$family)
  order <- order(rep_len(family, nrow(members)))
  rows <- tidied(fits)
  rows$panel <- factor(rows$member, members$member[order])
  list(
    fits = fits$fits[order], rows = rows[order(rows$panel), ],
    columns = length(unique(if (is.null(members$by)) members$arm else members$by)),
    families = !is.null(members$family)
  )
}

#' @param fits The argument of `forest_plot()`.
#' @noRd
check_fits <- function(fits) {
  if (inherits(fits, "invreg")) fits <- list(fits)
  if (!is.list(fits) || length(fits) == 0) bad_argument("fits", "a list of fits", fits)
  fits <- lapply(fits, check_fit, "fits")
  for (option in c("link", "scale")) {
    if (length(unique(lapply(fits, function(fit) fit$study[[option]]))) > 1) {
      conflict(sprintf("Fits on a common axis must have the same `%s`.", option))
    }
  }
  titles <- if (length(fits) == 1) "" else paste("Fit", seq_along(fits))
  named <- which(nzchar(names(fits)))
  titles[named] <- names(fits)[named]
  stats::setNames(fits, make.unique(titles))
}

#' @param overall Data frame: the composites' rows, with any `unbiased` estimates.
#' @param fits Named list of their fits.
#' @param name String: what to call the composite.
#' @param columns Integer: the panels that stand side by side.
#' @return Character vector, named by panel.
#' @noRd
panel_headings <- function(overall, fits, name, columns) {
  overall$estimate <- ifelse(is.na(overall$unbiased), overall$estimate, overall$unbiased)
  numbers <- format_composites(overall, if (columns > 1) 2 else 3)
  adjusted <- !is.null(overall$adj.p.value)
  p <- format_p(overall[[if (adjusted) "adj.p.value" else "p.value"]], 3, "= ")
  titles <- names(fits)
  if (columns * max(nchar(titles)) > 80) titles <- gsub(", ", "\n", titles, fixed = TRUE)
  headings <- paste0(
    ifelse(nzchar(titles), paste0(titles, "\n"), ""),
    name, " ", numbers[, 1], if (columns > 2) "\n" else " ",
    sprintf("(%s to %s)", numbers[, 2], numbers[, 3]), if (columns > 1) "\n" else ", ",
    if (adjusted) "adjusted ", "p ", p
  )
  stats::setNames(headings, names(fits))
}

#' @param level Number.
#' @inheritParams panel_headings
#' @noRd
composite_caption <- function(overall, fits, level) {
  paper <- is.na(overall$unbiased)
  kind <- c("median-unbiased", "as the paper estimates it")[c(!all(paper), any(paper))]
  c(
    sprintf(
      "Composite: the overall effect (%s), %s, with its %g%% CI.",
      describe_composite(fits[[1]]$study$link),
      paste(kind, collapse = " or, if asymptotic, "), 100 * level
    ),
    describe_outside(overall$estimate[paper], overall$conf.low[paper], overall$conf.high[paper])
  )
}

#' @param fits List of fits.
#' @param contrast String.
#' @param units List from `standard_units()`, or `NULL`.
#' @param interval String from `interval_caption()`.
#' @inheritParams panel_headings
#' @noRd
effect_axis <- function(fits, contrast, units, interval, columns) {
  compliers <- vapply(fits, function(fit) !is.null(fit$assigned), NA)
  effect <- paste(collapse = ", or ", c(
    if (!all(compliers)) describe_effects(fits[[1]]$study$scale, contrast),
    if (any(compliers)) "effect on compliers"
  ))
  if (!is.null(units)) {
    if (!any(compliers)) effect <- "treated minus control"
    effect <- sprintf("%s, in %s SDs", effect, units$name)
  }
  title <- paste0(capitalized(effect), interval)
  ticks <- if (columns > 4) 3 else 5
  if (contrast %in% c("ratio", "odds-ratio")) {
    breaks <- function(limits) grDevices::axisTicks(log10(limits), TRUE, nint = ticks)
    return(ggplot2::scale_x_log10(title, breaks = breaks, labels = function(x) sprintf("%g", x)))
  }
  ggplot2::scale_x_continuous(
    title,
    breaks = function(limits) pretty(limits, ticks),
    labels = if (contrast == "lift") as_percent else ggplot2::waiver()
  )
}

#' @param rows Data frame of the effects, with their `label`, `panel` and any `numbers`.
#' @param none Number: where there is no effect.
#' @param headings Character vector from `panel_headings()`.
#' @param families Logical: whether each panel shows only its own outcomes.
#' @inheritParams panel_headings
#' @noRd
draw_forest <- function(rows, none, headings, columns, families) {
  apart <- families || !is.null(rows$numbers)
  plot <- if (apart) draw_apart(rows, none, columns, families) else draw_intervals(rows, none)
  plot +
    ggplot2::facet_wrap(
      ~panel,
      ncol = columns, scales = if (apart) "free_y" else "fixed",
      labeller = function(panels) list(unname(headings[as.integer(panels$panel)]))
    ) +
    ggplot2::theme(
      strip.text = ggplot2::element_text(colour = accent_colour, size = if (columns == 1) 10),
      strip.clip = "off",
      panel.spacing.x = ggplot2::unit(0.8, "lines"), plot.caption.position = "plot"
    )
}

#' Give each panel its own stretch of a numeric axis, whose text can then be its own too
#' @inheritParams draw_forest
#' @noRd
draw_apart <- function(rows, none, columns, families) {
  lines <- if (families) {
    rows[c("label", "panel")]
  } else {
    expand.grid(label = rev(levels(rows$label)), panel = levels(rows$panel))
  }
  lines$y <- -seq_len(nrow(lines))
  at <- match(paste(rows$panel, rows$label), paste(lines$panel, lines$label))
  rows$y <- lines$y[at]
  labels <- unname(split(as.character(lines$label), lines$panel))
  repeated <- mapply(identical, labels, c(list(NULL), labels[-length(labels)]))
  hidden <- repeated & (seq_along(labels) - 1) %% columns > 0
  numbers <- if (!is.null(rows$numbers)) replace(character(nrow(lines)), at, rows$numbers)
  draw_intervals(rows, none, "y") +
    ggplot2::geom_blank(ggplot2::aes(y = .data$y), lines, inherit.aes = FALSE) +
    ggplot2::scale_y_continuous(
      breaks = lines$y, labels = ifelse(hidden[lines$panel], "", as.character(lines$label)),
      expand = ggplot2::expansion(add = 0.6),
      sec.axis = if (is.null(numbers)) ggplot2::waiver() else ggplot2::dup_axis(labels = numbers)
    ) +
    ggplot2::theme(axis.ticks.y = ggplot2::element_blank())
}
