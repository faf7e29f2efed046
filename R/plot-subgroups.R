# The forest plot as journals draw it: rows one below another on one axis, under headings.

#' @param analyses List of fits and sets, with any names.
#' @param request List of the arguments of `forest_plot()`.
#' @noRd
subgroup_plot <- function(analyses, request) {
  analyses <- check_subgroups(analyses)
  fits <- do.call(c, lapply(unname(analyses), members_of))
  families <- shared_families(analyses)
  rows <- read_effects(analyses, request, function(rows, place) {
    rows <- subgroup_rows(rows, analyses[[place]], names(analyses)[place], request$contrast)
    if (!is.null(families) && is.null(rows$family)) {
      copies <- lapply(families$term, function(term) which(rows$term == term))
      rows <- cbind(rows[unlist(copies), ], family = rep(families$family, lengths(copies)))
    }
    cbind(rows, analysis = place)
  })
  check_alike(rows, "measure", "Give each analysis the same `per` and `horizon`.")
  drawn <- drawn_effects(rows, fits, request)
  rows <- drawn$rows
  titles <- block_titles(rows, fits[[1]]$treatment)
  # A lone variable's short name heads the column, which saves a line in every block.
  alone <- length(analyses) == 1 && nchar(names(analyses)) <= 24
  variables <- if (alone) NA else wrap_labels(rows$variable)
  stacked <- stack_lines(rows, titles, variables, wrap_labels(rows$subgroup, 24))
  left <- stats::setNames(c("label", "n"), c(if (alone) names(analyses) else "Subgroup", "n"))
  p <- paste0("Interaction\np", if (!is.null(fits[[1]]$assigned)) ", as assigned")
  draw_stacked(stacked, drawn, fits, request, left, stats::setNames("p", p)) +
    ggplot2::labs(caption = wrap_caption(c(
      subgroup_caption(rows, fits[[1]], request$adjust), effect_caption(drawn, fits, request)
    )))
}

#' @param set Set from `invreg_set()`.
#' @inheritParams subgroup_plot
#' @noRd
combination_plot <- function(set, request) {
  rows <- read_effects(list(set), request, function(rows, place) rows)
  drawn <- drawn_effects(rows, set$fits, request)
  rows <- drawn$rows
  labels <- rows$combination
  pairs <- !is.matrix(request$combine)
  if (pairs && max(nchar(labels)) > 36) labels <- sub(" vs ", "\n   vs ", labels, fixed = TRUE)
  stacked <- stack_lines(rows, block_titles(rows), NA, wrap_labels(labels))
  left <- stats::setNames("label", if (pairs) "Comparison" else "Combination")
  draw_stacked(stacked, drawn, set$fits, request, left, NULL) +
    ggplot2::labs(caption = wrap_caption(effect_caption(drawn, set$fits, request)))
}

#' @param x Any object.
#' @noRd
has_subgroups <- function(x) {
  is_set(x) && !is.null(x$members$by)
}

#' @inheritParams subgroup_plot
#' @return That list, with a name for each.
#' @noRd
check_subgroups <- function(analyses) {
  analyses <- lapply(analyses, check_analysis, "fits")
  if (!any(vapply(analyses, has_subgroups, NA))) {
    conflict(
      "A plot of subgroups needs a set that has `by`, and there is none.",
      "For panels side by side, give one set, or a list of fits such as a set's `$fits`."
    )
  }
  titles <- vapply(analyses, function(x) if (has_subgroups(x)) x$by else "Overall", "")
  named <- which(nzchar(names(analyses), keepNA = TRUE))
  titles[named] <- names(analyses)[named]
  facts <- lapply(analyses, function(x) {
    fit <- members_of(x)[[1]]
    c(
      list(outcomes = sort(outcome_names(x)), treatment = fit$treatment, control = fit$arms[[1]]),
      fit$study[c("link", "scale", "estimand")], list(received = fit$study$received$names)
    )
  })
  check_shared(facts, titles)
  stats::setNames(analyses, titles)
}

#' @param facts List of each analysis's named list of character vectors.
#' @param titles Character vector: the analyses' names.
#' @noRd
check_shared <- function(facts, titles) {
  for (name in names(facts[[1]])) {
    values <- lapply(facts, function(own) as.character(own[[name]]))
    both <- which(!duplicated(values))
    if (length(both) > 1) {
      found <- ifelse(lengths(values) > 0, vapply(values, listing, ""), "none")
      conflict(
        sprintf("Subgroups on a common axis must have the same %s.", name),
        sprintf("%s has %s.", encodeString(titles[both], quote = "\""), found[both])
      )
    }
  }
}

#' @inheritParams subgroup_plot
#' @return Data frame of each `family` and `term`, or `NULL` if no set has families.
#' @noRd
shared_families <- function(analyses) {
  pairs <- lapply(Filter(function(x) !is.null(x$members$family), analyses), function(set) {
    rows <- bind_members(set, function(fit, m) data.frame(term = names(fit$inverse)))
    unique(rows[c("family", "term")])
  })
  if (length(pairs) > 0) {
    facts <- lapply(pairs, function(own) list(families = sort(paste0(own$family, ": ", own$term))))
    check_shared(facts, names(pairs))
    pairs[[1]]
  }
}

#' Add each effect's `variable`, `subgroup`, `n` and `interaction.p.value`
#' @param rows Data frame of one analysis's estimates.
#' @param x That fit or set.
#' @param title String: its name.
#' @param contrast The argument.
#' @noRd
subgroup_rows <- function(rows, x, title, contrast) {
  member <- cumsum(rows$term == composite_term)
  sizes <- vapply(members_of(x), function(fit) sum(as.numeric(fit$sizes)), 0)
  panels <- if (is_set(x)) names(x$fits) else title
  rows$panel <- factor(panels[member], panels)
  rows$n <- if (is.null(rows$n.control)) unname(sizes[member]) else rows$n.control + rows$n.treated
  rows[c("variable", "subgroup", "interaction.p.value")] <- list(NA_character_, title, NA_real_)
  if (has_subgroups(x)) {
    # The estimates have given the same warnings.
    tests <- suppressWarnings(interaction_tests(x, contrast), classes = "invreg_warning")
    key <- function(of) do.call(paste, c(of[setdiff(names(tests), "p.value")], sep = "\r"))
    rows$interaction.p.value <- tests$p.value[match(key(rows), key(tests))]
    rows[c("variable", "subgroup")] <- list(title, rows$by)
  }
  rows[rows$term != composite_term, ]
}

#' Each row's heading: its family, its outcome, and its arms if there are several
#' @param rows Data frame from `drawn_effects()`.
#' @param treatment String.
#' @noRd
block_titles <- function(rows, treatment = NULL) {
  titles <- trimws(rows$label, "left")
  if (!is.null(rows$family)) titles <- paste0(rows$family, ": ", titles)
  if (length(unique(rows$treated)) > 1) {
    arms <- paste(rows$treated, "vs", rows$control)
    arms <- ifelse(is_bare_value(rows$treated), paste(treatment, "=", arms), arms)
    titles <- paste0(titles, ifelse(nchar(titles) + nchar(arms) > 40, ",\n", ", "), arms)
  }
  titles
}

#' Number each row's heading, by family, then outcome, then arm
#' @inheritParams block_titles
#' @noRd
block_numbers <- function(rows) {
  codes <- lapply(list("family", c("family", "term"), "treated"), function(columns) {
    group_codes(c(list(integer(nrow(rows))), rows[names(rows) %in% columns]), NULL)
  })
  blocks <- group_codes(codes, NULL)
  match(blocks, unique(blocks[do.call(order, codes)]))
}

#' Put the rows under their headings
#' @param titles Character vector from `block_titles()`.
#' @param variables Character vector: each row's subheading, or `NA`.
#' @param labels Character vector: each row's own.
#' @inheritParams block_titles
#' @return List of the `lines` that `facet_table()` takes, each row's `y`, and their `limits`.
#' @noRd
stack_lines <- function(rows, titles, variables, labels) {
  block <- block_numbers(rows)
  group <- if (is.null(rows$analysis)) rep(1, nrow(rows)) else rows$analysis
  headed <- rep_len(!is.na(variables), nrow(rows))
  line <- function(chosen, depth, label, indent) {
    data.frame(row = seq_len(nrow(rows)), block, group, depth, label, indent)[chosen, ]
  }
  lines <- rbind(
    line(!duplicated(block), 1, titles, 0),
    line(headed & !duplicated(cbind(block, group)), 2, variables, 0.8),
    line(TRUE, 3, labels, 0.8 + 0.8 * headed)
  )
  lines <- lines[order(lines$block, lines$group, lines$depth, lines$row), ]
  heights <- lengths(strsplit(paste0(lines$label, " "), "\n", fixed = TRUE))
  ends <- cumsum(heights + 0.4 * (lines$depth == 1))
  lines$y <- heights / 2 - ends
  lines$bold <- lines$depth == 1
  own <- lines$depth == 3
  cells <- function(text, shown) if (!is.null(text)) ifelse(shown, text[lines$row], "")
  lines$numbers <- cells(rows$numbers, own)
  if (!is.null(rows$subgroup)) {
    lines$n <- cells(with_commas(rows$n), own)
    p <- ifelse(is.na(rows$interaction.p.value), "No test", table_p(rows$interaction.p.value, 3))
    lines$p <- cells(p, lines$depth == 1 + any(headed))
  }
  list(lines = lines, y = lines$y[own][order(lines$row[own])], limits = c(-max(ends) - 0.2, 0))
}

#' @param stacked List from `stack_lines()`.
#' @inheritParams effect_axis
#' @inheritParams facet_table
#' @noRd
draw_stacked <- function(stacked, drawn, fits, request, left, right) {
  rows <- cbind(drawn$rows, y = stacked$y)
  if (request$numbers) {
    kind <- interval_caption(request$level, "none", rows$alternative)
    title <- paste0(numbers_title(rows, fits, request$combine), sub(" ", "\n", kind))
    right <- c(stats::setNames("numbers", title), right)
  }
  overall <- if (is.null(rows$variable)) FALSE else is.na(rows$variable)
  size <- min(1, sqrt(many_lines / diff(stacked$limits))) * ifelse(overall, 3.4, 1.8)
  draw_intervals(rows, "y", shape = ifelse(overall, 18, 15), size = size) +
    effect_axis(drawn, fits, request, 5) +
    ggplot2::scale_y_continuous(limits = stacked$limits, breaks = NULL, expand = c(0, 0)) +
    facet_table(stacked$lines, left, right) +
    ggplot2::theme(
      panel.border = ggplot2::element_blank(), plot.caption.position = "plot",
      axis.line.x = ggplot2::element_line(linewidth = rule_width), plot.title.position = "plot",
      axis.title.x = ggplot2::element_text(size = ggplot2::rel(0.85))
    )
}

#' @inheritParams block_titles
#' @inheritParams axis_name
#' @noRd
numbers_title <- function(rows, fits, combine) {
  contrast <- unique(rows$contrast)
  plain <- is.null(combine) && is.null(fits[[1]]$assigned) && fits[[1]]$study$scale == "raw"
  if (!plain || length(contrast) > 1) {
    return("Estimate")
  }
  risks <- contrast %in% c("difference", "ratio") && all(rows$term %in% events_in_all(fits))
  capitalized(paste0(if (risks) "risk ", contrast_names[[sub("geometric", "ratio", contrast)]]))
}

#' @param fit Fit from `invreg()`: any of those drawn.
#' @param adjust String.
#' @inheritParams block_titles
#' @noRd
subgroup_caption <- function(rows, fit, adjust) {
  tested <- !is.na(rows$interaction.p.value)
  bare <- is.na(rows$std.error) | rows$std.error == 0
  c(
    if (length(unique(rows$treated)) == 1) {
      sprintf("Treated: %s = %s. Control: %s.", fit$treatment, rows$treated[1], rows$control[1])
    },
    if (!is.null(fit$assigned)) {
      paste(
        "Interaction tests compare the effects of assignment,",
        "which can differ just because compliance does."
      )
    },
    if (any(bare & tested)) "A subgroup with no interval is left out of its interaction test.",
    if (any(rows$df < 3 & tested, na.rm = TRUE)) {
      small <- listing(unique(rows$subgroup[which(rows$df < 3 & tested)]), "\"")
      sprintf("These are so small that their interaction tests have little power: %s.", small)
    },
    if (any(!tested & !is.na(rows$variable))) {
      "No test: a subgroup has no ratio, or fewer than two have intervals."
    },
    if (adjust != "none") "Interaction p-values are not adjusted.",
    if (adjust != "none" && length(unique(rows$analysis)) > 1) {
      "Intervals are simultaneous for each variable, not across them."
    }
  )
}
