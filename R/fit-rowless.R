# Fits that keep no rows: those of partitions, and those that are to be shared.

#' What a fit needs to know of its study's rows, whether or not it still has them
#' @param study List from `new_study()` or `study_without_rows()`.
#' @param name String: one of `study_facts`.
#' @noRd
study_fact <- function(study, name) {
  if (!is.null(study$totals)) {
    return(study$totals[[name]])
  }
  switch(name,
    sizes = if (is.null(study$frequency)) {
      c(length(study$treated), 0L) + c(-1L, 1L) * as.integer(core_tally(study$treated)$sum)
    } else {
      as_counts(tabulate_people(study$treated + 1L, 2, study$frequency))
    },
    strata = as.double(core_tally(as.integer(study$stratum))$most),
    clusters = as.double(core_tally(as.integer(study$cluster))$most),
    # The rows or clusters of each arm.
    units = if (is.null(study$cluster)) {
      study_fact(study, "sizes")
    } else {
      cells <- core_cell_counts(study$cluster, study$treated)
      vapply(1:2, function(arm) sum(cells[arm, ] > 0), 0)
    },
    filled = arms_fill(study$cluster, study$treated),
    known = if (!is.null(study$known)) range(study$known)
  )
}

study_facts <- c("sizes", "strata", "clusters", "units", "filled", "known")

#' The same study with its columns cut to no rows, and its `totals` in their place
#' @param study List from `new_study()`.
#' @param totals List of the `study_facts`.
#' @noRd
study_without_rows <- function(study, totals) {
  study$outcomes$values <- without_values(study$outcomes$values)
  study$outcomes["rows"] <- list(NULL)
  for (name in column_blocks[-1]) {
    names <- study[[name]]$names
    study[[name]] <- new_block(list(matrix(0, 0, length(names))), NULL, names)
  }
  by_row <- intersect(
    c("treated", "weights", "known", "stratum", "cluster", "population", "frequency"),
    names(study)
  )
  study[by_row] <- lapply(study[by_row], function(x) unname(x[0]))
  if (!is.null(study$survey)) study$survey$stratum <- integer()
  if (!is.null(study$external)) study$external["before"] <- list(NULL)
  if (!is.null(study$splits)) {
    study$splits <- lapply(study$splits, function(split) list(fold = sort(unique(split$fold))))
  }
  study$totals <- totals
  study
}

#' Outcomes with their widths and labels, and no rows
#' @param values List of vectors and matrices.
#' @noRd
without_values <- function(values) {
  lapply(values, function(x) {
    structure(matrix(0, 0, NCOL(x)), label = attr(x, "label", exact = TRUE))
  })
}

#' A fit or set with all its results, and none of its rows
#' @param x Fit or set.
#' @noRd
without_rows <- function(x) {
  check_pairs(c(wide = is_wide(x), rowless = TRUE))
  ratios <- !any(chosen_options(members_of(x)[[1]]$study)[c("rank", "received")])
  found <- summaries_of(x, arms = ratios, combinations = TRUE)
  fits <- Map(function(fit, summaries) {
    if (needs_asymptotic(fit$study, fit$inference)) {
      fit$asymptotic <- results_from_rows(fit, "asymptotic")
    }
    facts <- sapply(study_facts, study_fact, study = fit$study, simplify = FALSE)
    fit$study <- study_without_rows(fit$study, facts)
    if (!is.null(fit$imputations)) fit$imputations[] <- list(fit$study)
    forget_rows(fit, summaries)
  }, members_of(x), found$members)
  if (is_set(x)) forget_layout(x, fits, found$joint) else fits[[1]]
}

#' @param set Set.
#' @param fits List of its members, without their rows.
#' @param means_vcov Matrix: the covariance of all the arms' means.
#' @noRd
forget_layout <- function(set, fits, means_vcov) {
  call <- code_alone(set$call, fits[[1]]$rows$total)
  replace(set, c("call", "fits", "layout", "means_vcov"), list(call, fits, NULL, means_vcov))
}

#' Whether a fit's own interval comes from other results than its own
#' @param study List from `new_study()`.
#' @param inference String.
#' @noRd
needs_asymptotic <- function(study, inference) {
  study$link == "logit" && inference == "corrected"
}

#' Remove what else has a value for each row, or can lead to the data
#'
#' A formula holds the environment that it was written in, and `do.call()` writes
#' the data themselves into a call.
#' @param fit Fit whose study has no rows.
#' @param summaries List from the core: what takes their place, for each imputation and split.
#' @noRd
forget_rows <- function(fit, summaries) {
  fit$summaries <- summaries
  parts <- c(sampling = "variances", regression = "weighted_variances")
  fit$variances <- lapply(parts, function(x) {
    take_rows(over_versions(summaries, x, `+`), seq_along(fit$inverse)) / length(summaries)
  })
  if (!is.null(fit$propensity)) fit$propensity["fitted"] <- list(NULL)
  if (!is.null(fit$asymptotic)) fit$asymptotic["propensity"] <- list(NULL)
  fit["na.action"] <- list(NULL)
  fit$rows <- list(total = fit$rows$total, pad = FALSE)
  rows <- fit$rows$total
  fit$formula <- light_formula(fit$formula, rows, all.vars(fit$call))
  fit$call <- code_alone(fit$call, rows)
  fit$recipe$terms <- lapply(fit$recipe$terms, code_alone, rows)
  fit
}

#' Each outcome's variance in each arm
#' @param fit Fit from `invreg()`.
#' @return List of matrices: under the `sampling` and the `regression` weights.
#' @noRd
arm_variances <- function(fit) {
  if (!is.null(fit$variances)) {
    return(fit$variances)
  }
  both <- from_rows(fit, function(study) do.call(cbind, run_core(core_arm_variances, study)))
  list(sampling = both[, 1:2, drop = FALSE], regression = both[, 3:4, drop = FALSE])
}

#' @param fit Fit from `invreg()`.
#' @noRd
check_has_rows <- function(fit) {
  if (!is.null(fit$study$totals)) {
    abort(
      "rowless", "This needs the rows of the data, and the fit keeps none.",
      if (is.null(fit$partitions)) {
        "Refit with `keep_rows = TRUE`."
      } else {
        "A fit of partitions() has its estimates, tests, intervals and means; see its help."
      },
      if (is.null(fit$summaries)) "An earlier version made it. A new one has ratios and indices.",
      "For tests and intervals under the other `inference`, refit with that."
    )
  }
}
