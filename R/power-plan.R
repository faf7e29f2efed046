# Checks on the numbers that plan a trial.

#' @param value The argument, which must be a number from 0 to below 1.
#' @param name String: its name.
#' @noRd
check_share <- function(value, name) {
  check_number(value, name, value >= 0 && value < 1, "a number from 0 to below 1, such as 0.1")
}

#' @param value The argument, which must be a finite number from 0 up.
#' @inheritParams check_share
#' @noRd
check_amount <- function(value, name) {
  check_number(value, name, value >= 0 && value < Inf, "one number that is not negative")
}

#' @param r2,covariates,cluster_size,icc,dropout The arguments of `power_invreg()`.
#' @param given Character vector: the arguments in its call.
#' @noRd
check_plan_design <- function(r2, covariates, cluster_size, icc, dropout, given) {
  check_share(r2, "r2")
  if (!isTRUE(covariates == 0) || r2 > 0) check_count(covariates, "covariates")
  check_at_most(length(cluster_size), most_values, "cluster_size", "sizes")
  sizes <- is.numeric(cluster_size) && length(cluster_size) > 0
  if (!sizes || !all(is.finite(cluster_size), cluster_size >= 1)) {
    bad_argument("cluster_size", "one or more numbers of at least 1", cluster_size)
  }
  size <- mean(cluster_size)
  if (any(c(check_share(icc, "icc") > 0, size > 1) & !c("cluster_size", "icc") %in% given)) {
    conflict("`cluster_size` and `icc` must be given together.")
  }
  list(
    r2 = r2, covariates = covariates, cluster_size = size,
    cluster_spread = mean((cluster_size / size - 1)^2), icc = icc,
    dropout = check_share(dropout, "dropout"), paired = FALSE, design_effect = 1
  )
}

#' Take the difference and the number of outcomes from any `effects`
#' @param plan List of a trial's numbers.
#' @param effects,correlation,pilot The arguments of `power_invreg()`.
#' @noRd
with_effects <- function(plan, effects, correlation, pilot) {
  if (is.null(effects)) {
    if (!is.null(correlation)) conflict("`correlation` goes with `effects`, and not with `d`.")
    return(plan)
  }
  if (!is.null(plan$d) || !is.null(pilot)) conflict("Give `effects` without `d` or a `pilot`.")
  check_at_most(length(effects), most_columns, "effects", "outcomes")
  plan <- with_outcomes(plan, length(check_effects(effects)), "effects")
  plan$d <- core_standardized_difference(effects, check_correlation(correlation, effects))
  if (is.na(plan$d)) {
    abort(
      "argument", "`correlation` must be positive definite.",
      "No outcomes can have these correlations, or one of them is determined by the others."
    )
  }
  plan
}

#' @inheritParams with_effects
#' @noRd
check_effects <- function(effects) {
  if (!is.numeric(effects) || length(effects) == 0 || !all(is.finite(effects))) {
    bad_argument("effects", "numbers: each outcome's effect, in its standard deviations", effects)
  }
  effects
}

#' @param count Integer.
#' @param source String: the argument that it comes from.
#' @inheritParams with_effects
#' @noRd
with_outcomes <- function(plan, count, source) {
  if (!is.null(plan$outcomes) && !isTRUE(plan$outcomes == count)) {
    bad_argument("outcomes", sprintf("left out, or the %d of `%s`", count, source), plan$outcomes)
  }
  replace(plan, "outcomes", count)
}

#' @inheritParams with_effects
#' @return Matrix.
#' @noRd
check_correlation <- function(correlation, effects) {
  count <- length(effects)
  if (is.null(correlation) && count == 1) correlation <- 1
  x <- correlation
  if (is_single(x, is.numeric)) x <- `diag<-`(matrix(x, count, count), 1)
  square <- is.numeric(x) && identical(dim(x), c(count, count)) && all(is.finite(x))
  if (!square || max(abs(x - t(x)), abs(diag(x) - 1)) > 1e-8) {
    rule <- "one number, or a symmetric %d by %d matrix with ones on its diagonal"
    bad_argument("correlation", sprintf(rule, count, count), correlation)
  }
  if (any(names(effects) != colnames(x))) {
    conflict("`effects` and `correlation` must name the same outcomes, in the same order.")
  }
  x
}

#' @inheritParams with_effects
#' @return String: the number to solve for.
#' @noRd
check_plan <- function(plan) {
  solvable <- c("n", if (has_goal(plan)) "effects" else "d", "power", "sig.level")
  unknown <- solvable[lengths(plan[solvable]) == 0]
  if (length(unknown) != 1) {
    rule <- "Exactly one of %s and `sig.level` must be left to solve for."
    abort(
      "argument", sprintf(rule, listing(solvable[-4])),
      if (length(unknown) == 0) "All are known." else sprintf("Unknown: %s.", listing(unknown)),
      if (!has_goal(plan)) "`effects` stands for `d`."
    )
  }
  check_count(plan$outcomes, "outcomes")
  for (name in setdiff(c("share", "power", "sig.level"), unknown)) check_level(plan[[name]], name)
  for (name in setdiff(solvable[1:2], c("effects", unknown))) check_amount(plan[[name]], name)
  if (isTRUE(plan$power <= plan$sig.level)) conflict("`power` must be above `sig.level`.")
  unknown
}

#' @param unknown String from `check_plan()`.
#' @inheritParams with_effects
#' @param value Number: what was found for it.
#' @noRd
check_solution <- function(plan, unknown, value = plan[[unknown]]) {
  if (is.na(value)) {
    abort(
      "too_few", sprintf("A trial of n = %g is too small to be analysed.", plan$n),
      "After dropout it needs 2 rows or clusters in each arm, and 2 more in all than outcomes.",
      if (plan$covariates > 0) "It also needs 3 more rows than outcomes and covariates."
    )
  }
  if (is.infinite(value) && has_goal(plan)) {
    abort(
      "no_effect", sprintf("No value of `%s` gives that power.", unknown),
      switch(unknown,
        effects = "Even with no effects, the trial is too small to show equivalence that often.",
        n = "The effects are too near their margins.",
        "The trial is too small for these effects and margins."
      )
    )
  }
  if (is.infinite(value)) {
    abort(
      "no_effect", sprintf("No value of `%s` gives that power, with d = %g.", unknown, plan$d),
      if (!is.null(plan$d.range)) {
        sprintf(
          "The pilot shows no more than chance would, and allows d up to %.2g. Give `d` beside it.",
          plan$d.range[2]
        )
      }
    )
  }
}
