#' Power, sample size or detectable effect
#'
#' Plans a two-arm trial for the corrected composite test of [invreg()], or for the outcomes' own
#' tests. Leave out one of `n`, `power` and the effect, and it is solved for. With
#' `sig.level = NULL`, that is.
#'
#' The composite's effect is a standardized difference `d`: the distance between the arms, in
#' standard deviations, on the combination of outcomes that separates them best. It can be hard to
#' guess, so give `effects` and their `correlation` instead, or a `pilot`.
#'
#' With equal arms, its power is exactly that of the noncentral F on L and n - L - 1 degrees
#' of freedom, with noncentrality n d^2 / 4, for L outcomes. The other options change those two
#' numbers. All assume that the arms have the same covariance. `vignette("simulations")` compares
#' the results with simulated trials. For a trial of several arms, plan one arm and the control,
#' with `sig.level` divided by the number of such comparisons.
#'
#' @section Every outcome, or at least one:
#' With `success = "all"` or `"any"`, the trial is judged by the t tests of [tidy.invreg()], with
#' the `alternative` and `margin` of [invreg_hypotheses]. Give `effects` and their `correlation`,
#' and `margin` in the same standard deviations. `sig.level` is what each p-value, adjusted or not,
#' must be below: 0.025 is usual for non-inferiority. A two-sided test succeeds in either direction.
#'
#' | `success` | The trial succeeds if | `adjust` |
#' |---|---|---|
#' | `"all"` | Every test does, as for co-primary outcomes | `"none"`: none is needed |
#' | `"any"` | One does after adjustment | `"romano-wolf"`, the default; `"holm"`, `"bonferroni"` |
#'
#' The last two give the same power, and `"hochberg"`, `"hommel"` or `"BH"` would give no less.
#' Under `"sequence"`, plan the first outcomes with `"all"`.
#'
#' Without `effects`, give `outcomes` and `correlation`. The effects are then found that all lie the
#' same distance beyond their margins: above for a two-sided test, and inside, as far as 0, for
#' equivalence. An effect on the wrong side of its margin is an error, unless another can succeed.
#'
#' The power is for differences in normal outcomes, and allows for each test's estimated variance.
#' It is integrated to about 0.002, without R's random numbers. There can be 1,000 outcomes, and a
#' hundred take a few seconds.
#'
#' @section From a pilot:
#' For the composite, `d` is the pilot's median-unbiased estimate, unless you give another. The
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
#' With `"all"` or `"any"`, the pilot gives the correlation, a design effect for each outcome, and
#' any `effects` that you do not give. They and `margin` are in units of `sd`: the root mean square
#' of the arms' standard deviations in [arm_means()], which no covariates reduce. So divide a margin
#' in the outcome's own units by that. The range puts every effect at its interval's worst limit,
#' and then at its best. With `"any"`, the pilot's largest effect tends to promise too much. With
#' `received` the effects are those of assignment, so there can be no `margin` for the compliers.
#'
#' `reps` also simulates that many trials from the pilot's rows, which keeps their skewness and
#' unequal variances. Rows, clusters or matched sets are drawn with replacement, and the pilot's
#' effects are scaled to `d`, or shifted to `effects`. It is refused for the fits that
#' [global_test()] cannot resample. [set.seed()] fixes the result, on any `future::plan()`.
#'
#' @param n Number: the rows to enrol, in both arms together.
#' @param d Number: the standardized difference, before the adjustment that `r2` stands for.
#' @param outcomes Integer: the number of outcomes. `effects` or `pilot` also give it.
#' @param power,sig.level Numbers between 0 and 1.
#' @param share Number: the share of the rows that is treated. A pilot's is its own.
#' @param ... Must be empty.
#' @param effects Numeric vector: each outcome's effect, in its standard deviations. There can be
#'   5,000, as in a fit. Beside a pilot, it has the forms of `alternative`.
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
#' @param success String: which tests must succeed. The next three are not for the composite's.
#' @param alternative Character vector of `"two.sided"`, `"less"`, `"greater"` or `"equivalent"`:
#'   one, one for each outcome, or some by name.
#' @param margin Numeric vector, in the same forms: the null values, in the units of `effects`.
#'   `NULL` or `NA` is no effect. Equivalence is from -`margin` to `margin`.
#' @param adjust String, as in the table below, or `NULL` for the default.
#' @return An object of classes `"power_invreg"` and `"power.htest"`: a list of `n`, `d`,
#'   `outcomes`, `share`, `sig.level`, `power` and the options in use. `n` is not rounded; the
#'   note gives whole arms. A pilot adds `d.range`, and `n.range` or `power.range`. `reps` adds
#'   `simulated.power` and its Monte Carlo standard error, `mc_error`.
#'
#'   With `"all"` or `"any"`, `effects` takes the place of `d`. `each.power` is each outcome's own
#'   power at `each.level`, which for `"any"` is the level of the adjustment's first step.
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
#' # Better on pain, and no worse than 0.3 standard deviations on sleep
#' power_invreg(
#'   power = 0.9, sig.level = 0.025, effects = c(pain = -0.4, sleep = 0), correlation = -0.3,
#'   success = "all", alternative = c("less", "greater"), margin = c(sleep = -0.3)
#' )
#'
#' # The effect on each of five outcomes at which 200 rows show at least one
#' power_invreg(200, outcomes = 5, power = 0.8, correlation = 0.5, success = "any")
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
                         pilot = NULL, level = 0.95, reps = NULL,
                         success = c("composite", "all", "any"), alternative = "two.sided",
                         margin = NULL, adjust = NULL) {
  check_no_dots(...)
  given <- names(match.call())
  if (inherits(n, "invreg") || inherits(d, "invreg")) conflict("Give a fit as `pilot =`.")
  plan <- c(
    list(n = n, d = d, outcomes = outcomes, share = share, sig.level = sig.level, power = power),
    check_plan_design(r2, covariates, cluster_size, icc, dropout, given)
  )
  if (!is.null(pilot)) {
    pilot <- check_fit(pilot, "pilot")
    plan <- with_pilot_design(plan, pilot, given, reps)
  } else if (!is.null(reps) || "level" %in% given) {
    conflict("`reps` and `level` are for a `pilot`.")
  }
  check_level(level)
  success <- check_choice(success, c("composite", "all", "any"), "success")
  if (success == "composite") {
    check_no_goal(alternative, margin, adjust)
    plan <- with_effects(plan, effects, correlation, pilot)
    if (!is.null(pilot)) plan <- with_pilot_composite(plan, pilot, level)
  } else {
    plan <- with_expected(plan, effects, correlation, pilot, given)
    plan <- with_goal(plan, success, alternative, margin, adjust)
  }
  unknown <- check_plan(plan)
  plan <- if (has_goal(plan)) solve_goal(plan, unknown, level) else solve_composite(plan, unknown)
  if (!is.null(reps)) plan <- c(plan, simulate_power(plan, pilot, check_reps(reps)))
  new_power(plan, unknown)
}

#' @inheritParams solve_plan
#' @return The plan, with its unknown and any range of that.
#' @noRd
solve_composite <- function(plan, unknown) {
  plan[[unknown]] <- solve_plan(plan, unknown)
  check_solution(plan, unknown)
  if (!is.null(plan$d.range) && unknown != "sig.level") {
    ends <- vapply(plan$d.range, function(d) solve_plan(replace(plan, "d", d), unknown), 0)
    plan[[paste0(unknown, ".range")]] <- sort(ends)
  }
  plan
}

#' @param plan List of a trial's numbers.
#' @param unknown String: the one to solve for.
#' @noRd
solve_plan <- function(plan, unknown) {
  if (has_goal(plan)) {
    return(goal_solution(plan, unknown)$value)
  }
  core_solve_plan(replace(plan, unknown, NA_real_))
}

#' @inheritParams solve_plan
#' @noRd
new_power <- function(plan, unknown) {
  idle <- c(
    r2 = 0, covariates = 0, cluster_size = 1, icc = 0, dropout = 0, design_effect = 1
  )
  hidden <- c(
    "cluster_spread", "paired", "notes", names(idle)[unlist(plan[names(idle)]) == idle],
    if (has_goal(plan)) hidden_of_goal(plan)
  )
  note <- paste(c(describe_enrolment(plan, unknown), plan$notes), collapse = " ")
  structure(
    c(plan[setdiff(names(plan), hidden)], list(
      note = paste(strwrap(note, 72), collapse = "\n      "),
      method = if (has_goal(plan)) {
        paste("Power for", describe_goal(plan))
      } else {
        "Inverse regression: power of the corrected composite test"
      }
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
