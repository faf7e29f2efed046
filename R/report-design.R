# A fit's design, in words. They say what was done, and not how the treatment
# was assigned, which no call can show.

#' @param x Summary of a fit.
#' @noRd
describe_design <- function(x) {
  design <- x$design
  paste(collapse = "; ", c(
    describe_assignment(design), describe_groups(design),
    if (design$adjusted) paste("adjusted for", design$labels$covariates),
    if (any(nzchar(x$definitions$baseline))) "outcomes adjusted for their own baselines",
    if (!is.null(x[["r"]])) {
      sprintf("in three steps with r = %.3g (single effects are unadjusted)", x[["r"]])
    },
    describe_estimand(x),
    if (x$link == "logit") "logit link",
    if (identical(x$scale, "rank")) "outcomes as mid-ranks"
  ))
}

#' @param design List from `design_facts()`.
#' @noRd
describe_assignment <- function(design) {
  external <- design$external
  if (identical(external$use, "weights")) {
    return(sprintf(
      "%s by %s()%s, with its weights held fixed",
      if (external$source == "matchit") "matched" else "weighted", external$source,
      c(sprintf("'s \"%s\" method", external$method), "")[1]
    ))
  }
  if (fits_propensity(design)) {
    how <- if (identical(external$use, "model")) "refitted" else "with its probabilities held fixed"
    return(paste0(
      "weighted by a propensity model in ", c(design$labels$propensity, 1)[1],
      if (!is.null(external)) sprintf(" (from %s(), %s)", external$source, how)
    ))
  }
  if (design$propensity == "known") {
    known <- paste(unique(signif(design$known, 3)), collapse = " to ")
    return(paste("weighted by a given probability of treatment,", known))
  }
  paste("arms compared", if (any(design$strata > 0)) "within strata" else "directly")
}

#' @param design List from `design_facts()`.
#' @noRd
describe_groups <- function(design) {
  named <- function(text, name) {
    paste0(text, if (!is.null(design$labels[[name]])) sprintf(" (%s)", design$labels[[name]]))
  }
  fixed <- identical(design$external$use, "weights")
  weighted <- if (fixed) design$external$sampled else design$weighted
  c(
    if (any(design$strata > 0)) named(count_of(design$strata, "stratum", "strata"), "strata"),
    if (!is.null(design$survey)) {
      paste(
        "survey of", count_of(design$clusters, "sampling unit"), "in",
        count_of(design$survey, "sampling stratum", "sampling strata")
      )
    } else if (isTRUE(design$external$sets)) {
      paste(count_of(design$clusters, "matched set"), "as clusters")
    } else if (any(design$clusters > 0)) {
      named(count_of(design$clusters, "cluster"), "clusters")
    },
    if (weighted) named("sampling weights", "weights"),
    if (isTRUE(design$counted)) named("each row counted as its people", "frequency")
  )
}

#' The average effect goes unsaid where nothing could make it another
#' @param x Summary of a fit.
#' @noRd
describe_estimand <- function(x) {
  design <- x$design
  switch(x$estimand,
    ate = if (any(design$strata > 0, design$propensity != "share", !is.null(design$external))) {
      "average effect over both arms"
    },
    overlap = "overlap-weighted effect",
    regression = "by ordinary least squares",
    att = "effect on the treated",
    atc = "effect on the controls",
    sprintf("WeightIt's %s estimand", toupper(x$estimand))
  )
}

#' @param design List from `design_facts()`.
#' @noRd
describe_models <- function(design) {
  if (is.null(design$learner)) {
    return(NULL)
  }
  robust <- fits_propensity(design) || !is.null(design$external)
  learner <- switch(design$learner,
    linear = "linear", `function` = "the given learner", design$learner
  )
  both <- design$folds > 0 && robust && is.null(design$external)
  paste(collapse = "; ", c(
    sprintf(
      "%s an outcome model in %s, by arm", if (robust) "doubly robust, with" else "adjusted by",
      c(design$labels$outcome_model, 1)[1]
    ),
    paste0(
      learner, if (both) " for both models",
      if (design$folds > 0) paste(", cross-fitted in", design$folds, "folds"),
      if (design$repeats > 1) paste(", pooled over", design$repeats, "splits")
    )
  ))
}

#' @param x Summary of a fit.
#' @noRd
describe_clipping <- function(x) {
  clip <- x$design$clip
  if (!isTRUE(clip > 0)) {
    return(NULL)
  }
  pooled <- x$design$repeats > 1 || !is.null(x$imputations)
  limits <- c(
    if (x$estimand != "att") sprintf("below %g", clip),
    if (x$estimand != "atc") sprintf("above %g", 1 - clip)
  )
  sprintf(
    "probabilities %s, in %s%s", paste(limits, collapse = " or "),
    if (pooled && x$propensity$clipped > 0) "up to " else "",
    count_of(x$propensity$clipped, "row")
  )
}

#' @param partitions Numeric vector of their `count` and the `passes` over them, or `NULL`.
#' @noRd
describe_partitions_read <- function(partitions) {
  if (!is.null(partitions)) {
    sprintf(
      "%s, in %d passes", count_of(partitions[["count"]], "partition"), partitions[["passes"]]
    )
  }
}
