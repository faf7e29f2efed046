#' Power, sample size or detectable effect for the global test
#'
#' Plans a two-arm trial for the corrected composite test of [invreg()]. Leave out one
#' of `n`, `d` and `power`, and it is solved for. With `sig.level = NULL`, that is.
#'
#' The effect is a standardized difference `d`: the distance between the arms, in standard
#' deviations, on the combination of outcomes that separates them best. It can be hard to
#' guess, so give `effects` and their `correlation` instead, or a `pilot`.
#'
#' With equal arms, the power is exactly that of the noncentral F on L and n - L - 1 degrees
#' of freedom, with noncentrality n d^2 / 4, for L outcomes. The other options change those two
#' numbers. All assume that the arms have the same covariance. `vignette("simulations")` compares
#' the results with simulated trials. For a trial of several arms, plan one arm and the control,
#' with `sig.level` divided by the number of such comparisons.
#'
#' @section From a pilot:
#' `d` is the pilot's median-unbiased standardized difference, unless you give another. The
#' paper's estimate would promise too much. The result also shows the `range` that the limits of
#' the pilot's interval imply. It is often wide, and has no upper end if the interval holds 0.
#'
#' The trial is taken to have the pilot's outcomes and design. What any weights, strata, models,
#' clusters or missing values did to the pilot's variance is shown as a `design_effect`. Rows that
#' the pilot dropped are not counted: give those as `dropout`. If the pilot has `covariates` or
#' `baseline`, `d` is measured as its own is: in the standard deviations that they leave. With
#' `received`, `d` is the effect of assignment, so the plan assumes the pilot's compliance. With
#' rates or survival times, it assumes the pilot's follow-up. A least-squares fit cannot be a pilot.
#'
#' `reps` also simulates that many trials from the pilot's rows, which keeps their skewness and
#' unequal variances. Rows, clusters or matched sets are drawn with replacement, and the pilot's
#' effects are scaled to `d`. It is refused for the fits that [global_test()] cannot resample.
#' [set.seed()] fixes the result, on any `future::plan()`.
#'
#' @param n Number: the rows to enrol, in both arms together.
#' @param d Number: the standardized difference, before the adjustment that `r2` stands for.
#' @param outcomes Integer: the number of outcomes. `effects` or `pilot` also give it.
#' @param power,sig.level Numbers between 0 and 1.
#' @param share Number: the share of the rows that is treated. A pilot's is its own.
#' @param ... Must be empty.
#' @param effects Numeric vector: each outcome's effect, in its standard deviations. There can be
#'   5,000, as in a fit.
#' @param correlation Matrix of the outcomes' correlations within an arm, or one number for every
#'   pair. It goes with `effects`.
#' @param r2 Number: the share of the variance that covariates explain. It is taken to hold for
#'   every combination of the outcomes, as it about does when each has its baseline value.
#' @param covariates Integer: the number of covariates, counting each column of a factor.
#' @param cluster_size Number: the rows in each randomized cluster. Or a numeric vector of typical
#'   sizes, whose spread is allowed for.
#' @param icc Number: the intracluster correlation, after any adjustment.
#' @param dropout Number: the share of the rows that will be lost, at random.
#' @param pilot Fit from [invreg()].
#' @param level Number: the confidence level of the pilot's interval.
#' @param reps Integer: the number of trials to simulate from the pilot, up to 100 million, or
#'   `NULL` for none.
#' @return An object of classes `"power_invreg"` and `"power.htest"`: a list of `n`, `d`,
#'   `outcomes`, `share`, `sig.level`, `power` and the options in use. `n` is not rounded; the
#'   note gives whole arms. A pilot adds `d.range`, and `n.range` or `power.range`. `reps` adds
#'   `simulated.power` and its Monte Carlo standard error, `mc_error`.
#'
#'   `plot()` returns a ggplot of the power against `n`.
#' @examples
#' power_invreg(d = 0.5, outcomes = 6, power = 0.8)
#'
#' # Two of four outcomes move, in classes of 20, and a tenth of the pupils leave
#' power_invreg(
#'   power = 0.9, effects = c(0.3, 0.3, 0, 0), correlation = 0.4,
#'   cluster_size = 20, icc = 0.05, dropout = 0.1
#' )
#'
#' # A simulated trial as the pilot
#' pilot <- invreg(hei + whole_fruit + sodium ~ arm, diet_trial, subset = month == 18)
#' set.seed(1)
#' power_invreg(n = 200, pilot = pilot, reps = 200)
#' @export
power_invreg <- function(n = NULL, d = NULL, outcomes = NULL, power = NULL,
                         sig.level = 0.05, # nolint: object_name_linter.
                         share = 0.5, ..., effects = NULL, correlation = NULL, r2 = 0,
                         covariates = as.integer(r2 > 0), cluster_size = 1, icc = 0, dropout = 0,
                         pilot = NULL, level = 0.95, reps = NULL) {
  check_no_dots(...)
  given <- names(match.call())
  if (inherits(n, "invreg") || inherits(d, "invreg")) conflict("Give a fit as `pilot =`.")
  plan <- c(
    list(n = n, d = d, outcomes = outcomes, share = share, sig.level = sig.level, power = power),
    check_plan_design(r2, covariates, cluster_size, icc, dropout, given)
  )
  plan <- with_effects(plan, effects, correlation, pilot)
  if (!is.null(pilot)) {
    pilot <- check_fit(pilot, "pilot")
    plan <- with_pilot(plan, pilot, check_level(level), given, reps)
  } else if (!is.null(reps) || "level" %in% given) {
    conflict("`reps` and `level` are for a `pilot`.")
  }
  unknown <- check_plan(plan)
  plan[[unknown]] <- solve_plan(plan, unknown)
  check_solution(plan, unknown)
  if (!is.null(plan$d.range) && unknown != "sig.level") {
    ends <- vapply(plan$d.range, function(d) solve_plan(replace(plan, "d", d), unknown), 0)
    plan[[paste0(unknown, ".range")]] <- sort(ends)
  }
  if (!is.null(reps)) plan <- c(plan, simulate_power(plan, pilot, check_reps(reps)))
  new_power(plan, unknown)
}

#' @param plan List of a trial's numbers.
#' @param unknown String: the one to solve for.
#' @noRd
solve_plan <- function(plan, unknown) {
  core_solve_plan(replace(plan, unknown, NA_real_))
}

#' @inheritParams solve_plan
#' @noRd
new_power <- function(plan, unknown) {
  idle <- c(
    r2 = 0, covariates = 0, cluster_size = 1, icc = 0, dropout = 0, design_effect = 1
  )
  hidden <- c("cluster_spread", "paired", "notes", names(idle)[unlist(plan[names(idle)]) == idle])
  note <- paste(c(describe_enrolment(plan, unknown), plan$notes), collapse = " ")
  structure(
    c(plan[setdiff(names(plan), hidden)], list(
      note = paste(strwrap(note, 72), collapse = "\n      "),
      method = "Inverse regression: power of the corrected composite test"
    )),
    plan = plan, class = c("power_invreg", "power.htest")
  )
}

#' @inheritParams solve_plan
#' @noRd
describe_enrolment <- function(plan, unknown) {
  count <- function(share) with_commas(ceiling(plan$n / plan$cluster_size * share - 1e-8))
  paste0(
    "n is the total of both arms", if (plan$dropout > 0) ", before dropout", ".",
    if (unknown == "n" && plan$paired) {
      sprintf(" Enrol %s clusters or matched sets, each with both arms.", count(1))
    } else if (unknown == "n") {
      sprintf(
        " Enrol %s treated and %s control %s.", count(plan$share), count(1 - plan$share),
        if (plan$cluster_size > 1) "clusters" else "rows"
      )
    }
  )
}
