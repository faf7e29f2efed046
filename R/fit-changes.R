# Whether update() found the data that the fit was made from.

# The arguments that have a say in which rows are used.
choosing_arguments <- c(
  "formula", "subset", "covariates", "strata", "propensity", "weights", "clusters", "cases",
  "estimand", "outcome_model", "baseline", "per", "received", "frequency"
)

#' @param refit,fit Fits from `invreg()`: the new and the old.
#' @param replaced Character vector: the arguments that were changed on purpose.
#' @noRd
caution_other_data <- function(refit, fit, replaced) {
  # Another package's object brings weights and clusters of its own.
  external <- length(c(refit$study$external, fit$study$external)) > 0
  if (external && any(c("propensity", "treated") %in% replaced)) {
    replaced <- c(replaced, "propensity", "weights", "clusters")
  }
  fields <- c("total", if (!"subset" %in% replaced) "subset")
  changed <- if (length(c(refit$study$totals, fit$study$totals)) > 0) {
    changed_without_rows(refit, fit, replaced)
  } else if (identical(refit$rows[fields], fit$rows[fields])) {
    unique(c(
      changed_outcomes(refit, fit, replaced), changed_design(refit, fit, replaced),
      recoded_terms(refit, fit)
    ))
  } else {
    "the rows"
  }
  if (length(changed) > 0) {
    warn(
      "data_changed", "update() found other data than the fit was made from, and used them.",
      sprintf("Changed since then: %s.", listing(changed, "")),
      "Give `data` and `subset` to say which are meant."
    )
  }
}

#' Compare the number of rows, and where the same ones should be in use, the arms' variances
#' @inheritParams caution_other_data
#' @noRd
changed_without_rows <- function(refit, fit, replaced) {
  same_rows <- identical(refit[c("dropped", "sizes")], fit[c("dropped", "sizes")])
  chosen <- any(c(choosing_arguments, "treated") %in% replaced)
  if (refit$rows$total != fit$rows$total || !(same_rows || chosen)) {
    return("the rows")
  }
  comparable <- all(
    same_rows, refit$treatment == fit$treatment, c(refit$study$scale, fit$study$scale) == "raw",
    !c("subset", "weights", "treated", "frequency") %in% replaced,
    is.na(c(refit$study$definitions$companion, fit$study$definitions$companion)),
    is.null(fit$study$external) || !"estimand" %in% replaced
  )
  if (comparable) {
    new <- arm_variances(refit)$sampling
    old <- arm_variances(fit)$sampling
    at <- match(fit$study$outcomes$names, refit$study$outcomes$names)
    moved <- abs(new[at, , drop = FALSE] - old) > 1e-6 * old
    sprintf("`%s`", fit$study$outcomes$names[rowSums(moved, na.rm = TRUE) > 0])
  }
}

#' @inheritParams caution_other_data
#' @noRd
changed_outcomes <- function(refit, fit, replaced) {
  if (blanks_differ(refit, fit, replaced)) {
    return(NULL)
  }
  digests <- function(x) {
    names <- x$study$outcomes$names
    stats::setNames(x$study$digests[seq_along(names)], names)
  }
  differing(digests(refit), digests(fit))
}

#' With gaps, a missing baseline or denominator blanks its outcome, and costs no row
#' @inheritParams caution_other_data
#' @noRd
blanks_differ <- function(refit, fit, replaced) {
  blanks <- function(x) x$study$cases != "complete" && !is.null(x$study$definitions)
  any(c(own_arguments, "cases") %in% replaced) && (blanks(refit) || blanks(fit))
}

#' Compare the rest on the rows that both fits use, and by the rows that it cost
#' @inheritParams caution_other_data
#' @noRd
changed_design <- function(refit, fit, replaced) {
  common <- intersect(rows_used(refit), rows_used(fit))
  same_rows <- identical(rows_used(refit), rows_used(fit))
  parts <- lapply(list(refit, fit), function(x) {
    study <- x$study
    at <- match(common, rows_used(x))
    groups <- function(codes) if (!is.null(codes)) group_codes(list(codes), at)
    design <- list(
      weights = study$weights[at], propensity = study$known[at], strata = groups(study$stratum),
      clusters = groups(study$cluster), survey = groups(study$survey$stratum),
      frequency = study$frequency[at]
    )
    c(
      stats::setNames(list(unname(x$arms)[study$treated[at] + 1]), x$treatment),
      design[setdiff(names(design), replaced)],
      do.call(c, lapply(unname(study[column_blocks[-1]]), term_columns, at, same_rows))
    )
  })
  shared <- intersect(names(parts[[1]]), names(parts[[2]]))
  lost <- function(x) {
    counts <- c(x$dropped$columns, numeric())[shared]
    counts[is.na(counts)] <- 0
    stats::setNames(counts + (shared == "weights") * x$dropped$zero_weight, shared)
  }
  comparable <- !any(c("subset", "weights", "frequency") %in% replaced) &&
    !blanks_differ(refit, fit, replaced)
  changed <- c(differing(parts[[1]], parts[[2]]), if (comparable) differing(lost(refit), lost(fit)))
  # Only the data can have changed the rows, if no argument that picks them did.
  chosen <- any(choosing_arguments %in% replaced)
  if (length(changed) == 0 && !same_rows && !chosen) "the rows" else changed
}

#' A term whose type or levels changed has lost its old columns' names
#' @inheritParams caution_other_data
#' @noRd
recoded_terms <- function(refit, fit) {
  terms <- function(x, name) strsplit(c(x$labels[[name]], "")[1], " + ", fixed = TRUE)[[1]]
  unlist(Map(function(block, name) {
    kept <- all(terms(fit, name) %in% terms(refit, name))
    gone <- setdiff(fit$study[[block]]$names, refit$study[[block]]$names)
    # An interaction's coding depends on the terms beside it.
    gone <- gone[!grepl(":", gone, fixed = TRUE)]
    if (kept && identical(refit$rows$used, fit$rows$used)) sprintf("`%s`", gone)
  }, names(term_arguments), term_arguments))
}

#' A block's columns at some of its rows, by name
#' @param block List from `new_block()`.
#' @param at Integer vector: positions among the rows in use.
#' @param contrasts Logical: whether to include polynomial contrasts, which
#'   depend on the levels that occur.
#' @noRd
term_columns <- function(block, at, contrasts) {
  wanted <- contrasts | !grepl("([.][LQC]|\\^[0-9]+)(:|$)", block$names)
  banded <- vapply(block$values, is_banded, NA)
  wanted <- wanted & !rep(banded, value_widths(block$values))
  # Such a factor is compared by how it groups the rows.
  groups <- lapply(block$values[banded], function(x) group_codes(list(x$codes), at))
  c(
    lapply(flagged_columns(block, wanted), function(x) as.double(take_rows(x, block$rows)[at])),
    stats::setNames(groups, vapply(block$values[banded], `[[`, "", "label"))
  )
}

#' The names, quoted, under which two lists hold different values
#' @param new,old Named lists or vectors.
#' @noRd
differing <- function(new, old) {
  shared <- intersect(names(new), names(old))
  same <- as.logical(Map(identical, new[shared], old[shared]))
  sprintf("`%s`", shared[!same])
}
