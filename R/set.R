#' Several comparisons in one study
#'
#' `invreg_set()` compares each of several arms with a control, in each subgroup or at each
#' visit, on each family of outcomes. Each comparison is a *member*: the fit that [invreg()]
#' gives on its rows. The set adds their joint covariance, which counts the controls that arms
#' share, the rows that families share, and the people that visits share. From that come tests
#' and adjustments for the study as a whole.
#'
#' **Give `clusters` when the levels of `by` are visits of the same people.** Rows are otherwise
#' taken to be independent. Each visit uses only its own rows. For the mixed model, in which earlier
#' visits inform later ones, make the visits columns: see [invreg_missing].
#'
#' @section What a set answers:
#' | Question | Call |
#' |---|---|
#' | Is there an effect anywhere? | `global_test(set)` |
#' | Do the effects differ between arms, subgroups or visits? | `global_test(set, null = "equal")` |
#' | By how much? Is there a trend? | `tidy(set, combine = "pairs")`; see [invreg_hypotheses] |
#' | Which members have an effect? | `print(set)`, by its adjusted p-values |
#' | Which outcomes moved, in which member? | `summary(set)`, or [results_table()] |
#'
#' Romano-Wolf adjustment covers every effect of every member. The members' global tests are a
#' second family, adjusted by the same step-down rule. [tidy.invreg()], [confint.invreg()],
#' [arm_means()], [summary_index()] and [plot.invreg()] take sets too.
#'
#' Every adjustment counts an outcome once in each comparison, however many families it is in. But
#' if its families give it different estimates, as when they drop different rows, each is another
#' test and is counted. `cases = "available"` gives it the same rows in all of them.
#'
#' The test of equal effects compares them on the scale of `contrast`. With `received`, they are the
#' effects of assignment, which can differ just because compliance does.
#'
#' @section Whose effects:
#' A member sees only its own two arms, at its own level of `by`. If everyone had the same
#' chance of each arm, all the arms' comparisons describe one population. If the chances vary,
#' between strata or with confounders, each describes the people in its own two arms. Effects
#' can then differ because those people do. `estimand = "atc"` gives all the arms one
#' population, the controls. The printout says which case applies.
#'
#' Each member drops its own incomplete rows, and any strata that lack one of its arms. So the
#' controls' means can differ a little between members, as they do when they are weighted.
#'
#' @section Warnings:
#' Each class of warning comes once, and names its members, which are also its `members`. The
#' printout's notes give every member's particulars. That a test is `NA`, or leaves out an effect,
#' is noted where the test is printed, and is a warning only from [global_test()].
#'
#' @section What is refused:
#' An error in a member stops the set, and names that member. An arm that is absent from one
#' level is passed over with a warning, if another arm is compared there. With more than two
#' arms, `propensity` is a formula, which is fitted for each pair, or one number: an arm's chance,
#' given that it is that arm or the control. Members can be resampled, and a set cannot.
#' [invreg_wide] covers sets of more than 5,000 effects, and members with too many outcomes for a
#' composite.
#'
#' @param formula,data As in [invreg()], but the treatment can take any number of values.
#' @param ... Other arguments of [invreg()], which every member is given. `baseline`, `per` and
#'   `horizon` refer to the outcomes of `formula`. For `print()` and the other methods, they must be
#'   empty.
#' @param control Single value, or value label, of the arm that the others are compared with. By
#'   default, the first factor level or the lowest number. Text with over two values needs it.
#' @param by Column name, bare or quoted, one-sided formula or vector: the subgroups or visits.
#'   `~ a + b` crosses two variables. Rows where it is missing are dropped and counted.
#' @param families Named list of character vectors: outcomes of `formula`, by the names that a fit
#'   gives them. An outcome can be in several families, and a name that is no outcome is an error.
#' @return A list of class `"invreg_set"`, which can be saved with [saveRDS()]. Its `fits` are
#'   the members, by name, and its `members` is a data frame that describes them. `coef()` and
#'   `vcov()` have each member's composite and effects in turn. `nobs()` counts each row once.
#'
#'   `summary()` gives a list of class `"summary.invreg_set"`. Its `coefficients` are as a fit's,
#'   its `tests` are a matrix of the joint tests, and its `members` is a data frame of each
#'   member's rows by arm, composite (median-unbiased, if it has that), interval and p-values. With
#'   `combine`, the `coefficients` are the combinations'.
#' @seealso `vignette("trial")`, and [global_test()] for the tests.
#' @examples
#' # Two arms against a control
#' engines <- invreg_set(cbind(mpg, qsec) ~ cyl, mtcars, control = 4)
#' summary(engines)
#'
#' # A simulated trial's visits, of the same children
#' visits <- invreg_set(
#'   hei + whole_fruit + sodium ~ arm, diet_trial,
#'   subset = month > 0, by = month, clusters = id
#' )
#' visits
#' global_test(visits, null = "equal")
#' visits$fits[["month = 18"]]
#'
#' # Two families of outcomes
#' invreg_set(
#'   . ~ arm, diet_trial,
#'   subset = month == 18,
#'   families = list(fruit = c("total_fruit", "whole_fruit"), limits = c("sodium", "sofaas"))
#' )
#' @export
invreg_set <- function(formula, data = NULL, ..., control = NULL, by = NULL, families = NULL) {
  call <- match.call()
  caller <- parent.frame()
  frame <- invreg_frame()(formula, data, ...)
  member_call <- match.call(invreg, call[!names(call) %in% c("control", "by", "families")])
  request <- read_request(frame, member_call, caller)
  request$families <- check_families(families)
  request$control <- control
  request$set <- environment()
  written <- substitute(by)
  call[[1]] <- quote(invreg::invreg_set)
  call$formula <- request$formula
  gathering_cautions(function(hold) {
    collect <- function(member, code) hold(member, naming_member(member, code))
    if (is_partitions(request$data)) {
      return(set_of_partitions(request, call, collect))
    }
    found <- read_data(request, function(scope, arguments, first) {
      grouping <- c(read_group_argument(written, by, scope, caller), list(written = written))
      read_members(request, grouping, arguments, scope, first, collect)
    })
    made <- fit_members(found, request$options$inference, collect)
    if (!is.null(made$plan$cuts)) made <- cut_families(made$fits, made$plan, names(families))
    set <- new_set(made$fits, made$plan, call, made$joined)
    if (request$keep_rows) set else without_rows(set)
  })
}

#' A function that matches its arguments as `invreg()` does, and returns them unevaluated
#' @noRd
invreg_frame <- function() {
  # The set's own arguments are there to be suggested for a misspelt one.
  own <- list(control = NULL, by = NULL, families = NULL)
  body <- quote({
    check_no_dots(...)
    environment()
  })
  as.function(c(formals(invreg), own, body), environment(invreg))
}

#' Each member's study, in one data set
#' @param request List from `read_request()`, with the set's `control` and `families`.
#' @param by List from `read_argument()`, with the argument as `written`.
#' @param arguments Named list from `read_arguments()`.
#' @param scope List from `new_scope()`.
#' @param first Logical: whether to look for likely misreads.
#' @param collect Function of a member's name and its code, which names it in errors and warnings.
#' @return List of the `plan`, and each member's result of `read_study()`, as `studies`.
#' @noRd
read_members <- function(request, by, arguments, scope, first, collect) {
  read <- read_slices(request, by, arguments, scope)
  plan <- plan_members(request, read$slices)
  read$families <- lapply(read$families, with_scan)
  variables <- read$families[[1]]
  if (is.null(arguments$subset$value)) request$call$subset <- NULL
  numbered <- if (!is.logical(arguments$subset$value)) variables$subset
  studies <- Map(function(own, m) {
    asked <- member_request(request, plan, m, numbered)
    one <- collect(plan$members$member[m], read_study(asked, own, scope, first))
    if (!is.null(plan$wide)) one$study$wide <- plan$wide
    one
  }, member_variables(read, plan), seq_along(plan$family))
  used <- lapply(studies, function(one) rows_used(one$source))
  plan <- c(plan[plan_fields], lay_out(used, variables))
  warned <- studies[[1]]$source$data_notes
  plan$notes <- c(read$notes, plan$notes, if (first) {
    caution_shared_units(lapply(studies, `[[`, "study"), used, variables, plan, warned)
  })
  plan$cuts <- variables$cuts
  list(plan = plan, studies = studies)
}

# What a set keeps of its plan.
plan_fields <- c("members", "by", "dropped", "notes")

#' @param found List of results of `read_members()`: one, or one for each imputation.
#' @param inference String.
#' @inheritParams read_members
#' @return List of the `fits` and their `plan`; and if they were `joined` as they were fitted, the
#'   results of their `joint_tasks()`.
#' @noRd
fit_members <- function(found, inference, collect) {
  plan <- found[[1]]$plan
  members <- plan$members$member
  if (!all(vapply(found, function(one) identical(one$plan$members$member, members), NA))) {
    abort(
      "pooling", "Imputations must have the same arms, and the same levels of `by`.",
      "Leave out the rows that lack either, before imputing."
    )
  }
  each <- stats::setNames(seq_along(members), members)
  studies <- lapply(each, function(m) {
    collect(members[m], agreed_studies(lapply(found, function(one) one$studies[[m]])))
  })
  joined <- if (all(vapply(studies, function(own) is.null(own[[1]]$wide), NA))) {
    tasks <- joint_tasks(studies, plan, inference_used(studies[[1]][[1]], inference))
    lapply(tasks, core_analyse, core_settings())
  }
  # A member that failed is fitted alone, which words the failure or makes the member wide.
  if (!all(vapply(joined, function(result) is.null(result[["failure"]]), NA))) joined <- NULL
  fits <- lapply(each, function(m) {
    source <- found[[1]]$studies[[m]]$source
    collect(members[m], new_fit(studies[[m]], inference, source, joined[[1]]$analyses[[m]]))
  })
  list(fits = fits, plan = plan, joined = joined)
}
