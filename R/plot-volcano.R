# The volcano plot: a point for each effect, and the strongest named in the margins.

# A set with more effects than this has too many for a forest plot, even in panels.
most_effects_drawn <- 600

#' @param x Set, or list from `check_fits()`.
#' @param request List of the arguments of `forest_plot()`.
#' @noRd
volcano_plot <- function(x, request) {
  if (request$numbers) conflict("A volcano plot has no rows for `numbers`. Choose some `outcomes`.")
  fits <- if (is_set(x)) members_of(x) else x
  rows <- volcano_rows(x, request)
  check_one_axis(rows)
  ratio <- is_ratio(rows$contrast[1])
  units <- if (check_flag(c(request$standardize, FALSE)[1], "standardize")) {
    if (ratio) conflict(standardized_ratios)
    standard_units(rows, fits, TRUE)
  }
  if (!is.null(units)) rows$estimate <- rows$estimate / units$values
  logged <- no_effect(rows$contrast[1]) == 1
  rows$x <- if (logged) log10(rows$estimate) else rows$estimate
  rows$height <- -log10(pmax(rows$p.value, 1e-300))
  drawn <- is.finite(rows$x) & !is.na(rows$height)
  if (!any(drawn)) conflict("A volcano plot needs p-values, and no effect has one.")
  points <- with_findings(rows[drawn, ], request)
  panels <- nlevels(points$panel)
  columns <- if (panels <= 4) min(panels, 2) else ceiling(sqrt(panels))
  named <- name_strongest(points, fits, request, columns)
  draw_volcano(points, named, columns) +
    volcano_axis(list(rows = points, units = units), fits, logged) +
    ggplot2::labs(caption = wrap_caption(c(
      describe_volcano(points, sum(!drawn), request), describe_counted(named, fits),
      logit_caption(fits[[1]], rows$contrast)
    )))
}

#' Each effect, with its `panel`. A set's families share a panel, and draw an effect once.
#' @inheritParams volcano_plot
#' @noRd
volcano_rows <- function(x, request) {
  rows <- read_effects(if (is_set(x)) list(x) else x, request, function(rows, place) {
    if (!is_set(x)) {
      return(cbind(rows, panel = make.unique(names(x))[place]))
    }
    members <- x$members
    comparison <- comparison_numbers(x)
    titles <- if (is.null(members$family)) members$member else comparison_titles(x)
    cbind(rows, panel = titles[match(comparison, comparison)][match(rows$member, members$member)])
  })
  rows <- rows[rows$term != composite_term, ]
  rows$panel <- factor(rows$panel, unique(rows$panel))
  if (is_set(x) && !is.null(x$members$family)) {
    same <- list(rows$panel, rows$term, sprintf("%.8g", rows$estimate))
    rows <- rows[!duplicated(group_codes(same, NULL)), ]
  }
  rows
}

#' Each member's name without its family
#' @param set Set from `invreg_set()`.
#' @noRd
comparison_titles <- function(set) {
  members <- set$members
  ending <- nchar(members$member) - nchar(as.character(members$family))
  sub(", $", "", substr(members$member, 1, ending))
}

#' Mark the effects that are significant after any adjustment, and put those on top
#' @param rows Data frame from `volcano_rows()`.
#' @inheritParams volcano_plot
#' @noRd
with_findings <- function(rows, request) {
  p <- rows[[if (request$adjust == "none") "p.value" else "adj.p.value"]]
  rows$found <- !is.na(p) & p < 1 - request$level
  rows[order(rows$height, abs(rows$statistic)), ]
}

#' The points to name, with each one's `label` and its place in a margin
#' @param points Data frame from `with_findings()`.
#' @param fits List of fits.
#' @param columns Integer: the panels that stand side by side.
#' @inheritParams volcano_plot
#' @noRd
name_strongest <- function(points, fits, request, columns) {
  tiers <- ceiling(nlevels(points$panel) / columns)
  points <- points[rev(seq_len(nrow(points))), ]
  chosen <- if (is.null(request$outcomes)) {
    most <- c(10, 5, 3, 0)[min(max(columns, tiers), 4)]
    stats::ave(points$height, points$panel, FUN = seq_along) <= most
  } else {
    points$term %in% check_drawn_outcomes(request$outcomes, points$term)
  }
  named <- points[chosen, ]
  labels <- outcome_labels(fits, request$labels[names(request$labels) != composite_term])
  text <- gsub("\\s+", " ", c(labels, stats::setNames(nm = unique(named$term)))[named$term])
  longest <- 28 %/% sqrt(columns)
  long <- nchar(text) > longest
  named$label <- unname(replace(text, long, paste0(substr(text[long], 1, longest - 3), "...")))
  named$right <- named$x >= 0
  span <- range(points$x, 0)
  named$edge <- span[named$right + 1] + ifelse(named$right, 0.04, -0.04) * diff(span)
  top <- max(points$height, 1)
  named$level <- stats::ave(named$height, named$panel, named$right, FUN = function(heights) {
    spread_apart(heights, 0.055 * tiers * top, top)
  })
  named
}

#' Heights near the given ones, at least a gap apart and from 0 up
#' @param heights Numeric vector, in decreasing order.
#' @param gap,top Numbers: the least distance, and the height of the plot.
#' @noRd
spread_apart <- function(heights, gap, top) {
  steps <- gap * (seq_along(heights) - 1)
  # Isotonic regression moves them least. The top moves up only if they cannot fit under it.
  starts <- if (length(heights) > 0) -stats::isoreg(-heights - steps)$yf
  pmax(pmin(starts, top), max(steps, 0)) - steps
}

#' @param named Data frame from `name_strongest()`.
#' @inheritParams name_strongest
#' @noRd
draw_volcano <- function(points, named, columns) {
  # About 95 letters span a figure of the usual width.
  shares <- vapply(c(FALSE, TRUE), function(side) {
    min(max(nchar(named$label[named$right == side], "width") + 1, 0) * columns / 95, 0.35)
  }, 0)
  span <- range(points$x, named$edge, 0)
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$height)) +
    ggplot2::geom_vline(xintercept = 0, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$edge, yend = .data$level), named,
      colour = "grey75", linewidth = 0.25
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$found), size = 0.9, show.legend = FALSE) +
    ggplot2::geom_text(
      ggplot2::aes(.data$edge, .data$level, label = .data$label, hjust = 1 - .data$right), named,
      size = 2.7
    ) +
    ggplot2::expand_limits(x = span + c(-1, 1) * diff(span) * shares / (1 - sum(shares)), y = 0) +
    ggplot2::scale_colour_manual(values = c("FALSE" = "grey65", "TRUE" = accent_colour)) +
    ggplot2::labs(y = "-log10 of the unadjusted p-value") +
    list(if (nlevels(points$panel) > 1) ggplot2::facet_wrap(~panel, ncol = columns)) +
    plot_theme() +
    ggplot2::theme(plot.caption.position = "plot")
}

#' @param logged Logical: whether the points are at their ratios' logarithms.
#' @inheritParams effect_axis
#' @noRd
volcano_axis <- function(drawn, fits, logged) {
  title <- capitalized(axis_name(drawn, fits, NULL))
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  if (!logged) {
    labels <- if (drawn$rows$contrast[1] == "lift") as_percent else ggplot2::waiver()
    return(ggplot2::scale_x_continuous(title, labels = labels, guide = guide))
  }
  ggplot2::scale_x_continuous(
    title,
    breaks = function(limits) log10(grDevices::axisTicks(limits, TRUE)),
    labels = function(x) sprintf("%g", 10^x), guide = guide
  )
}

#' @param absent Integer: the effects that are not drawn.
#' @inheritParams name_strongest
#' @noRd
describe_volcano <- function(points, absent, request) {
  c(
    sprintf(
      "Blue: the %s of %s with p < %g, %s.", with_commas(sum(points$found)),
      count_of(nrow(points), "effect"), 1 - request$level,
      if (request$adjust == "none") {
        "not adjusted for multiplicity"
      } else {
        paste("adjusted by", adjustment_name(request$adjust))
      }
    ),
    if (has_hypotheses(points)) "The tests are those of `alternative` and `margin`.",
    if (absent > 0) sprintf("Not drawn: %s with no test.", count_of(absent, "effect"))
  )
}
