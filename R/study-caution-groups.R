# Signs that the groups are not the ones that were meant.

#' Clusters that recur in several strata may have been numbered afresh in each
#' @param study List from `new_study()`.
#' @param labels Vector: each row's cluster, as it was given.
#' @param arguments Named list of results of `read_argument()`.
#' @noRd
caution_reused_clusters <- function(study, labels, arguments) {
  if (any(is.null(study$cluster), is.null(study$stratum), !is.null(study$survey))) {
    return(NULL)
  }
  clusters <- max(study$cluster)
  piece <- group_codes(study[c("cluster", "stratum")], NULL)
  if (max(piece) == clusters || max(piece) > length(piece) / 2) {
    return(NULL)
  }
  first <- !duplicated(piece)
  split_by_strata <- arms_fill(piece, study$treated) && !arms_fill(study$cluster, study$treated)
  # The few clusters of one partition can look counted by chance.
  counted <- is.null(study$totals) && counts_in_strata(labels[first], study$stratum[first])
  if (split_by_strata || counted) {
    warn(
      "clusters",
      sprintf(
        "The same %s `clusters` recur in %s, so there are %s and not %s.", with_commas(clusters),
        count_of(max(study$stratum), "stratum", "strata"), with_commas(clusters),
        with_commas(max(piece))
      ),
      sprintf(
        "If they are numbered afresh in each stratum, give `clusters = paste(%s, %s)`.",
        gsub(" [+*^] ", ", ", c(arguments$strata$label, "stratum")[1]),
        c(arguments$clusters$label, "cluster")[1]
      ),
      "For a survey's sampling strata, give its survey::svydesign() as `data`."
    )
  }
}

#' Whether clusters are counted 1, 2, 3 or A, B, C within strata
#'
#' So are many clusters that truly cross a few strata, all of them in each.
#' @param labels,stratum Vectors, with a value for each cluster in each stratum.
#' @noRd
counts_in_strata <- function(labels, stratum) {
  labels <- as.character(labels)
  numbers <- suppressWarnings(as.numeric(labels))
  if (anyNA(numbers)) numbers <- match(labels, c(LETTERS, letters)) %% 26
  numbers <- numbers + !all(numbers > 0)
  sizes <- tabulate(stratum)
  if (!isTRUE(all(numbers %in% seq_len(max(sizes) + 1)))) {
    return(FALSE)
  }
  ragged <- min(sizes) < max(sizes) && all(numbers <= sizes[stratum])
  length(sizes) >= max(sizes) || (ragged && length(sizes) > 2)
}

#' Long identifiers that were read as doubles may have been rounded together
#' @param columns List of the vectors that define the groups.
#' @param name String: the argument.
#' @noRd
caution_rounded_groups <- function(columns, name) {
  doubles <- Filter(is.double, columns)
  if (any(vapply(doubles, function(x) may_be_rounded(x[scattered_rows(length(x))]), NA))) {
    warn(
      "rounded_groups",
      sprintf("`%s` has numbers too long for R to hold exactly, so groups may have merged.", name),
      "Read that column as text, or as bit64's integer64."
    )
  }
}

#' Blank text, or a factor's `NA` level, is more often missing than a group
#' @param variables List from `read_variables()`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
caution_blanks <- function(variables, rows) {
  groups <- c(
    stats::setNames(list(variables$treatment), variables$name),
    name_each(variables$strata, "strata"), name_each(variables$clusters, "clusters")
  )
  terms <- term_variables(variables)
  # In a model's terms, an NA level is the usual way to keep incomplete rows.
  counts <- c(
    vapply(groups, function(x) sum(is_blank(x, rows, TRUE)), 0),
    vapply(terms, function(x) sum(is_blank(x, rows, FALSE)), 0)
  )
  recipe <- variables$outcomes$recipe
  for (j in which(lengths(recipe$levels) > 0)) {
    codes <- which(is_blank(recipe$levels[[j]], NULL)) - 1
    blank <- take_rows(variables$outcomes$values[[j]], rows) %in% codes
    counts <- c(counts, stats::setNames(sum(blank), recipe$labels[j]))
  }
  caution_blank_groups(counts)
}

#' @param counts Numeric vector of blank rows, named by their columns.
#' @noRd
caution_blank_groups <- function(counts) {
  if (any(counts > 0)) {
    counts <- counts[counts > 0 & !duplicated(paste(names(counts), counts))]
    warn(
      "blank",
      sprintf("Blank text or an NA level counts as one group in: %s.", with_counts(counts)),
      "If those values are missing, set them to NA. If not, give them a name."
    )
  }
}
