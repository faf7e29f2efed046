#' @rdname power_invreg
#' @param x,object Result of `power_invreg()`.
#' @export
plot.power_invreg <- function(x, ...) {
  check_no_dots(...)
  need_package("ggplot2", "Plotting")
  plan <- attr(x, "plan")
  nearly_sure <- solve_plan(replace(plan, "power", max(0.98, plan$sig.level)), "n")
  points <- if (has_goal(plan)) 81 else 201
  n <- seq(0, min(max(nearly_sure, 1.2 * plan$n), 4 * plan$n), length.out = points)
  effect <- if (has_goal(plan)) "effects" else "d"
  power_at <- function(value) power_curve(replace(plan, effect, list(value)), n)
  curve <- data.frame(n = n, power = power_at(plan[[effect]]))
  range <- plan[[paste0(effect, ".range")]]
  ranged <- !is.null(range)
  if (ranged) curve[c("low", "high")] <- lapply(range, power_at)
  ggplot2::ggplot(curve[!is.na(curve$power), ], ggplot2::aes(.data$n, .data$power)) +
    list(
      if (ranged) {
        ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$low, ymax = .data$high), fill = "grey90")
      },
      ggplot2::geom_line(colour = accent_colour),
      ggplot2::annotate(
        "path",
        x = c(0, plan$n, plan$n), y = c(plan$power, plan$power, 0),
        linetype = "dashed", colour = "grey50"
      ),
      ggplot2::annotate("point", x = plan$n, y = plan$power, colour = accent_colour, size = 2),
      if (!is.null(plan$simulated.power)) {
        ggplot2::annotate("point", x = plan$n, y = plan$simulated.power, shape = 4, size = 3)
      }
    ) +
    ggplot2::scale_x_continuous("Rows enrolled, in both arms", labels = with_commas) +
    ggplot2::scale_y_continuous("Power", limits = 0:1, labels = as_percent) +
    ggplot2::labs(caption = describe_curve(plan)) +
    plot_theme()
}

#' @rdname power_invreg
#' @exportS3Method ggplot2::autoplot
autoplot.power_invreg <- function(object, ...) { # nolint: object_name_linter.
  plot.power_invreg(object, ...)
}

#' @param plan List of a trial's numbers.
#' @param n Numeric vector.
#' @noRd
power_curve <- function(plan, n) {
  if (has_goal(plan)) {
    return(core_goal_curve(replace(plan, "d", 0), core_goal(plan), n, core_settings()))
  }
  vapply(n, function(n) solve_plan(replace(plan, "n", n), "power"), 0)
}

#' @inheritParams power_curve
#' @noRd
describe_curve <- function(plan) {
  subject <- if (has_goal(plan)) {
    paste("Power for", describe_goal(plan))
  } else {
    sprintf("A standardized difference of %.2g on %s", plan$d, count_of(plan$outcomes, "outcome"))
  }
  wrap_caption(c(
    sprintf("%s, tested at %.3g%%.", subject, 100 * plan$sig.level),
    if (!is.null(plan$effects.range)) "Shaded: the worst and best limits of the pilot's effects.",
    if (!is.null(plan$d.range)) {
      sprintf("Shaded: the pilot's interval, %.2g to %.2g.", plan$d.range[1], plan$d.range[2])
    },
    if (!is.null(plan$simulated.power)) "Cross: simulated from the pilot's rows."
  ))
}
