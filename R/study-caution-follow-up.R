# Signs that too few people were followed to the end for the method that makes up for the rest.

#' The end of a survival curve stands for all who were censored before it
#' @param study List from `new_study()`.
#' @noRd
caution_few_at_risk <- function(study) {
  own <- study$definitions
  few <- Filter(function(j) {
    times <- take_rows(block_column(study$outcomes, j), study$outcomes$rows)
    ended <- take_rows(block_column(study$companions, own$companion[j]), study$outcomes$rows)
    count <- function(rows) tabulate_people(study$treated[rows] + 1L, 2, study$frequency[rows])
    at_risk <- count(which(times >= own$horizon[j]))
    any(at_risk < 5 & count(which(times < own$horizon[j] & ended == 0)) > 5 * at_risk)
  }, which(!is.na(own$horizon)))
  if (length(few) > 0) {
    warn(
      "few_at_risk",
      sprintf(
        "Censoring leaves an arm under 5 people at the `horizon` of %s.",
        listing(study$outcomes$names[few])
      ),
      "The end of its curve rests on them, so the test can reject too often.",
      "An earlier horizon is safer."
    )
  }
}

#' The likelihood predicts a gap from the other outcomes, by a regression in the rows that have both
#' @param study List from `new_study()`.
#' @noRd
caution_few_together <- function(study) {
  modelled <- !seq_along(study$outcomes$names) %in% which(!is.na(study$definitions$companion))
  seen <- !is.na(block_matrix(study$outcomes)[, modelled, drop = FALSE])
  together <- crossprod(seen, seen * if (is.null(study$frequency)) 1 else study$frequency)
  terms <- max(study_fact(study, "strata"), 1) + count_covariates(study) + ncol(seen)
  if (ncol(seen) > 1 && !all(seen) && min(together) < terms + 10) {
    fewest <- arrayInd(which.min(together), dim(together))
    pair <- study$outcomes$names[modelled][sort(unique(c(fewest)))]
    warn(
      "few_together",
      sprintf(
        "Only %s %s, to fit %s.", count_of(min(together), "row has", "rows have"),
        paste(encodeString(pair, quote = "`"), collapse = " and "), count_of(terms, "term")
      ),
      "The likelihood can then have several peaks, and its tests can reject far too often.",
      "Leave out the outcome that is most often missing, or use `cases = \"available\"`."
    )
  }
}
