# The plot of balance.

# A common rule of thumb for a standardized difference that matters.
balance_guide <- 0.1

#' @param fit Fit from `invreg()`.
#' @param labels Named character vector, or `NULL`.
#' @noRd
balance_plot <- function(fit, labels) {
  balance <- mean_balance(stored_studies(fit))$balance
  check_has_terms(nrow(balance))
  balance <- balance[order(-abs(balance[, "before"])), , drop = FALSE]
  check_labels(labels, rownames(balance), "terms")
  done <- if (identical(fit$study$external$source, "matchit")) "matching" else "weighting"
  stages <- paste(c("Before", "After"), done)
  points <- data.frame(
    label = term_labels(rep(rownames(balance), 2), labels), difference = c(balance),
    stage = factor(rep(stages, each = nrow(balance)), stages)
  )
  unit <- switch(fit$study$estimand, att = "treated-arm", atc = "control-arm", "pooled")
  ggplot2::ggplot(points, ggplot2::aes(.data$difference, .data$label)) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey30") +
    ggplot2::geom_vline(
      xintercept = c(-1, 1) * balance_guide, linetype = "dashed", colour = "grey50"
    ) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$stage, colour = .data$stage), size = 2.2) +
    ggplot2::scale_shape_manual(NULL, values = c(1, 16)) +
    ggplot2::scale_colour_manual(NULL, values = c("grey30", accent_colour)) +
    ggplot2::labs(x = sprintf("Treated minus control, in %s standard deviations", unit), y = NULL) +
    plot_theme() +
    ggplot2::theme(
      legend.position = "top", panel.grid.major.y = ggplot2::element_line(colour = "grey93")
    )
}
