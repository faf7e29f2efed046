#' Test and measure a treatment's effect on many outcomes
#'
#' `invreg()` regresses the treatment on the outcomes. The coefficients weight
#' the outcomes into the composite on which the arms differ most. The effect on
#' that composite measures the overall effect, and gives one test of whether the
#' treatment did anything. Each outcome's own effect is reported beside it.
#'
#' @section Reading the composite:
#' The composite effect lies in \[0, 1). It is 0 when the treatment changes no
#' outcome's mean, and does not depend on the outcomes' units. A composite
#' effect of t is a standardized difference of 2 sqrt(t / (1 - t)): the distance
#' between the arms, in standard deviations, on the combination of outcomes that
#' separates them best. It is at least as large as any one outcome's, so rules of
#' thumb for single outcomes do not apply to it.
#'
#' **The composite has no sign**: harm counts as much as benefit. And **a
#' negative inverse coefficient is not a harmful effect**: an outcome that the
#' treatment improves, or leaves alone, gets one when it helps to cancel the
#' noise in another. For direction, read the single effects, or use
#' [summary_index()].
#'
#' Like R-squared, the paper's estimate is too large by about the number of
#' outcomes over the number of rows, and can lie above its interval. So the
#' printout leads with a median-unbiased estimate, which lies within it.
#'
#' @section Designs:
#' | Design | Arguments |
#' |---|---|
#' | Completely randomized | none, or `propensity = 0.5` |
#' | Observational | `propensity = ~ x1 + x2` |
#' | Either, adjusted | `covariates = ~ x1 + x2` |
#' | Either, with a model of the outcomes in each arm | `outcome_model = ~ x1 + x2` |
#' | Matched or weighted by MatchIt or WeightIt | `propensity = ` their object |
#' | Randomized in strata or pairs, weighted by size | `strata = ~ site` |
#' | Stratified, by regression | `strata = ~ site, estimand = "overlap"` |
#' | The same, in three steps | add `covariates = ~ x, r = "optimal"` |
#' | Cluster-randomized | `clusters = ~ school` |
#' | Survey sample | `data = survey::svydesign(...)` |
#'
#' `covariates` are fitted with the design's weights: by default, the inverse of each arm's
#' share of the rows. So both arms count alike in the slopes. ANCOVA, as by [lm()], lets the
#' larger arm count for more, so its effects differ when the arms are unequal.
#'
#' @section Doubly robust estimates:
#' `outcome_model` fits each outcome in each arm, predicts it for every row, and
#' corrects the predictions by the weighted residuals. With a `propensity` model,
#' the effects and their tests are then right if either model is. So is the
#' composite, unless the propensity model is wrong and the outcomes' variances also
#' depend on the confounders. In a randomized trial, this is Lin's regression
#' adjustment, with a slope for each arm. Unlike `covariates`, it keeps the
#' composite in the outcomes' own standard deviations, not their residuals'.
#'
#' | `learner` | Outcomes | Treatment |
#' |---|---|---|
#' | `"linear"` | Least squares | Logistic regression |
#' | `"gam"` | `mgcv::bam()`, with a spline in each column of over 10 values | Its logistic form |
#' | `"glmnet"` | The lasso, with the penalty of least cross-validated error | Its logistic form |
#' | `"ranger"` | A forest of 200 trees | The same, with larger nodes |
#'
#' The linear learner's standard errors count the uncertainty of both models. The
#' others' take the predictions as fixed, which holds when both models are nearly
#' right. They are cross-fitted: each row's predictions come from the other `folds`.
#' A propensity model is learned too, if it is given as a formula. The forest tries
#' half of the columns at a split, and at least two. For n rows it splits no node below
#' sqrt(n) / 2 rows, or 4 sqrt(n) for the treatment. For other settings, give a function.
#'
#' A function is called as `learner(x, y, newx)`, and returns a prediction for each
#' row of `newx`. `x` and `newx` are the model's matrix, without an intercept. If it has
#' the arguments, it is also given `weights`, and `probability`, which is `TRUE` when
#' `y` is the treatment. It must take `weights` if the rows have any.
#'
#' Drawn folds keep clusters whole, and each holds both arms. [set.seed()] or given folds
#' fix the result, on any `future::plan()`; the learners run on its workers. With
#' `repeats`, the splits are pooled as imputations are, so their variation is counted.
#'
#' @section Objects of other packages:
#' `propensity` takes the result of `MatchIt::matchit()`, `WeightIt::weightit()` or
#' [glm()], with the same `data` that it was made from. Rows whose treatment or
#' covariates do not line up with it are refused. Its estimand and sampling weights
#' are used; for a glm, those are its prior weights.
#'
#' * After matching, the weights are held fixed and unmatched rows are left out. Pairs
#'   and the sets of full matching are clusters. There are none after exact, coarsened
#'   exact or subclass matching, or with replacement.
#' * A plain logistic model is refitted, so that its uncertainty is counted. It must
#'   reproduce the object's weights. A weightit object whose terms are not computed from
#'   plain columns, as `log(d$x)` is not, needs `include.obj = TRUE` for that.
#' * Any other weights or probabilities are held fixed, and the printout says so.
#'
#' @section Weights and clusters:
#' `weights` are sampling weights, not counts: multiplying them by a constant
#' changes nothing, and a row of weight 0 is left out. They enter the propensity
#' model, the treated shares and the inverse regression.
#'
#' `clusters` are the independent units: the groups that were randomized, or
#' people who were measured more than once. Effects remain averages over rows.
#' Asymptotic standard errors are the usual cluster-robust ones. Corrected ones
#' have Bell and McCaffrey's adjustment for few or unequal clusters, known as CR2,
#' and its degrees of freedom. `strata` are strata of randomization, not of sampling.
#'
#' @section Surveys:
#' A design from `survey::svydesign()` supplies the weights, the primary sampling
#' units and the sampling strata. With no other design argument, each effect and
#' its standard error are those of `survey::svyglm()`, in a `subset` too. Degrees
#' of freedom are at most the units less the strata, and fewer when units are
#' unequal. A survey does not randomize: give its confounders as `propensity`.
#'
#' A finite population correction is not applied, because even a census leaves an
#' effect uncertain; the printout says so. For the same reason a certainty unit, which is
#' all of its stratum, adds to the variance. Any other stratum with one unit needs
#' `options(survey.lonely.psu = "adjust")`, or `"certainty"`. Refused are replicate weights,
#' calibrated, raked, post-stratified, two-phase, `pps` and database designs, and
#' matched `strata` beside a design. Fit imputed designs one by one, for
#' [pool_invreg()].
#'
#' @section Ranks:
#' With `scale = "rank"`, each value becomes its mid-rank: the share of the
#' design's weight that lies below it, and half of the share that ties with it.
#' An effect is then the chance that a treated unit scores higher than a control,
#' with ties counted as half, less 1/2. It runs from -1/2 to 1/2. The two units
#' come from the whole population that the design describes, not from one stratum
#' or pair. Standard errors allow for the ranks being estimated, so in a plain
#' trial an effect's test is Brunner and Munzel's. Ordered factors are taken in
#' the order of their levels. Covariates are not ranked.
#'
#' @section Missing values:
#' By default, rows with a missing value in any variable are dropped, as
#' `na.action` says, and counted by arm and by column. With many outcomes that can
#' be most of them. There are two alternatives, which `vignette("missing-data")`
#' compares.
#'
#' With `cases = "available"`, each effect comes from every row that has its
#' outcome, and equals the fit of that outcome alone. Only rows that lack every
#' outcome, or another variable, are dropped. The composite uses a
#' maximum-likelihood estimate of the outcomes' covariance. This assumes that
#' whether a value is missing has nothing to do with the outcomes. Each outcome
#' must be seen in both arms, and each pair of outcomes together.
#'
#' A `mids` object from mice, as `data`, is analysed once for each imputation and
#' pooled; see [pool_invreg()]. Dropout can then depend on what was observed.
#'
#' In a randomized trial, a missing baseline covariate need not cost its row. Fill
#' it with any constant, and adjust for its being missing:
#' `covariates = ~ is.na(bmi) + replace(bmi, is.na(bmi), 0)`, or `~ addNA(smoker)`
#' for a factor. That is not valid for a confounder.
#'
#' @section What else is dropped:
#' A warning names any stratum that has one arm only, and
#' any column that earlier ones determine to within 1e-10 of its variance. Such
#' an outcome leaves the composite but keeps its own effect.
#'
#' @section Fits without rows:
#' With `keep_rows = FALSE`, a fit is a few kilobytes to save and share. It has all
#' that [summary.invreg()] prints, with any adjustment for multiplicity, the plots of
#' estimates, [arm_means()], [results_table()], and [predict.invreg()] for new data on the raw
#' scale. Whatever goes back to the rows is refused: results by row, the other plots,
#' [summary_index()], ratios, resampling, and tests or intervals under the other `inference`.
#' [update.invreg()] evaluates the call again. The fit's notes can still name a stratum, or
#' quote a few extreme values.
#'
#' @eval c(
#'   "@section Options that do not go together:", "| Option | Is refused with |", "|---|---|",
#'   conflict_rows(), "",
#'   "Every other pair of these works. So does each with any `propensity` and `estimand`,",
#'   "with three exceptions. `strata` beside a fitted `propensity` need",
#'   "`estimand = \"overlap\"`. The logit link cannot have `strata` under that estimand. And `r`",
#'   "needs both of those, with `covariates`. [global_test()] says which designs have a",
#'   "randomization test."
#' )
#'
#' @section What is questioned:
#' Some calls can be meant, but more often are slips. They get a warning, and are
#' analysed as written. The printout repeats the doubts about the data. If yours is meant,
#' pass the class to `suppressWarnings(classes = )`, with `invreg_warning_` before it.
#'
#' | Class | Sign |
#' |---|---|
#' | `allocation` | The arms' sizes do not fit the known `propensity`, beyond chance and rounding |
#' | `imbalance` | Matching or weighting leaves a standardized difference over 0.25, beyond chance |
#' | `outcome_gaps` | An outcome's gaps cost the others rows, and are `NaN` or differ much by arm |
#' | `text_numbers` | A model's term is text or a factor, and looks like a measurement |
#' | `unseen_levels` | In cross-fitting, a fold's model has no row of some level to learn from |
#' | `control_treated` | An arm named like "placebo" counts as treated, and `treated` is not given |
#' | `outcome_adjusted` | An outcome is also a term of a model, or in `covariates` or `strata` |
#' | `matched` | The data look like `match.data()`'s, and the call does not use their `weights` |
#' | `identifier` | An outcome counts the rows, or is named like an identifier |
#' | `censored` | Outcomes are named like a follow-up time and its event indicator |
#' | `repeated_units` | A column's values repeat, each in one arm, and there are no `clusters` |
#' | `stacked_imputations` | The data are several imputations, one below another |
#' | `alignment` | It cannot be checked that `data` is in the order of an object in `propensity` |
#' | `clusters` | Clusters seem to be numbered afresh in each stratum |
#' | `computed_groups` | Groups are computed, as by `a - b`, where a crossing may be meant |
#' | `rounded_groups` | Groups have numbers beyond 2^53, which may have been rounded together |
#' | `shadowed` | A column hides the calling function's argument of that name |
#' | `blank` | Blank text forms a group. Beside two named arms, it counts as missing |
#'
#' These go by names and patterns, so silence is no proof that a call is right. A term of over
#' ten numbers stored as text is refused if they have fractions, or stand beside a mark such as
#' `"."` or `"<5"`. If they are categories, put the term in [factor()].
#'
#' @param formula Formula, `outcomes ~ treatment`. The left side is
#'   `cbind(a, log(b))`, a list written as `a + b` (`I(a + b)` is the sum), a
#'   matrix, one column, or `.` for every column not used elsewhere in the call
#'   (`. - id` leaves one out). It can also be quoted names, a call that gives them or, with
#'   the tidyselect package, `first:last`, `all_of(names)`, `starts_with("x")` and
#'   the like; a range or pattern passes over columns used elsewhere.
#'   Outcomes are numbers, logicals or two-level factors, whose second level
#'   counts as 1, or on the rank scale ordered factors. They cannot be censored
#'   times. The treatment takes two values; for more, see [invreg_set()].
#' @param data Data frame, list, survey design, `mids` object, [partitions()] or environment
#'   holding the variables. Others are found where the formula was written.
#'   Labelled columns from Stata or SPSS count as their numbers. Their user-missing
#'   codes count as missing, except in a vector that you compute outside `data`.
#' @param subset Logical or integer vector, or an expression in the columns of
#'   `data`: the rows to use.
#' @param na.action Function: [na.omit()], [na.exclude()] or [na.fail()]. The
#'   default is the option `na.action`.
#' @param covariates One-sided formula, quoted column names, or a selection such as
#'   `starts_with("x")`: baseline terms to adjust for. It takes every column that it matches.
#' @param strata Column name, bare or quoted, one-sided formula or vector: the
#'   groups within which treatment was randomized, down to matched pairs.
#'   `~ a + b`, `a + b` and `c("a", "b")` cross two variables; `I(a + b)` adds them.
#' @param propensity One-sided formula: a logistic model for the treatment,
#'   whose uncertainty is counted. Or a number, column name or numeric vector:
#'   the known probabilities of the treated arm. Or a matchit, weightit or glm
#'   object. By default, the treated share of each stratum.
#' @param weights Column name, one-sided formula or numeric vector: sampling
#'   weights.
#' @param clusters Column name, one-sided formula or vector: groups of rows that
#'   are not independent. Rows with the same value are one cluster, even in
#'   different strata.
#' @param estimand String. `"ate"` averages the effect over everyone, `"att"`
#'   over the treated, and `"atc"` over the controls.
#'   `"overlap"` weights by e(1 - e), for probability of treatment e, and gives
#'   each stratum its own intercept.
#' @param link String. `"logit"` takes the composite's weights from a logistic
#'   regression; its effect is then in log odds, and has no upper limit.
#' @param inference String. `"corrected"` allows for the sample size.
#'   `"asymptotic"` gives the paper's large-sample formulas, which reject too
#'   often unless there are hundreds of rows for each outcome.
#' @param treated Single value, or value label, of the treated arm. By default
#'   1, `TRUE`, the larger number, the later factor level, or the later text in
#'   alphabetical order, with all capitals before small letters. Required for
#'   a text treatment with known probabilities.
#' @param r `"optimal"` or a number: use the paper's three-step adjustment with
#'   this coefficient, instead of adjusting directly. Its inference is
#'   asymptotic, its single effects are unadjusted, and its composite can be
#'   negative.
#' @param ... Must be empty.
#' @param scale String. `"rank"` analyses the outcomes' mid-ranks, for ordinal or
#'   heavy-tailed outcomes.
#' @param cases String. `"available"` keeps the rows that lack some outcomes.
#' @param outcome_model One-sided formula, quoted column names or a selection: baseline terms
#'   that predict the outcomes.
#' @param learner String or function: how the models are fitted.
#' @param folds Integer: the number of folds for cross-fitting. Or a column name,
#'   one-sided formula or vector: each row's fold. By default there are 5, or none
#'   for the linear learner without `repeats`.
#' @param repeats Integer: the number of times to draw the folds, up to 10,000.
#' @param clip Number: fitted probabilities are kept this far from 0 and 1, on the
#'   sides that the weights divide by. That trades bias for variance. The printout
#'   counts the rows that it changed.
#' @param keep_rows Logical. `FALSE` makes a small fit that holds none of the data.
#'
#' @return A list of class `"invreg"`, which can be saved with [saveRDS()]. Use
#'   it through [summary.invreg()], [coef.invreg()], [confint.invreg()],
#'   [global_test()], [predict.invreg()], [residuals.invreg()], [dfbeta.invreg()],
#'   [plot.invreg()], [tidy.invreg()], [arm_means()] and [results_table()].
#'   A fit saved by an earlier version keeps its estimates and standard errors. It has only the
#'   corrections that it was saved with, in their present form, until
#'   `update(fit, inference = "corrected")` analyses its rows afresh.
#'   Unless `keep_rows = FALSE`, it holds the columns that it used, so treat a saved fit as
#'   you would the data.
#' @seealso `vignette("invreg")` to get started, `vignette("observational")` for
#'   confounding, and `vignette("methods")` for the formulas.
#' @examples
#' # A simulated trial, at its last visit
#' final <- subset(diet_trial, month == 18, select = -c(id, month))
#' fit <- invreg(cbind(hei, plant_density, sodium) ~ arm, final)
#' fit
#'
#' # Ranks, which also take ordered factors
#' invreg(cbind(hp, carb = ordered(carb)) ~ am, mtcars, scale = "rank")
#'
#' # Ozone was not measured on 37 days
#' invreg(cbind(log(Ozone), Solar.R, Wind) ~ I(Month %in% 7:8), airquality, cases = "available")
#'
#' # An observational comparison
#' invreg(mpg + qsec ~ vs, mtcars, propensity = ~ gear)
#'
#' # The doubly robust effect of smoking in pregnancy, on those who smoked
#' if (requireNamespace("MASS", quietly = TRUE)) {
#'   mother <- ~ age + lwt + factor(race)
#'   invreg(
#'     bwt + ui ~ smoke, MASS::birthwt,
#'     propensity = mother, outcome_model = mother, estimand = "att"
#'   )
#' }
#'
#' # A stratified sample of schools
#' if (requireNamespace("survey", quietly = TRUE)) {
#'   data(api, package = "survey")
#'   schools <- survey::svydesign(~1, strata = ~stype, weights = ~pw, data = apistrat)
#'   invreg(c("api00", "full") ~ yr.rnd, schools, propensity = ~ meals)
#' }
#' @export
invreg <- function(formula, data = NULL, subset = NULL,
                   na.action = getOption("na.action", "na.omit"), # nolint: object_name_linter.
                   covariates = NULL, strata = NULL, propensity = NULL,
                   weights = NULL, clusters = NULL,
                   estimand = c("ate", "overlap", "att", "atc"), link = c("identity", "logit"),
                   inference = c("corrected", "asymptotic"),
                   treated = NULL, r = NULL, ..., scale = c("raw", "rank"),
                   cases = c("complete", "available"), outcome_model = NULL,
                   learner = "linear", folds = NULL, repeats = 1, clip = 0, keep_rows = TRUE) {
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
  if (request$keep_rows) fit else fit_without_rows(fit)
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
  treated <- request$treated
  check_treated_given(variables, treated)
  scan <- run_core(core_scan, new_block(variables$outcomes$values, NULL, NULL))
  suspects <- suspect_columns(variables, scan, options$cases)
  selection <- select_rows(variables, suspects, request$na_action, treated)
  study <- new_study(variables, selection, options)
  if (!is.null(variables$object)) study <- adopt_object(study, variables, selection, options)
  doubts <- if (question) question_study(study, variables, selection, scope, treated)
  learned <- cross_fit(study, options$learning, variables, selection$rows)
  source <- describe_source(request$call, variables, selection, scope, c(doubts, learned$notes))
  list(
    study = seal_study(learned$study, scan$digests, isTRUE(scope$mutable)),
    source = if (question) question_loss(source, study) else source
  )
}

#' @param found List of results of `read_study()`: one, or one for each imputation.
#' @param inference String.
#' @noRd
fit_studies <- function(found, inference) {
  if (length(found) > 1) {
    return(pool_studies(found, inference))
  }
  new_fit(list(found[[1]]$study), inference, found[[1]]$source)
}
