# Plots of estimates with their intervals.

many_outcomes <- 15

#' @rdname plot.invreg
#' @export
forest_plot <- function(fits, standardize = FALSE, level = 0.95, adjust = "none",
                        labels = NULL, ...) {
  check_no_dots(...)
  need_package("ggplot2", "Plotting")
  fits <- check_fits(fits)
  rows <- do.call(rbind, Map(
    function(fit, panel) {
      rows <- interval_rows(fit, "effects", standardize, level, adjust)
      cbind(lead_with_unbiased(rows, unbiased_composite(fit)), panel = panel)
    },
    fits, names(fits)
  ))
  rows$panel <- factor(rows$panel, names(fits))
  overall <- rows$term == composite_term
  rows$part <- factor(overall, c(TRUE, FALSE))
  rows$label <- term_labels(rows$term, labels)

  # The composite is drawn across the effects' range, and read on a second axis.
  columns <- c("estimate", "conf.low", "conf.high", "paper")
  caption <- composite_caption(rows[overall, ])
  effects <- axis_range(rows[!overall, columns])
  composite <- axis_range(rows[overall, columns])
  slope <- diff(effects) / diff(composite)
  position <- function(value) effects[1] + (value - composite[1]) * slope
  rows[overall, columns] <- position(rows[overall, columns])
  ticks <- if (length(fits) > 2) 3 else 5
  draw_forest(rows, zeros = c(position(0), 0), centre = mean(effects)) +
    ggplot2::labs(caption = caption) +
    ggplot2::scale_x_continuous(
      paste0(
        if (standardize) "Effect in control-arm standard deviations" else effect_title(fits[[1]]),
        interval_caption(level, adjust)
      ),
      breaks = pretty(effects, ticks - 1),
      sec.axis = ggplot2::sec_axis(
        function(x) composite[1] + (x - effects[1]) / slope, "Composite effect",
        breaks = pretty(composite, ticks - 1)
      )
    )
}

#' @param rows Data frame from `interval_rows()`.
#' @param unbiased Number: the median-unbiased composite, or `NA`.
#' @noRd
lead_with_unbiased <- function(rows, unbiased) {
  rows$paper <- NA_real_
  if (!is.na(unbiased)) rows[1, c("estimate", "paper")] <- c(unbiased, rows$estimate[1])
  rows
}

#' @param overall Data frame: the composites' rows.
#' @noRd
composite_caption <- function(overall) {
  text <- c(
    if (any(!is.na(overall$paper))) {
      paste0(
        "Filled diamond: the median-unbiased composite. Open",
        if (anyNA(overall$paper)) ", or alone in its panel", ": the paper's estimate."
      )
    },
    describe_outside(overall$estimate, overall$conf.low, overall$conf.high)
  )
  if (length(text) > 0) paste(strwrap(text, 80), collapse = "\n")
}

#' @param fit Fit from `invreg()`.
#' @noRd
effect_title <- function(fit) {
  sub("^(.)", "\\U\\1", describe_effects(fit$study$scale), perl = TRUE)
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

#' @param values Data frame of numbers.
#' @noRd
axis_range <- function(values) {
  limits <- range(0, unlist(values), finite = TRUE)
  if (diff(limits) > 0) limits else c(0, 1)
}

#' @param level Number.
#' @param adjust String.
#' @noRd
interval_caption <- function(level, adjust) {
  sprintf(" (%g%% %sCI)", 100 * level, if (adjust == "none") "" else "simultaneous ")
}

#' The estimates to draw
#' @param fit Fit from `invreg()`.
#' @param type String: "effects" or "inverse".
#' @inheritParams plot.invreg
#' @noRd
interval_rows <- function(fit, type, standardize, level, adjust) {
  adjust <- check_choice(adjust, c("none", simultaneous_methods), "adjust")
  rows <- tidy.invreg(fit, TRUE, check_level(level), type, adjust)
  rows[c("n.control", "n.treated", "fmi")] <- NULL
  if (check_flag(standardize, "standardize")) {
    spread <- sqrt(from_rows(fit, function(study) {
      run_core(core_arm_variances, replace(study, "r", list(NULL)))$variances[, 1]
    }))
    if (any(spread == 0)) {
      warn("constant", sprintf(
        "Not drawn, as constant in the control arm: %s.", listing(names(fit$inverse)[spread == 0])
      ))
    }
    spread[spread == 0] <- NA
    columns <- c("estimate", "conf.low", "conf.high")
    rows[columns] <- rows[columns] * if (type == "effects") c(1, 1 / spread) else spread
  }
  rows
}

#' Labels as a factor that reads from the top down, with long ones wrapped
#' @param terms Character vector.
#' @param labels Named character vector, or `NULL`.
#' @param kind String: what the terms are.
#' @noRd
term_labels <- function(terms, labels, kind = "outcomes") {
  named <- sum(names(labels) %in% terms) == length(labels)
  if (!is.null(labels) && !(is.character(labels) && named)) {
    bad_argument("labels", paste("text named by", kind, "among", listing(unique(terms))), labels)
  }
  distinct <- unique(terms)
  known <- c(labels, stats::setNames(c("Composite", distinct), c(composite_term, distinct)))
  wrap <- function(label) {
    # With many outcomes there is no room for a second line.
    if (length(distinct) > many_outcomes || nchar(label) <= 36) {
      return(label)
    }
    lines <- strwrap(gsub("_", "_ ", label), max(36, nchar(label) * 0.65))
    gsub("_ ", "_", paste(lines, collapse = "\n"))
  }
  text <- make.unique(vapply(known[distinct], wrap, ""))
  factor(terms, rev(distinct), rev(text))
}

#' @param rows Data frame of `label`, `estimate`, `conf.low` and `conf.high`.
#' @noRd
draw_intervals <- function(rows) {
  ggplot2::ggplot(rows, ggplot2::aes(.data$estimate, .data$label)) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$conf.low, xend = .data$conf.high, yend = .data$label),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::labs(y = NULL) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major.y = ggplot2::element_line(colour = "grey93"),
      axis.text.y = ggplot2::element_text(
        lineheight = 0.8, size = if (nlevels(rows$label) > many_outcomes) 7.5
      )
    )
}

#' @param rows Data frame from `forest_plot()`.
#' @param zeros Numeric vector: where the composite's and the effects' zeros lie.
#' @param centre Number: the middle of the axis.
#' @noRd
draw_forest <- function(rows, zeros, centre) {
  overall <- rows[rows$part == "TRUE", ]
  overall$text <- paste("p", format_p(overall$p.value, 3, "= "))
  lines <- data.frame(part = factor(c(TRUE, FALSE), c(TRUE, FALSE)), zero = zeros)
  draw_intervals(rows) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$zero), lines,
      linetype = "dashed", colour = "grey50"
    ) +
    ggplot2::geom_point(data = overall, shape = 18, size = 4, colour = accent_colour) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$text), overall,
      x = centre, y = 0.1, size = 3, colour = accent_colour
    ) +
    # An unseen point makes room for the p-value under the composite.
    ggplot2::geom_blank(ggplot2::aes(y = -0.5), overall) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$paper), overall,
      shape = 5, size = 2, colour = accent_colour, na.rm = TRUE
    ) +
    ggplot2::facet_grid(part ~ panel, scales = "free_y", space = "free_y") +
    ggplot2::theme(
      strip.text.y = ggplot2::element_blank(),
      strip.text.x = if (all(rows$panel == "")) {
        ggplot2::element_blank()
      } else {
        ggplot2::element_text(face = "bold")
      },
      strip.placement = "outside", panel.spacing.x = ggplot2::unit(0.8, "lines"),
      axis.title.x.top = ggplot2::element_text(colour = accent_colour),
      axis.text.x.top = ggplot2::element_text(colour = accent_colour)
    )
}

#' @param fit Fit from `invreg()`.
#' @inheritParams plot.invreg
#' @noRd
coefficient_plot <- function(fit, standardize, level, adjust, labels) {
  rows <- interval_rows(fit, "inverse", standardize, level, adjust)
  rows$label <- term_labels(rows$term, labels)
  draw_intervals(rows) +
    ggplot2::geom_vline(xintercept = 0, linetype = "dashed", colour = "grey50") +
    ggplot2::labs(
      x = paste0(
        "Weight in the composite", if (standardize) ", per control-arm SD",
        interval_caption(level, adjust)
      ),
      caption = "A weight's sign is not the direction of an effect."
    )
}
