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

#' @param level Number.
#' @param adjust String.
#' @noRd
interval_caption <- function(level, adjust) {
  sprintf(" (%g%% %sCI)", 100 * level, if (adjust == "none") "" else "simultaneous ")
}

#' @param fit Fit from `invreg()`.
#' @param contrast String.
#' @noRd
logit_caption <- function(fit, contrast) {
  describe_logit(list(link = fit$study$link, scale = fit$study$scale, contrast = contrast))
}

#' @param sentences Character vector.
#' @noRd
wrap_caption <- function(sentences) {
  paste(strwrap(paste(sentences, collapse = " "), 85), collapse = "\n")
}

#' Labels as a factor that reads from the top down, with long ones wrapped
#' @param terms Character vector.
#' @param labels Named character vector, or `NULL`.
#' @noRd
term_labels <- function(terms, labels) {
  distinct <- unique(terms)
  known <- c(labels, stats::setNames(nm = distinct))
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

#' @param rows Data frame of `estimate`, `conf.low` and `conf.high`, and their `label`.
#' @param none Number: where there is no effect.
#' @param y String: the column that places the rows.
#' @noRd
draw_intervals <- function(rows, none, y = "label") {
  ggplot2::ggplot(rows, ggplot2::aes(.data$estimate, .data[[y]])) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$conf.low, xend = .data$conf.high, yend = .data[[y]]),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::geom_vline(xintercept = none, linetype = "dashed", colour = "grey50") +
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
  draw_intervals(rows, 0) +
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
