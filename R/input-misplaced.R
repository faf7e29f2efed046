# Terms and arguments that other functions take, and where they go here. What was meant cannot be
# told from the data, so no call is composed.

offset_advice <- "There is no offset. For a count k over an exposure t, give `per = c(k = \"t\")`."

#' @param right Language object: a right side that is not a single variable.
#' @noRd
misplaced_terms <- function(right) {
  abort(
    "formula", "The right side of the formula must be the treatment alone.",
    sprintf("It is `%s`.", deparse1(right)),
    "Outcomes go on the left, and baseline terms in `covariates`, `propensity` or `outcome_model`.",
    if (is_call_to(right, "|")) {
      c(
        "After `|` may come groups: see ?invreg_designs. Or an instrument, which is the treatment",
        "here, with the treatment taken as `received`."
      )
    } else {
      "Groups go in `strata` if treatment was randomized within them, or `clusters` if dependent."
    },
    if (any(c("*", ":") %in% all.names(right))) "Subgroups go in `by`, of invreg_set().",
    if ("offset" %in% setdiff(all.names(right), all.vars(right))) offset_advice
  )
}

#' @param given,known Character vectors: the names that were not used, and those that are.
#' @return Character vector of advice, which is empty unless these are the arguments of a fit.
#' @noRd
misplaced_arguments <- function(given, known) {
  of_sets <- intersect(given, names(formals(invreg_set)))
  if (all(names(formals(invreg)) %in% c(known, "..."))) {
    c(
      if (length(of_sets) > 0) sprintf("invreg_set() takes %s.", listing(of_sets)),
      if ("offset" %in% given) offset_advice
    )
  }
}
