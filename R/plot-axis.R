# A forest plot's axis, and the words that explain it.

#' @param drawn List from `drawn_effects()`.
#' @param fits List of fits.
#' @param request List of the arguments of `forest_plot()`.
#' @param ticks Integer: about how many.
#' @noRd
effect_axis <- function(drawn, fits, request, ticks) {
  rows <- drawn$rows
  title <- paste0(
    capitalized(axis_name(drawn, fits, request$combine)),
    interval_caption(request$level, request$adjust, rows$alternative)
  )
  # An arrow needs room beyond its estimate.
  room <- ggplot2::expansion(ifelse(unname(colSums(open_ends(rows))) > 0, 0.15, 0.05))
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  if (no_effect(rows$contrast[1]) == 1) {
    return(ggplot2::scale_x_log10(
      title,
      breaks = function(limits) grDevices::axisTicks(log10(limits), TRUE, nint = ticks),
      labels = function(x) sprintf("%g", x), expand = room, guide = guide
    ))
  }
  ggplot2::scale_x_continuous(
    title,
    breaks = function(limits) pretty(limits, ticks),
    labels = if (rows$contrast[1] == "lift") as_percent else ggplot2::waiver(),
    expand = room, guide = guide
  )
}

#' @param combine The argument.
#' @inheritParams effect_axis
#' @noRd
axis_name <- function(drawn, fits, combine) {
  contrast <- drawn$rows$contrast
  name <- if (is.null(combine)) {
    describe_drawn(fits, contrast, !is.null(drawn$units))
  } else if (is.matrix(combine)) {
    "combined effect"
  } else {
    switch(contrast[1],
      difference = "difference between effects", lift = "ratio of ratios, less 1", "ratio of ratios"
    )
  }
  paste0(name, sprintf(", in %s SDs", drawn$units$name))
}

#' @param contrast Character vector: the rows'.
#' @param standardized Logical.
#' @inheritParams effect_axis
#' @noRd
describe_drawn <- function(fits, contrast, standardized = FALSE) {
  compliers <- vapply(fits, function(fit) !is.null(fit$assigned), NA)
  contrast <- if (length(unique(contrast)) == 1) contrast[1] else "ratio"
  scale <- if (standardized) "raw" else fits[[1]]$study$scale
  paste(collapse = ", or ", c(
    if (!all(compliers)) describe_effects(scale, contrast),
    if (any(compliers)) paste(if (is_ratio(contrast)) "ratio" else "effect", "on compliers")
  ))
}

#' @param level Number.
#' @param adjust String.
#' @param alternative Character vector: the rows'.
#' @noRd
interval_caption <- function(level, adjust, alternative = "two.sided") {
  kinds <- unique(interval_kinds(alternative, level))
  words <- c(if (length(kinds) == 1) kinds, if (adjust != "none") "simultaneous", "CI")
  sprintf(" (%s)", paste(words, collapse = " "))
}

#' The sentences under any forest plot
#' @inheritParams effect_axis
#' @noRd
effect_caption <- function(drawn, fits, request) {
  rows <- drawn$rows
  c(
    if (!is.null(request$combine)) {
      sprintf(
        "Each row combines effects (%s)%s.", describe_drawn(fits, rows$contrast),
        if (is_ratio(rows$contrast[1])) " through their logarithms" else ""
      )
    },
    describe_counted(rows, fits), describe_kinds(rows, request$level),
    if (nrow(margin_marks(rows)) > 0) "Blue lines are margins.",
    if (any(open_ends(rows))) "An arrow is an interval with no limit on that side.",
    logit_caption(fits[[1]], rows$contrast),
    if (request$numbers && !is.null(drawn$units)) "The numbers are in the outcomes' own units."
  )
}

#' Which level of each factor counts, since the other would reverse its effect
#' @param rows Data frame from `drawn_effects()`.
#' @param fits List of fits.
#' @noRd
describe_counted <- function(rows, fits) {
  counted <- unique(do.call(rbind, lapply(unname(fits), function(fit) {
    levels <- counted_levels(fit$recipe)
    data.frame(term = names(fit$inverse), level = levels)[nzchar(levels), ]
  })))
  counted <- counted[counted$term %in% rows$term, ]
  check_alike(counted, "level", "Give its factor the same levels, in the same order.")
  labels <- trimws(rows$label[match(counted$term, rows$term)])
  sprintf("%s counts \"%s\".", labels, counted$level)
}

#' Which outcomes have which kind of interval, if they differ
#' @param rows Data frame from `drawn_effects()`.
#' @param level Number.
#' @noRd
describe_kinds <- function(rows, level) {
  rows <- rows[!duplicated(rows$label), ]
  labels <- split(trimws(rows$label), interval_kinds(rows$alternative, level))
  if (length(labels) > 1) {
    labels <- labels[order(lengths(labels))]
    named <- vapply(labels, toString, "")
    named[length(named)] <- "the rest"
    sprintf("Intervals: %s.", paste(names(labels), "for", named, collapse = "; "))
  }
}

#' @param fit Fit from `invreg()`.
#' @inheritParams describe_drawn
#' @noRd
logit_caption <- function(fit, contrast) {
  describe_logit(list(link = fit$study$link, scale = fit$study$scale, contrast = contrast))
}

#' @param sentences Character vector.
#' @noRd
wrap_caption <- function(sentences) {
  if (length(sentences) > 0) paste(strwrap(paste(sentences, collapse = " "), 85), collapse = "\n")
}
