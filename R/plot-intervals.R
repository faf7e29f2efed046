# What the plots of estimates share: their units, labels and intervals.

many_outcomes <- 15
# Where standard errors differ by more than this, the smaller intervals would be dots.
unlike_errors <- 3

#' The standard deviation to measure each row in, which is the same in every fit
#' @param rows Data frame of each estimate's `term` and `std.error`.
#' @param fits List of fits.
#' @param standardize Logical, or `NULL` to decide by the standard errors.
#' @return List of the `values` and their `name`, or `NULL` for the outcomes' own units.
#' @noRd
standard_units <- function(rows, fits, standardize) {
  errors <- tapply(rows$std.error, rows$term, max)
  errors <- errors[which(errors > 0)]
  unlike <- fits[[1]]$study$scale == "raw" && any(errors > unlike_errors * min(errors, Inf))
  if (!check_flag(if (is.null(standardize)) unlike else standardize, "standardize")) {
    return(NULL)
  }
  sums <- do.call(rbind, lapply(unname(fits), function(fit) {
    variances <- arm_variances(fit)$sampling
    df <- rep(fit$sizes - 1, each = nrow(variances))
    `rownames<-`(cbind(variances * df, matrix(df, ncol = 2)), names(fit$inverse))
  }))
  sums <- rowsum(sums, rownames(sums))
  control <- sums[, 1] / sums[, 3]
  both <- rowSums(sums[, 1:2, drop = FALSE]) / rowSums(sums[, 3:4, drop = FALSE])
  # Unasked, standardizing must not cost an outcome its row.
  pooled <- is.null(standardize) && any(control == 0 & both > 0)
  spread <- stats::setNames(sqrt(if (pooled) both else control), rownames(sums))
  if (!is.null(standardize) && any(spread == 0)) {
    warn("constant", sprintf(
      "Not drawn, as constant in the control arm: %s.", listing(names(which(spread == 0)))
    ))
  }
  list(
    values = unname(replace(spread, spread == 0, NA)[rows$term]),
    name = if (pooled) "pooled" else "control-arm"
  )
}

#' @param adjust The argument of `plot()`.
#' @noRd
check_drawn_adjust <- function(adjust) {
  check_choice(adjust, c("none", simultaneous_methods), "adjust")
}

#' Labels as a factor that reads from the top down, with long ones wrapped
#' @param terms Character vector.
#' @param labels Named character vector, or `NULL`.
#' @param notes Character vector: for each term, what to add in brackets, or "".
#' @noRd
term_labels <- function(terms, labels, notes = character(length(terms))) {
  codes <- group_codes(list(terms, notes), NULL)
  first <- !duplicated(codes)
  text <- unname(c(labels, stats::setNames(nm = unique(terms)))[terms[first]])
  # With many outcomes there is no room for a second line.
  few <- sum(first) <= many_outcomes
  if (few) text <- wrap_labels(text)
  notes <- notes[first]
  text <- ifelse(nzchar(notes), paste0(text, if (few) "\n(" else " (", notes, ")"), text)
  # Levels must differ, and a leading space does not show.
  while (anyDuplicated(text)) text <- paste0(ifelse(duplicated(text), " ", ""), text)
  factor(codes, rev(codes[first]), rev(text))
}

#' Break long labels, unless they have their own line breaks
#' @param labels Character vector.
#' @param width Integer: the most characters that are left on one line.
#' @noRd
wrap_labels <- function(labels, width = 36) {
  long <- which(nchar(labels) > width & !grepl("\n", labels, fixed = TRUE))
  replace(labels, long, vapply(labels[long], function(label) {
    lines <- strwrap(gsub("_", "_ ", label), max(width, nchar(label) * 0.65 * width / 36))
    gsub("_ ", "_", paste(lines, collapse = "\n"))
  }, ""))
}

#' Whether each interval is unbounded below, and above
#' @inheritParams draw_intervals
#' @noRd
open_ends <- function(rows) {
  least <- ifelse(is_ratio(rows$contrast), no_effect(rows$contrast) - 1, -Inf)
  ends <- cbind(
    rows$conf.low <= least | rows$alternative == "less",
    rows$conf.high == Inf | rows$alternative == "greater"
  )
  ends & !is.na(rows$estimate + rows$conf.low) & !is.na(rows$conf.high)
}

#' A row for each margin, with two for equivalence
#' @inheritParams draw_intervals
#' @noRd
margin_marks <- function(rows) {
  rows <- rows[which(rows$margin != no_effect(rows$contrast)), ]
  other <- rows[rows$alternative == "equivalent", ]
  if (nrow(other) > 0) other$margin <- opposite_margin(other$margin, other$contrast)
  rbind(rows, other)
}

#' Layers for what only some rows have: unbounded limits, margins, or no estimate
#' @inheritParams draw_intervals
#' @noRd
draw_marks <- function(rows, y) {
  open <- open_ends(rows)
  margins <- margin_marks(rows)
  absent <- rows[is.na(rows$estimate), ]
  arrows <- lapply(which(colSums(open) > 0), function(side) {
    # As a parameter, the panel's edge is not put through a logarithmic scale.
    ggplot2::geom_segment(
      ggplot2::aes(yend = .data[[y]]), rows[open[, side], ],
      xend = c(-Inf, Inf)[side], arrow = ggplot2::arrow(25, ggplot2::unit(5, "pt"))
    )
  })
  c(arrows, list(
    if (nrow(margins) > 0) {
      ggplot2::geom_errorbar(
        ggplot2::aes(.data$margin, xmin = .data$margin, xmax = .data$margin), margins,
        orientation = "y", width = 1, colour = accent_colour, linewidth = 0.7
      )
    },
    if (nrow(absent) > 0 && is.null(rows$numbers)) {
      ggplot2::geom_text(
        ggplot2::aes(no_effect(.data$contrast)), absent,
        label = paste0("  ", not_estimable, "  "), hjust = "inward", size = 2.6, colour = "grey30"
      )
    },
    # In ggplot2 3.4, a last layer with only some of the rows can reorder them all.
    ggplot2::geom_blank(na.rm = TRUE)
  ))
}

#' @param rows Data frame as from `drawn_effects()`.
#' @param y String: the column that places the rows.
#' @param ... The points' fixed aesthetics.
#' @noRd
draw_intervals <- function(rows, y = "label", ...) {
  bounded <- function(rows) {
    limits <- c("conf.low", "conf.high")
    rows[limits] <- ifelse(open_ends(rows), rows$estimate, as.matrix(rows[limits]))
    rows
  }
  ggplot2::ggplot(rows, ggplot2::aes(.data$estimate, .data[[y]])) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$conf.low, xend = .data$conf.high, yend = .data[[y]]), bounded,
      na.rm = TRUE
    ) +
    ggplot2::geom_point(..., na.rm = TRUE) +
    ggplot2::geom_vline(
      xintercept = no_effect(rows$contrast[1]), linetype = "dashed", colour = "grey50"
    ) +
    draw_marks(rows, y) +
    ggplot2::labs(y = NULL) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major.y = ggplot2::element_line(colour = "grey93"),
      axis.text.y = ggplot2::element_text(
        lineheight = 0.8, size = if (nlevels(rows$label) > many_outcomes) 7.5
      )
    )
}

#' @param fit Fit from `invreg()`.
#' @param standardize The argument of `standard_units()`.
#' @inheritParams plot.invreg
#' @noRd
coefficient_plot <- function(fit, standardize, level, adjust, labels) {
  adjust <- check_drawn_adjust(adjust)
  rows <- tidy.invreg(fit, TRUE, check_level(level), "inverse", adjust)
  units <- standard_units(rows, list(fit), standardize)
  if (!is.null(units)) rows[estimate_columns] <- rows[estimate_columns] * units$values
  rows$label <- term_labels(rows$term, outcome_labels(list(fit), labels))
  rows[c("contrast", "alternative", "margin")] <- list("difference", "two.sided", 0)
  draw_intervals(rows) +
    ggplot2::labs(
      x = paste0(
        "Weight in the composite", sprintf(", per %s SD", units$name),
        interval_caption(level, adjust)
      ),
      caption = wrap_caption(c(
        "A weight's sign is not the direction of an effect.", logit_caption(fit, "difference")
      ))
    )
}
