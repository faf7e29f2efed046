# The partitions' tallies, merged into the tally of all their rows.

#' @param tallies List of each partition's result of `tally_member()`, or `NULL` if it is empty.
#' @param labels Character vector: those partitions'.
#' @param column Logical: whether the treatment is a column of the data.
#' @param treated The user's choice of arm, or `NULL`.
#' @return List with the fields of one partition's tally. Like that, it has no `cells` for no rows
#'   or for more than two arms. As `places`, it has the positions of each partition's strata.
#' @noRd
merge_tallies <- function(tallies, labels, column, treated) {
  in_use <- vapply(tallies, function(one) isTRUE(one$used > 0), NA)
  used <- tallies[in_use]
  tallies <- Filter(length, tallies)
  total <- function(name) as_counts(sum(vapply(tallies, `[[`, 0, name)))
  each <- function(...) lapply(used, function(one) Reduce(`[[`, c(...), one))
  template <- if (length(used) > 0) used[[1]]$template
  tally <- list(
    total = total("total"), used = total("used"), zero_weight = total("zero_weight"),
    missing = merge_missing(tallies, c(template$outcomes$names, template$name)),
    lost = unlist(lapply(tallies, `[[`, "lost"))
  )
  if (length(used) == 0) {
    return(tally)
  }
  check_types(each("types"), labels[in_use])
  tally$arms <- merge_arms(each("arms"), column, template$name, treated)
  tally$template <- template
  if (length(tally$arms) > 2) {
    return(tally)
  }
  by_arm <- function(name, groups = NULL) {
    counts <- t(do.call(cbind, lapply(used, function(one) {
      one[[name]][if (is_flipped(one$arms, tally$arms)) 2:1 else 1:2, , drop = FALSE]
    })))
    unname(t(rowsum(counts + 0, if (is.null(groups)) integer(nrow(counts)) else groups)))
  }
  strata <- distinct_groups(across(each("strata"), join_values), NULL)
  tally$template$outcomes$recipe <- merge_recipes(each("template", "outcomes", "recipe"))
  owners <- rep(which(in_use), lengths(lapply(each("strata"), `[[`, 1)))
  c(tally, list(
    places = unname(split(as.integer(strata$codes), as_groups(owners, length(labels)))),
    clusters = sum(as.double(unlist(each("clusters")))),
    strata = strata$values, cells = by_arm("cells", strata$codes),
    levels = across(each("levels"), across, merge_values),
    centres = across(each("centres"), common_centres, unlist(each("used"))),
    units = if (!is.null(template$clusters)) by_arm("units"), filled = all(unlist(each("filled"))),
    heaviest = max(unlist(each("heaviest"))), gaps = any(unlist(each("gaps"))),
    known = if (!is.null(template$known)) range(unlist(each("known")))
  ))
}

#' @param codes Integer vector.
#' @param count Integer: the number of groups, which can be empty.
#' @noRd
as_groups <- function(codes, count) {
  structure(codes, levels = as.character(seq_len(count)), class = "factor")
}

#' Merge some lists, element by element
#' @param lists List, for each partition, of lists that have the same elements.
#' @param merge Function of a list of one element's values, and of `...`.
#' @param ... Further arguments of `merge`.
#' @noRd
across <- function(lists, merge, ...) {
  merged <- lapply(seq_along(lists[[1]]), function(j) merge(lapply(lists, `[[`, j), ...))
  stats::setNames(merged, names(lists[[1]]))
}

#' The missing values of each column, most first
#' @inheritParams merge_tallies
#' @param first Character vector: the columns that go first in a tie.
#' @noRd
merge_missing <- function(tallies, first) {
  each <- unlist(lapply(tallies, `[[`, "missing"))
  if (length(each) > 0) {
    totals <- vapply(split(each, factor(names(each), unique(names(each)))), sum, 0)
    totals[order(-totals, match(names(totals), first))]
  }
}

#' @param each List of vectors. A factor gives its labels.
#' @return All their values in one vector, with all their value labels.
#' @noRd
join_values <- function(each) {
  labels <- unlist(lapply(each, attr, "labels", exact = TRUE))
  structure(unlist(lapply(each, as.vector)), labels = labels)
}

#' The distinct values among some vectors or factors
#' @param each List of those.
#' @param like Factor with the levels of all, if they are factors.
#' @noRd
merge_values <- function(each, like = common_factor(each, FALSE)) {
  all <- join_values(each)
  values <- take_labelled(all, which(!duplicated(all)))
  if (is.factor(each[[1]])) with_levels(values, like) else values
}

#' The same for the treatment, where the order of the levels sets the effect's sign
#' @inheritParams merge_values
#' @inheritParams merge_tallies
#' @param name String: the treatment.
#' @noRd
merge_arms <- function(each, column, name, treated) {
  values <- merge_values(each)
  if (!is.null(treated) || !is.factor(values)) {
    return(values)
  }
  several <- sum(!is.na(values)) > 2
  advice <- sprintf("Say which arm is %s.", if (several) "the `control`" else "`treated`")
  each <- lapply(each, function(x) factor(x, intersect(levels(x), as.vector(values))))
  with_levels(values, ordered_alike(each, column, name, advice))
}

#' The outcomes' recipe, with the levels that any partition gives each factor
#' @param recipes List of what `read_outcomes()` gives as that.
#' @noRd
merge_recipes <- function(recipes) {
  recipe <- recipes[[1]]
  for (j in seq_along(recipe$levels)) {
    levels <- Filter(length, lapply(recipes, function(one) one$levels[[j]]))
    if (length(levels) == 0) next
    factors <- lapply(levels, factor, x = character())
    factor_outcome(common_factor(factors, TRUE), recipe$labels[j], "raw")
    like <- ordered_alike(
      factors, is.symbol(recipe$terms[[j]]), recipe$labels[j], same_levels_advice
    )
    recipe$levels[[j]] <- levels(like)
  }
  recipe
}

#' By name, the median of the partitions' centres, where each counts by its rows
#' @param centres List, for each partition, of named numeric vectors.
#' @param rows Numeric vector: each partition's rows in use.
#' @noRd
common_centres <- function(centres, rows) {
  rows <- rep(as.double(rows), lengths(centres))
  centres <- c(numeric(), unlist(centres))
  known <- which(!is.na(centres))
  vapply(split(known, as.character(names(centres))[known]), function(at) {
    at <- at[order(centres[at])]
    centres[[at[which.max(2 * cumsum(rows[at]) >= sum(rows[at]))]]]
  }, 0)
}
