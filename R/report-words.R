# A fit's inference, rows and results, in words.

#' @param x Summary of a fit.
#' @noRd
describe_inference <- function(x) {
  if (!is.null(x$wide)) {
    return(if (x$inference == "asymptotic") "asymptotic" else "corrected for small samples")
  }
  interval <- sprintf("%s interval", x$method)
  if (!is.null(x[["r"]])) {
    return(
      paste("asymptotic, as the three-step adjustment has no small-sample correction;", interval)
    )
  }
  if (x$inference == "asymptotic") {
    return(paste("asymptotic;", interval))
  }
  paste0(
    "corrected for small samples",
    if (x$link == "logit") "; the tests are the identity link's score tests",
    if (x$method != "inversion") paste("; the composite has the asymptotic", interval)
  )
}

#' @param link String.
#' @noRd
describe_composite <- function(link) {
  paste0(if (link == "identity") "from 0 to 1" else "in log odds", "; it has no direction")
}

#' What the logit link does not give
#' @param x Summary of a fit, or a list of its `link`, `scale` and `contrast`.
#' @noRd
describe_logit <- function(x) {
  if (x$link != "logit") {
    return(NULL)
  }
  paste(collapse = " ", c(
    "The logit link models the treatment, given the outcomes. The composite and its weights are",
    "not the treatment's log odds ratios.",
    if (!any(is_ratio(x$contrast))) "Nor are the effects, which are differences.",
    if (!"odds-ratio" %in% x$contrast) {
      sprintf(
        "For odds ratios of events, %sgive `contrast = \"odds-ratio\"` to summary() or tidy().",
        if (identical(x$scale, "rank")) "refit without ranks, and " else ""
      )
    }
  ))
}

#' @param tests Matrix of tests, with the composite's first.
#' @noRd
describe_references <- function(tests) {
  small <- !is.infinite(tests[, "den.df"])
  references <- ifelse(
    small, sprintf("F(%g, %.1f)", tests[, "df"], tests[, "den.df"]),
    sprintf("chi-square(%g)", tests[, "df"])
  )
  replace(references, 1, if (small[1]) "weighted F" else "weighted chi-square")
}

#' What a single effect is
#' @param scale String.
#' @param contrast Character vector, or `NULL` for a difference.
#' @param received String: the name of any treatment received.
#' @noRd
describe_effects <- function(scale, contrast = NULL, received = NULL) {
  if (length(received) > 0) {
    scale <- if (identical(contrast, "geometric")) ", as a ratio of geometric means"
    return(paste0("of ", received, " on compliers", scale))
  }
  if (identical(scale, "rank")) {
    return("chance that treated is higher, less 1/2")
  }
  if (length(unique(contrast)) > 1) {
    return("treated against control")
  }
  switch(c(contrast, "difference")[[1]],
    difference = "treated minus control", ratio = "treated over control",
    "odds-ratio" = "odds ratio, treated over control", lift = "treated over control, less 1",
    geometric = "ratio of geometric means, treated over control"
  )
}

#' @param x Summary of a fit.
#' @noRd
describe_means <- function(x) {
  design <- x$design
  adjusted <- any(
    design$adjusted && is.null(x[["r"]]), !is.null(design$learner), nzchar(x$definitions$baseline),
    x$cases == "likelihood"
  )
  done <- c(
    if (any(design$weighted, design$strata > 0, design$propensity != "share")) "weighted",
    if (adjusted) "adjusted"
  )
  paste0(
    if (x$scale == "rank") "Mean mid-rank" else "Mean", " in each arm",
    if (length(done) > 0) sprintf(" (%s as the effects are)", paste(done, collapse = " and "))
  )
}

#' @param marks Character vector from `correction_marks()`.
#' @param x Summary of a fit.
#' @param rates Logical: whether any of the marked outcomes can be a rate.
#' @noRd
describe_marks <- function(marks, x, rates = has_rates(x)) {
  units <- if (is.null(x$design$survey)) "clusters" else "sampling units"
  if (x$design$clusters == 0) units <- "rows"
  c(
    if (any(grepl("s", marks))) "[s] Allows for skewed outcomes, or for events near 0% or 100%.",
    if (any(grepl("c", marks))) {
      sprintf(
        "[c] Widened, because a few %s hold much of an arm%s.", units,
        if (rates) ", or of its denominators" else ""
      )
    }
  )
}

#' Why the paper's estimate of a composite lies outside its interval, if any does
#' @param estimate,low,high Numeric vectors.
#' @noRd
describe_outside <- function(estimate, low, high) {
  c(
    if (any(estimate > high, na.rm = TRUE)) {
      paste(
        "The estimate lies above its interval because it is biased upwards, like R-squared,",
        "and the interval allows for that."
      )
    },
    if (any(estimate < low, na.rm = TRUE)) {
      "The estimate lies below its interval, since the true value cannot be negative."
    }
  )
}

#' @param x Summary of a fit.
#' @noRd
describe_dropped <- function(x) {
  dropped <- x$dropped
  matched <- identical(x$design$external$source, "matchit")
  weightless <- if (matched) "unmatched" else "of zero weight"
  by_arm <- function(reason, text) {
    counts <- dropped$by_arm[reason, c("treated", "control", "unknown")]
    if (sum(counts) > 0) {
      parts <- paste(with_commas(counts), c("treated", "control", "of unknown arm"))
      sprintf(
        "%s %s (%s)", count_of(sum(counts), "row"), text,
        toString(parts[c(TRUE, TRUE, counts[3] > 0)])
      )
    }
  }
  parts <- c(
    by_arm("missing", "with missing values"),
    by_arm("one_arm_strata", "in strata with one arm"),
    if (dropped$zero_weight > 0) paste(count_of(dropped$zero_weight, "row"), weightless)
  )
  if (length(parts) > 0) paste(parts, collapse = "; ")
}

#' The columns that cost rows. A row can count for several.
#' @param x Summary of a fit.
#' @noRd
describe_missing <- function(x) {
  counts <- x$dropped$columns
  if (length(counts) == 0) {
    return(NULL)
  }
  design <- c("strata", "clusters", "weights", "propensity", "received", "frequency")
  for (name in intersect(names(counts), design)) {
    label <- if (!name %in% rownames(x$inverse)) x$design$labels[[name]]
    if (!is.null(label)) names(counts)[names(counts) == name] <- label
  }
  shown <- utils::head(counts)
  listing(sprintf("%s (%s)", names(shown), with_commas(shown)), "", total = length(counts))
}

#' @param x Summary of a fit.
#' @noRd
describe_cases <- function(x) {
  if (is.null(x$observed)) {
    return(NULL)
  }
  all <- as.double(sum(x$sizes)) * nrow(x$observed)
  sprintf(
    "%s; the effects use %s of these rows' %s outcome values", name_cases(x),
    with_commas(sum(as.double(x$observed))), with_commas(all)
  )
}

#' @inheritParams describe_cases
#' @noRd
name_cases <- function(x) {
  if (identical(x$cases, "likelihood")) "all, by the normal likelihood" else "available"
}

#' What the table of effects needs explained
#' @param x Summary of a fit.
#' @noRd
describe_columns <- function(x) {
  c(
    if (!is.null(x$observed)) {
      paste(
        "n (T/C): the treated and control rows that",
        if (identical(x$cases, "likelihood")) "have the outcome." else "the effect uses."
      )
    },
    if (!is.null(x$uptake) && is.null(x$hypotheses)) {
      "The p-values are those of assignment, and the intervals invert them."
    },
    if (!is.null(x$fmi)) "FMI: the fraction of the information on the effect that is missing."
  )
}

#' What else can be done, when missing values cost over a tenth of the rows
#' @param x Summary of a fit.
#' @noRd
describe_alternatives <- function(x) {
  lost <- sum(x$dropped$by_arm["missing", ])
  share <- lost / (sum(x$sizes) + sum(x$dropped$by_arm))
  if (share <= 0.1) {
    return(NULL)
  }
  outcomes <- rownames(x$inverse)
  has_gaps <- can_recover_rows(x)
  paste(collapse = " ", c(
    sprintf("Missing values cost %.0f%% of the rows.", 100 * share),
    if (all(is.null(x$observed), is.null(x$explained), length(outcomes) > 1, has_gaps)) {
      "`cases = \"available\"` takes each effect from every row that has its outcome."
    },
    "Multiple imputation keeps the rows: give mice's result as `data`, or use pool_invreg().",
    if (x$design$adjusted && !all(names(x$dropped$columns) %in% c(outcomes, "every outcome"))) {
      "In a randomized trial, so does an indicator for a missing covariate."
    },
    "See vignette(\"missing-data\")."
  ))
}
