#' Test and measure a treatment's effect on many outcomes
#'
#' `invreg()` regresses the treatment on the outcomes. The coefficients weight the outcomes into
#' the *composite* on which the arms differ most. The effect on it measures the overall effect,
#' and gives one test of whether the treatment did anything. Each outcome's own effect is
#' reported beside it. **The composite has no sign**: harm counts as much as benefit.
#'
#' @section Topics:
#' * [invreg_outcomes]: choosing outcomes, ranks, and reading the composite.
#' * [invreg_definitions]: own baselines, rates and survival times.
#' * [invreg_compliers]: effects on those who take the treatment.
#' * [invreg_designs]: strata, covariates, least squares, weights, counts, clusters and surveys.
#' * [invreg_learners]: doubly robust estimates and cross-fitting.
#' * [invreg_objects]: results of MatchIt, WeightIt and `glm()`.
#' * [invreg_missing]: complete rows, available cases, the likelihood and imputation.
#' * [invreg_wide]: more outcomes than rows, the ridge test, and pathways.
#' * [invreg_warnings]: the signs of a mistaken call.
#' * [invreg_saving]: saved fits, and fits without rows.
#' * [invreg_limits]: where inference is weak, and what is refused.
#'
#' @section Features:
#' With an ExpressionSet or a SummarizedExperiment as `data`, `. ~ arm` takes every feature as an
#' outcome. The left side can also name features, in backticks or quotes, and select or remove them
#' with tidyselect's helpers. Every other argument sees only the samples' annotations, which the
#' left side can name too.
#'
#' The values are those of `exprs()`, or of the first assay, as they stand: counts are neither
#' normalized nor logged. The chosen features of a sparse or delayed assay are read into memory.
#' A repeated feature name is refused. See `vignette("wide")`.
#'
#' @param formula Formula, `outcomes ~ treatment`, such as `cbind(a, log(b)) ~ arm`. The
#'   treatment takes two values; for more, see [invreg_set()].
#' @param data Data frame, list, environment, survey design, `mids` object or [partitions()]. Or an
#'   ExpressionSet or SummarizedExperiment: see the section on features.
#' @param subset Logical or integer vector, or an expression in the columns: the rows to use.
#' @param na.action Function: [na.omit()], [na.exclude()] or [na.fail()].
#' @param covariates One-sided formula, column names or selection: baseline terms to adjust for.
#' @param strata Column, one-sided formula or vector: the groups within which treatment was
#'   randomized, down to pairs.
#' @param propensity One-sided formula: a logistic model for the treatment. Or a number, column
#'   or vector: its known probabilities. Or a matchit, weightit or glm object.
#' @param weights Column, one-sided formula or numeric vector: sampling weights.
#' @param clusters Column, one-sided formula or vector: groups of rows that are not independent.
#' @param estimand String: the effect on everyone (`"ate"`), the treated (`"att"`), the controls
#'   (`"atc"`), or where the arms `"overlap"`. Or `"regression"`: ordinary least squares.
#' @param link String. `"logit"` weights the composite by a logistic regression.
#' @param inference String. `"corrected"` allows for the sample size. `"asymptotic"` rejects too
#'   often without hundreds of rows for each outcome.
#' @param treated Single value, or value label, of the treated arm. By default, the later level
#'   or larger value.
#' @param r `"optimal"` or a number: the coefficient of the three-step adjustment.
#' @param ... Must be empty.
#' @param scale String. `"rank"` suits ordinal or heavy-tailed outcomes.
#' @param cases String. `"available"` keeps the rows that lack some outcomes. So does
#'   `"likelihood"`, the mixed model for repeated measures.
#' @param outcome_model As `covariates`: terms that predict the outcomes in each arm.
#' @param learner String or function: how the models are fitted.
#' @param folds Integer: the number of folds for cross-fitting. Or a column, one-sided formula or
#'   vector: each row's fold.
#' @param repeats Integer: the number of times to draw the folds.
#' @param clip Number: how far fitted probabilities are kept from 0 and 1.
#' @param keep_rows Logical. `FALSE` makes a small fit that holds none of the data.
#' @param baseline Column names or a list of one-sided formulas, named by outcome or one for each:
#'   its own covariates, as in `c(pain = "pain0")`.
#' @param per As `baseline`: the denominators of rates, as in `c(clicks = "views")`.
#' @param horizon Number, or numbers named by outcome: the time up to which the mean of a
#'   `survival::Surv()` outcome is taken.
#' @param received Column, one-sided formula or vector: the treatment taken, where the formula's is
#'   the one assigned. Effects are then those on compliers.
#' @param frequency Column, one-sided formula or numeric vector: how many people each row stands
#'   for.
#'
#' @return A list of class `"invreg"`. Use it through [summary.invreg()], [coef.invreg()],
#'   [confint.invreg()], [global_test()], [predict.invreg()], [residuals.invreg()],
#'   [dfbeta.invreg()], [plot.invreg()], [tidy.invreg()], [arm_means()] and [results_table()].
#' @seealso `vignette("invreg")` to get started, and `vignette("methods")` for the formulas.
#' @examples
#' # A simulated trial, at its last visit
#' final <- subset(diet_trial, month == 18, select = -c(id, month))
#' fit <- invreg(cbind(hei, plant_density, sodium) ~ arm, final)
#' fit
#'
#' # An observational comparison
#' invreg(mpg + qsec ~ vs, mtcars, propensity = ~ gear)
#' @export
invreg <- function(formula, data = NULL, subset = NULL,
                   na.action = getOption("na.action", "na.omit"), # nolint: object_name_linter.
                   covariates = NULL, strata = NULL, propensity = NULL,
                   weights = NULL, clusters = NULL,
                   estimand = c("ate", "overlap", "att", "atc", "regression"),
                   link = c("identity", "logit"),
                   inference = c("corrected", "asymptotic"),
                   treated = NULL, r = NULL, ..., scale = c("raw", "rank"),
                   cases = c("complete", "available", "likelihood"), outcome_model = NULL,
                   learner = "linear", folds = NULL, repeats = 1, clip = 0, keep_rows = TRUE,
                   baseline = NULL, per = NULL, horizon = NULL, received = NULL,
                   frequency = NULL) {
  check_no_dots(...)
  request <- read_request(environment(), match.call(), parent.frame())
  if (is_partitions(request$data)) {
    return(fit_partitions(request))
  }
  found <- read_data(request, function(scope, arguments, first) {
    variables <- read_variables(request$formula, arguments, scope, request$options)
    read_study(request, variables, scope, first)
  })
  fit <- fit_studies(found, request$options$inference)
  if (request$keep_rows) fit else without_rows(fit)
}

#' From a call's variables to its study
#' @param request List from `read_request()`.
#' @param variables List from `read_variables()`.
#' @param scope List from `new_scope()`.
#' @param question Logical: whether to look for likely misreads.
#' @return List of the `study` and its `source`.
#' @noRd
read_study <- function(request, variables, scope, question) {
  options <- request$options
  part <- open_part(variables, options$cases, request$na_action)
  census <- blaming_gaps(
    part$absent, take_census(tally_part(part), variables, request$treated, options$estimand)
  )
  if (!is.null(census$lone)) {
    part <- drop_strata(part, census$lone)
    census$levels <- tally_part(part)$levels
  }
  study <- blaming_gaps(part$absent, new_study(part, census, options))
  if (!is.null(variables$object)) study <- adopt_object(study, variables, part$rows, options)
  doubts <- if (question) {
    c(
      question_arms(stated_allocation(study), study, census$arms$labels, request$treated),
      question_part(study, part, scope)
    )
  }
  learned <- cross_fit(study, options$learning, variables, part$rows)
  source <- describe_source(request, part, census, scope, c(doubts, learned$notes))
  list(
    study = seal_study(learned$study, part$scan$digests, isTRUE(scope$mutable)),
    source = if (question) question_loss(source, study) else source
  )
}
