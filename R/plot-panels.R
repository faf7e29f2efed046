# The forest plot with a panel for each fit. It has one axis and one zero. The composite has no
# direction, so it is written above its panel, and never drawn beside the signed effects.

#' @param x Set, or list from `check_fits()`.
#' @param request List of the arguments of `forest_plot()`.
#' @noRd
panel_plot <- function(x, request) {
  panels <- read_panels(x, request)
  fits <- panels$fits
  overall <- panels$rows[panels$rows$term == composite_term, ]
  overall$unbiased <- vapply(fits, unbiased_composite, 0)
  drawn <- drawn_effects(panels$rows, fits, request)

  # A grid's columns have a meaning, so it is wrapped only to make room for numbers.
  columns <- panels$columns
  if (columns == length(fits)) columns <- min(columns, 6)
  if (request$numbers && columns > 3) columns <- if (columns == 4) 2 else 3
  name <- c(request$labels[names(request$labels) %in% composite_term], "Composite")[[1]]
  draw_panels(drawn$rows, panel_headings(overall, fits, name, columns), columns, panels$families) +
    effect_axis(drawn, fits, request, if (columns > 4) 3 else 5) +
    ggplot2::labs(caption = wrap_caption(c(
      composite_caption(overall, fits, request$level),
      if (!is.null(request$outcomes)) describe_undrawn(fits, request$adjust),
      effect_caption(drawn, fits, request)
    )))
}

#' @param fits List of fits.
#' @param adjust String.
#' @noRd
describe_undrawn <- function(fits, adjust) {
  if (!all(vapply(fits, is_wide, NA))) {
    return("It includes any outcomes that are not drawn.")
  }
  if (adjust != "none") "The intervals hold across all the outcomes, drawn or not."
}

#' @inheritParams panel_plot
#' @return List of the named `fits` in their panels' order, their estimates as `rows`, the number
#'   of `columns` to lay them out in, and whether they are `families`.
#' @noRd
read_panels <- function(x, request) {
  if (!is_set(x)) {
    panels <- make.unique(names(x))
    rows <- read_effects(x, request, function(rows, place) {
      first <- c("term", "std.error", estimate_columns, "p.value", "panel")
      rows$panel <- factor(panels[place], panels)
      rows[union(first, names(rows))]
    })
    return(list(fits = x, rows = rows, columns = length(x), families = FALSE))
  }
  members <- x$members
  family <- if (is.null(members$family)) 1 else match(members$family, members$family)
  order <- order(rep_len(family, nrow(members)))
  rows <- read_effects(list(x), request, function(rows, place) {
    cbind(rows, panel = factor(rows$member, members$member[order]))
  })
  list(
    fits = x$fits[order], rows = rows[order(rows$panel), ],
    columns = length(unique(if (is.null(members$by)) members$arm else members$by)),
    families = !is.null(members$family)
  )
}

#' @param fits List, which must be of fits.
#' @noRd
check_fits <- function(fits) {
  if (any(vapply(fits, is_set, NA))) {
    conflict("A list that holds a set is drawn as subgroups, and not by `type = \"effects\"`.")
  }
  fits <- lapply(fits, check_fit, "fits")
  for (option in c("link", "scale")) {
    if (length(unique(lapply(fits, function(fit) fit$study[[option]]))) > 1) {
      conflict(sprintf("Fits on a common axis must have the same `%s`.", option))
    }
  }
  titles <- if (length(fits) == 1) "" else paste("Fit", seq_along(fits))
  named <- which(nzchar(names(fits)))
  titles[named] <- names(fits)[named]
  stats::setNames(fits, titles)
}

#' @param overall Data frame: the composites' rows, with any `unbiased` estimates.
#' @param fits Named list of their fits.
#' @param name String: what to call the composite.
#' @param columns Integer: the panels that stand side by side.
#' @noRd
panel_headings <- function(overall, fits, name, columns) {
  overall$estimate <- ifelse(is.na(overall$unbiased), overall$estimate, overall$unbiased)
  numbers <- format_composites(overall, if (columns > 1) 2 else 3)
  adjusted <- !all(is.na(overall$adj.p.value))
  p <- format_p(overall[[if (adjusted) "adj.p.value" else "p.value"]], 3, "= ")
  titles <- names(fits)
  if (columns * max(nchar(titles)) > 80) titles <- gsub(", ", "\n", titles, fixed = TRUE)
  headings <- paste0(
    ifelse(nzchar(titles), paste0(titles, "\n"), ""),
    name, " ", numbers[, 1], if (columns > 2) "\n" else " ",
    sprintf("(%s to %s)", numbers[, 2], numbers[, 3]), if (columns > 1) "\n" else ", ",
    if (adjusted) "adjusted ", "p ", p
  )
  ifelse(vapply(fits, is_wide, NA, USE.NAMES = FALSE), titles, headings)
}

#' @param level Number.
#' @inheritParams panel_headings
#' @noRd
composite_caption <- function(overall, fits, level) {
  wide <- vapply(fits, is_wide, NA)
  if (all(wide)) {
    return(c("There is no composite.", fits[[1]]$study$wide))
  }
  overall <- overall[!wide, ]
  paper <- is.na(overall$unbiased)
  kind <- c("median-unbiased", "as the paper estimates it")[c(!all(paper), any(paper))]
  c(
    sprintf(
      "Composite: the overall effect (%s), %s, with its %g%% CI.",
      describe_composite(fits[[1]]$study$link),
      paste(kind, collapse = " or, if asymptotic, "), 100 * level
    ),
    describe_outside(overall$estimate[paper], overall$conf.low[paper], overall$conf.high[paper]),
    if (any(wide)) "A panel without one has too many outcomes for it."
  )
}

#' @param rows Data frame of the effects, with their `label`, `panel` and any `numbers`.
#' @param headings Character vector from `panel_headings()`.
#' @param families Logical: whether each panel shows only its own outcomes.
#' @inheritParams panel_headings
#' @noRd
draw_panels <- function(rows, headings, columns, families) {
  apart <- families || !is.null(rows$numbers)
  plot <- if (apart) draw_apart(rows, columns, families) else draw_intervals(rows)
  plot +
    ggplot2::facet_wrap(
      ~panel,
      ncol = columns, scales = if (apart) "free_y" else "fixed",
      labeller = function(panels) list(headings[as.integer(panels$panel)])
    ) +
    ggplot2::theme(
      strip.text = ggplot2::element_text(colour = accent_colour, size = if (columns == 1) 10),
      strip.clip = "off",
      panel.spacing.x = ggplot2::unit(0.8, "lines"), plot.caption.position = "plot"
    )
}

#' Give each panel its own stretch of a numeric axis, whose text can then be its own too
#' @inheritParams draw_panels
#' @noRd
draw_apart <- function(rows, columns, families) {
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
  draw_intervals(rows, "y") +
    ggplot2::geom_blank(
      ggplot2::aes(ymin = .data$y - 0.5, ymax = .data$y + 0.5), lines, inherit.aes = FALSE
    ) +
    ggplot2::scale_y_continuous(
      breaks = lines$y, labels = ifelse(hidden[lines$panel], "", as.character(lines$label)),
      expand = ggplot2::expansion(add = 0.1),
      sec.axis = if (is.null(numbers)) ggplot2::waiver() else ggplot2::dup_axis(labels = numbers)
    ) +
    ggplot2::theme(axis.ticks.y = ggplot2::element_blank())
}
