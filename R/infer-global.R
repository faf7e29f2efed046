#' Test that the treatment affected no outcome
#'
#' One test for all the outcomes of a fit or a set. Like every p-value and interval in the
#' package, it is for one look at the data. It does not allow for interim analyses or continuous
#' monitoring. With `received`, it tests the effects of assignment, which are zero just when those
#' on compliers are.
#'
#' @section Statistics:
#' * `"composite"`: the number of rows times the composite effect. Under the
#'   null it is close to a weighted sum of chi-squares.
#' * `"wald"`: the inverse coefficients, against their robust covariance.
#' * `"hotelling"`: the single effects, against their robust covariance.
#' * `"max"`: the largest t statistic among the single effects, allowing for
#'   their correlation. Its p-value is the smallest of Romano and Wolf's; see
#'   [invreg_hypotheses].
#' * `"adaptive"`: Simes's combination of the composite test, `"max"`, and the
#'   two-sided test of an equal-weight index. That index is like
#'   [summary_index()]'s, but divides each outcome by its standard deviation in
#'   both arms together, which keeps the test's level for rare outcomes. In a fit with too many
#'   outcomes for a composite, this is the default, and has the ridge test in that one's place.
#' * `"ridge"`: a penalized regression of the treatment on any number of outcomes; see
#'   [invreg_wide]. It is always corrected, unless the `method` is `"randomization"`.
#'
#' With equal arms and corrected inference, the first three are nearly the same
#' test. They are strong when
#' the effects go against the outcomes' correlation, as when only some of several
#' related outcomes move. `"max"` does about as well for one large effect, and
#' says which it is. An index suits a modest benefit on every outcome.
#' `"adaptive"` is for when you cannot know which to expect. Choose before you see the data.
#'
#' @section Methods:
#' * `"corrected"` uses leverage-corrected covariances and references with
#'   estimated degrees of freedom. The Wald test then takes its covariance under
#'   the null, which makes it the same F test as Hotelling's. Under the logit
#'   link these are the score tests, which are the identity link's.
#' * `"asymptotic"` uses the paper's large-sample references. After imputation
#'   they gain a denominator, for the number of imputations.
#' * `"bootstrap"` subtracts the estimated effects from the treated rows, then
#'   resamples and refits everything, the linear models too. It draws rows
#'   or whole clusters, within strata. It draws whole strata when there are 10
#'   or more that average under 20 units, or 3 or more that average under 6, as
#'   in matched pairs.
#' * `"randomization"` assigns the treatment again, within strata and by
#'   cluster. It is exact for the sharp null that no one was affected, in their
#'   outcomes or in which of them are missing. That is not the null of equal means, which it
#'   can reject too often when the arms' spreads differ. It lists
#'   every assignment when there are at most `reps`. It is refused for a fitted
#'   propensity model, or for known probabilities that vary within a stratum.
#'
#' Replicates make rates and survival curves afresh. A curve that ends before its `horizon` is
#' continued level. With survival times, the sharp null covers the censoring too, so prefer another
#' method if that differs between the arms. With `frequency`, the people are resampled.
#'
#' Survey designs, imputed data, cross-fitting, and matchit and weightit objects cannot be
#' resampled. Resampling uses the asymptotic statistics, and gives
#' p = (1 + replicates at least as large) / (1 + replicates). The adaptive test resamples its three
#' statistics together, and refers Simes's combination of their p-values to its own values in the
#' replicates. A replicate that cannot be analysed is left out of both counts, with a warning.
#' [set.seed()] fixes the result, for any number of threads or workers. Replicates run on the
#' `future::plan()` in force, if there is one.
#'
#' @section Sets:
#' For a set from [invreg_set()], the null is that no member has any effect:
#' * `"composite"` turns each member's composite test into a chi-square, and refers their sum to
#'   a distribution that allows for their dependence. It works even with more effects than people.
#' * `"hotelling"`, or `"wald"`, is one test of all the effects against their joint covariance.
#' * `"max"` is the largest t among them all.
#' * `"adaptive"` joins `"composite"` and `"max"` with an equal-weight index of all the effects.
#' * `"ridge"` joins the members' ridge tests by Simes's rule, and has each among its `parts`.
#'
#' [invreg_wide] says how these change where a member has no composite.
#'
#' With `null = "equal"`, the null is that each outcome's effect is the same in every member, and
#' the test is Hotelling's. Across the levels of `by`, that is the test of interaction. **It
#' compares effects on the scale of `contrast`**: equal risk ratios are unequal differences when the
#' controls' risks differ. Families are never compared with each other. An effect that has no
#' variance is left out. If a ratio does not exist, as when just one arm has no events, the test is
#' `NA`.
#'
#' @param fit Fit from [invreg()], or set from [invreg_set()].
#' @param statistic String.
#' @param method String, or `NULL` for the fit's `inference`.
#' @param reps Integer: the number of replicates, for resampling. At most 100 million are run.
#' @param se_type String: the covariance of the asymptotic Wald test, without
#'   clusters and under the identity link.
#' @param ... Must be empty.
#' @param direction Numeric or character vector, for the adaptive test: the
#'   outcomes where lower is better, as in [summary_index()].
#' @param null String, for a set: `"zero"` or `"equal"`.
#' @param across String, for `null = "equal"` in a set of several arms and levels: `"by"` compares
#'   each arm's effects across the levels, and `"arm"` the arms within each level. By default,
#'   all are compared.
#' @param contrast String, or one for each outcome, for `null = "equal"`; see [arm_means()].
#' @return An object of class `"htest"`. After resampling it also has `reps`,
#'   the count of `degenerate` replicates, and `mc_error`, the Monte Carlo
#'   standard error of the p-value. The adaptive test has `parts`, its three
#'   p-values. A fit's ridge test has the outcomes' `weights` and `scales`, and a `penalty`.
#' @examples
#' fit <- invreg(cbind(qsec, carb) ~ am, mtcars)
#' global_test(fit)
#' global_test(fit, "wald", "asymptotic", se_type = "HC3")
#' global_test(fit, "adaptive", direction = c("qsec", "carb"))
#'
#' global_test(fit, "ridge")$weights
#'
#' set.seed(1)
#' global_test(fit, method = "randomization")
#' @export
global_test <- function(fit,
                        statistic = c("composite", "wald", "hotelling", "max", "adaptive", "ridge"),
                        method = NULL, reps = 2000, se_type = c("HC0", "HC3"), ...,
                        direction = 1, null = c("zero", "equal"), across = NULL,
                        contrast = "difference") {
  check_no_dots(...)
  fit <- check_analysis(fit)
  contrast <- read_contrasts(contrast, fit)
  null <- check_null(null, across, fit, contrast)
  if (missing(statistic)) statistic <- usual_statistic(fit, null)
  statistic <- check_choice(statistic, names(test_names), "statistic")
  resampling <- c("bootstrap", "randomization")
  method <- check_choice(
    if (is.null(method)) fit$inference else method,
    c("corrected", "asymptotic", resampling), "method"
  )
  if (!missing(reps) && !method %in% resampling) {
    conflict("`reps` is for `method = \"bootstrap\"` or `\"randomization\"`.")
  }
  if (!missing(se_type)) se_type <- check_se_type(se_type, statistic, method)
  if (!missing(direction) && statistic != "adaptive") {
    conflict("`direction` is for `statistic = \"adaptive\"`.")
  }
  asked <- c(
    resampling = method %in% resampling, hc3 = identical(se_type, "HC3"),
    adaptive = statistic == "adaptive", ridge = statistic == "ridge"
  )
  if (is_set(fit)) {
    check_pairs(c(asked, set = TRUE))
    return(test_set(fit, statistic, method, null, direction, contrast))
  }
  check_pairs(c(asked, chosen_options(fit$study), imputed = !is.null(fit$imputations)))
  test_fit(fit, statistic, method, reps, asked[["hc3"]], direction)
}

#' @param fit Fit or set.
#' @param null String from `check_null()`.
#' @noRd
usual_statistic <- function(fit, null) {
  if (null != "zero") "hotelling" else if (is_wide(fit) && !is_set(fit)) "adaptive" else "composite"
}

#' @param fit Fit from `invreg()`.
#' @param statistic,method Strings.
#' @param hc3 Logical.
#' @param reps,direction The arguments of `global_test()`.
#' @noRd
test_fit <- function(fit, statistic, method, reps, hc3, direction) {
  test_of <- function(statistic) reference_test(fit, statistic, method, hc3)
  test <- if (statistic == "ridge") {
    ridge_test(fit, method, reps)
  } else if (is_wide(fit) && statistic %in% names(statistic_names)) {
    c(absent_test(statistic, fit$study$wide), method = method)
  } else if (!method %in% c("corrected", "asymptotic")) {
    resampling_test(fit, statistic, method, check_reps(reps), direction)
  } else if (statistic == "adaptive") {
    adaptive_test(fit, method, direction, test_of)
  } else {
    test_of(statistic)
  }
  test$method <- sprintf(
    "Inverse regression: %s test%s, %s", test_names[[statistic]],
    c(describe_stand_in(test$parts), "")[1], test$method
  )
  if (statistic != "ridge" && !is_wide(fit)) {
    test$estimate <- c("composite effect" = fit$coefficients[[1]])
  }
  test$alternative <- paste0(
    "the treatment affects at least one outcome",
    if (method == "randomization") {
      " in someone.\nThe null is that no one was affected: unequal spreads can reject equal means."
    }
  )
  test$data.name <- sprintf(
    "%s by %s (%s against %s)", count_of(length(fit$inverse), "outcome"),
    fit$treatment, fit$arms[["treated"]], fit$arms[["control"]]
  )
  structure(test, class = "htest")
}

#' A test that needs the inverse of the effects' covariance, where there is none
#' @param statistic,reason Strings.
#' @noRd
absent_test <- function(statistic, reason) {
  warn(
    "singular", sprintf("The %s test is NA.", test_names[[statistic]]), reason,
    "The \"ridge\", \"max\" and \"adaptive\" tests take any number of outcomes."
  )
  list(statistic = c(statistic = NA_real_), p.value = NA_real_)
}

#' @param se_type The argument of `global_test()`.
#' @param statistic,method Strings.
#' @noRd
check_se_type <- function(se_type, statistic, method) {
  se_type <- check_choice(se_type, c("HC0", "HC3"), "se_type")
  if (statistic != "wald" || method != "asymptotic") {
    conflict("`se_type` is for `statistic = \"wald\"` with `method = \"asymptotic\"`.")
  }
  se_type
}

#' A test against a reference distribution
#' @param fit Fit from `invreg()`.
#' @param statistic,method Strings.
#' @param hc3 Logical.
#' @noRd
reference_test <- function(fit, statistic, method, hc3) {
  results <- results_under(fit, if (hc3) "HC3" else method)
  score <- statistic != "max" && method == "corrected" && fit$study$link == "logit"
  name <- if (statistic == "composite") paste0("n * ", if (score) "identity-link ", "composite")
  test <- switch(statistic, max = largest_t(results), htest_parts(results$tests[statistic, ], name))
  if (is.na(test$p.value)) singular_warning(statistic, results)
  method <- paste0(method, if (hc3) " (HC3)", if (score) " (the identity link's score test)")
  c(test, method = method)
}

#' @param test Numeric vector: a row of a fit's `tests`.
#' @param name String: the statistic's name, or `NULL` for that of its law.
#' @noRd
htest_parts <- function(test, name = NULL) {
  ratio <- !is.infinite(test[["den.df"]])
  list(
    statistic = stats::setNames(test[["statistic"]], c(name, if (ratio) "F" else "X-squared")[1]),
    parameter = c(df = test[["df"]], "denom df" = if (ratio) test[["den.df"]]),
    p.value = test[["p.value"]]
  )
}
