# Contrasts, hypotheses and adjustments, in words.

contrast_names <- c(
  difference = "difference", ratio = "ratio", "odds-ratio" = "odds ratio", lift = "lift",
  geometric = "ratio of geometric means"
)

#' What each test would show: "> -2", "0.8 to 1.25", "not 0"
#' @param alternative,margin,contrast Vectors over the effects.
#' @param digits Integer: significant digits of a margin's reciprocal.
#' @noRd
describe_hypotheses <- function(alternative, margin, contrast, digits) {
  contrast <- rep_len(contrast, length(margin))
  text <- function(values) {
    ifelse(contrast == "lift", sprintf("%g%%", 100 * values), sprintf("%.7g", values))
  }
  lower <- opposite_margin(margin, contrast)
  lower <- ifelse(lower > 0, signif(lower, digits), lower)
  before <- c(two.sided = "not", less = "<", greater = ">")[alternative]
  unname(paste(ifelse(alternative == "equivalent", paste(text(lower), "to"), before), text(margin)))
}

#' What the tests and intervals of some hypotheses are
#' @param alternative Character vector, or `NULL` for none.
#' @param level Number.
#' @noRd
describe_sides <- function(alternative, level) {
  if (is.null(alternative)) {
    return(NULL)
  }
  paste(collapse = " ", c(
    "Alternative: what a small p-value shows of the effect.",
    if (any(alternative %in% c("less", "greater"))) "A one-sided test has a one-sided interval.",
    if (any(alternative == "equivalent")) {
      sprintf(
        "Equivalence is two one-sided tests, whose %g%% limits make a %g%% interval.",
        100 * level, 100 * (2 * level - 1)
      )
    }
  ))
}

#' The scale on which effects are compared with each other
#' @param contrast Character vector.
#' @noRd
describe_scale <- function(contrast) {
  contrast <- unique(contrast)
  if (length(contrast) > 1) {
    return("on the scale of its contrast")
  }
  switch(contrast,
    difference = "as a difference in means (not as a ratio)",
    "odds-ratio" = "as an odds ratio", paste("as a", contrast_names[[contrast]])
  )
}

#' @param adjust String.
#' @param outcomes Integer.
#' @noRd
describe_adjustment <- function(adjust, outcomes) {
  if (adjust == "none" || outcomes == 1) {
    return(if (outcomes > 1) "These are not adjusted for multiplicity.")
  }
  sprintf(
    "Adjusted for multiplicity by %s; the intervals are %s.", adjustment_name(adjust),
    if (adjust %in% simultaneous_methods) "simultaneous" else "not"
  )
}

#' @param adjust String.
#' @noRd
adjustment_name <- function(adjust) {
  switch(adjust,
    "romano-wolf" = "the Romano-Wolf method", sequence = "testing in this order",
    gatekeeping = "testing the families in order, with Holm's method in each",
    sharpened = "sharpened q-values, for the false discovery rate",
    sprintf("the %s method", adjust)
  )
}
