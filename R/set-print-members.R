# The printed table of a set's members, each with its test of no effect.

#' @param x List from `summarize_members()`.
#' @param digits Integer.
#' @param top The argument of `print()`.
#' @noRd
print_members <- function(x, digits, top) {
  shown <- strongest_rows(x$members$p.value, top, 20)
  members <- x$members[shown, ]
  dropped <- x$rows_dropped[shown]
  composed <- Find(function(report) is.null(report$wide), x$reports)
  numbers <- format_composites(members, digits)
  inference <- inference_columns(x, members, numbers, digits)
  columns <- list(
    "n (T/C)" = paste0(members$n.treated, "/", members$n.control),
    Dropped = if (any(dropped > 0)) with_commas(dropped),
    Outcomes = if (!is.null(x$wide)) with_commas(members$outcomes), Test = members$test,
    Composite = if (!is.null(composed)) numbers[, 1],
    if (is.null(composed)) inference[, -1, drop = FALSE] else inference
  )
  cat(if (is.null(composed)) {
    "\nTest of no effect in each member\n"
  } else {
    paste0("\nOverall effect in each member (", describe_composite(composed$link), ")\n")
  })
  print_columns(columns, members$member)
  print_remarks(paste(collapse = " ", c(
    describe_member_tests(x, composed), describe_other_members(x, length(shown)),
    if (any(dropped > 0)) "A member in `$fits` prints why it dropped rows."
  )))
}

#' @param composed Summary of a member that has a composite, or `NULL`.
#' @inheritParams print_members
#' @noRd
describe_member_tests <- function(x, composed) {
  kind <- "median-unbiased"
  if (is.null(composed$unbiased)) kind <- "the paper's, which are biased upwards"
  method <- adjustment_name(sub("romano-wolf", "holm", x$adjust))
  c(
    if (!is.null(composed)) sprintf("The composites are %s.", kind), x$wide,
    if ("Simes" %in% x$members$test) {
      "Where the ridge test is refused, Simes's rule joins the member's single tests."
    },
    if (x$adjust == "none") {
      NULL
    } else if (is.null(x$wide)) {
      "The adjustment is across the members, and leaves the intervals alone."
    } else {
      sprintf("The adjustment is across the members, by %s.", method)
    }
  )
}

#' @param shown Integer: how many are.
#' @inheritParams print_members
#' @noRd
describe_other_members <- function(x, shown) {
  members <- x$members
  if (shown < nrow(members)) {
    p <- members[[if (x$adjust == "none") "p.value" else "adj.p.value"]]
    sprintf(
      "Of %s, these have the smallest p-values, and %s in all %s %sp < %g. %s",
      count_of(nrow(members), "member"), with_commas(sum(p < 1 - x$level, na.rm = TRUE)),
      if (sum(p < 1 - x$level, na.rm = TRUE) == 1) "has" else "have",
      if (x$adjust == "none") "" else "adjusted ", 1 - x$level,
      "`summary()$members` lists every one."
    )
  }
}
