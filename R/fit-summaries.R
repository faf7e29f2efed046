# A fit is a set of one. Ratios and indices are maps on its members' summaries, which the core
# makes from the rows when they are asked for, or once before the rows are dropped.

#' The members, as the core takes them
#' @param studies List for each member of its studies, one for each imputation.
#' @param layout List from `lay_out()`, or `NULL` if they are not to be joined.
#' @param uptake Logical: whether any treatment received is analysed too.
#' @noRd
core_members <- function(studies, layout = NULL, uptake = FALSE) {
  if (uptake) studies <- lapply(studies, lapply, with_uptake)
  list(
    studies = lapply(unname(studies), each_split), splits = count_splits(studies[[1]][[1]]),
    layout = layout_of_people(layout, lapply(studies, `[[`, 1))
  )
}

#' @param study List from `new_study()`.
#' @noRd
count_splits <- function(study) {
  max(length(study$splits), 1L)
}

#' @param x Fit or set.
#' @param inference String.
#' @param arms,combinations Logicals: whether they are for ratios, and for indices.
#' @return List of each of the `members`' summaries, one for each imputation and split; the number
#'   of `splits`; and for a set's ratios, the `joint` covariance of all the arms' means.
#' @noRd
summaries_of <- function(x, inference = x$inference, arms = FALSE, combinations = FALSE) {
  fits <- unname(members_of(x))
  found <- if (!is.null(fits[[1]]$summaries) && inference == x$inference) {
    list(members = lapply(fits, `[[`, "summaries"), joint = rbind(x$means_vcov, numeric()))
  } else {
    members <- core_members(lapply(fits, held_studies), if (arms) x$layout)
    wanted <- list(inference = inference, arms = arms, combinations = combinations)
    run_core(core_summarize, members, wanted)
  }
  c(found, splits = count_splits(fits[[1]]$study))
}

#' One part of a member's summaries, over its imputations and splits
#' @param summaries List from the core.
#' @param name String.
#' @param combine Function of two matrices.
#' @noRd
over_versions <- function(summaries, name, combine) {
  Reduce(combine, lapply(summaries, `[[`, name))
}
