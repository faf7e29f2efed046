# The options of invreg(), and which of them go together.

#' @param estimand,link,inference,r,scale,cases,clip The arguments of `invreg()`.
#' @noRd
check_options <- function(estimand, link, inference, r, scale, cases, clip) {
  list(
    estimand = check_estimand(estimand), clip = check_clip(clip),
    link = check_choice(link, c("identity", "logit"), "link"),
    inference = check_choice(inference, c("corrected", "asymptotic"), "inference"),
    r = check_r(r), scale = check_choice(scale, c("raw", "rank"), "scale"),
    cases = check_choice(cases, c("complete", "available", "likelihood"), "cases")
  )
}

option_labels <- c(
  available = "`cases = \"available\"`", imputed = "imputed data", survey = "a survey design",
  logit = "`link = \"logit\"`", r = "the three-step adjustment (`r`)", weights = "`weights`",
  clusters = "`clusters`", resampling = "a bootstrap or randomization `method`",
  ridge = "`statistic = \"ridge\"`", bootstrap = "`method = \"bootstrap\"`",
  hc3 = "`se_type = \"HC3\"`", adaptive = "`statistic = \"adaptive\"`",
  augmented = "`outcome_model`", folds = "cross-fitting", repeats = "`repeats`", clip = "`clip`",
  balanced = "a matchit or weightit object", covariates = "`covariates`", strata = "`strata`",
  overlap = "`estimand = \"overlap\"`", rank = "`scale = \"rank\"`",
  ratio = "a ratio as `contrast`", set = "invreg_set()", pilot = "use as a `pilot`",
  simulation = "power that is simulated by `reps`", rowless = "a fit that keeps no rows",
  partitioned = "partitions()", regression = "`estimand = \"regression\"`",
  likelihood = "`cases = \"likelihood\"`", baseline = "`baseline`", per = "`per`",
  survival = "a `Surv()` outcome", received = "`received`", frequency = "`frequency`",
  combine = "`combine`", wide = "too many outcomes for a composite"
)

#' Rows of `conflicts`
#' @param option String, and `others` a character vector: names of `option_labels`.
#' @param ... Strings: the reason, then the remedy.
#' @noRd
refusal <- function(option, others, ...) {
  cbind(option, others, paste(...))
}

# The pairs that are always refused. The table in the help, and the tests of every
# pair, are made from this. The first three rules are for the paper's variants.
conflicts <- rbind(
  refusal(
    "logit", c("available", "likelihood", "baseline", "imputed", "augmented", "r", "pilot"),
    "That composite has no covariance of the outcomes to complete, pool, augment or standardize",
    "by. Use the identity link."
  ),
  refusal(
    "r", c("available", "likelihood", "baseline", "received", "imputed", "pilot"),
    "Its composite is a difference of two, from one regression on complete rows, and has no",
    "unbiased estimate. Adjust directly, with `r = NULL`."
  ),
  refusal(
    "hc3",
    c(
      "available", "likelihood", "baseline", "augmented", "logit", "clusters", "survey", "set",
      "rowless"
    ),
    "HC3 needs the leverage of each independent, complete row in one least-squares regression.",
    "Use `method = \"corrected\"`."
  ),
  refusal(
    "resampling", c("imputed", "folds", "balanced"),
    "A replicate would keep the imputations, learners or weights that were fitted to the original",
    "rows, and so miss their error. Use `method = \"corrected\"`."
  ),
  refusal("resampling", "survey", "It would ignore the sampling strata. Use another `method`."),
  refusal(
    "resampling", "set", "Each member is drawn from its own rows, which loses what they share.",
    "Resample a member of `$fits`, or use `method = \"corrected\"`."
  ),
  refusal(
    "simulation", c("imputed", "folds", "balanced", "survey"),
    "A simulated trial cannot repeat that step. Leave out `reps`."
  ),
  refusal(
    "rowless", c("resampling", "simulation"), "That draws from the rows. Refit with them in memory."
  ),
  refusal(
    "ridge", c("augmented", "folds", "likelihood", "imputed"),
    "A model of the outcomes leaves an error that the rows share. That test would count it as an",
    "effect, once for each outcome. Use `covariates` and complete cases, or another `statistic`."
  ),
  refusal(
    "ridge", c("per", "survival"),
    "Those outcomes are made within each arm, whose rows then share an error. That test would",
    "count it as an effect, once for each outcome. Use `statistic = \"max\"`."
  ),
  refusal(
    "ridge", "available", "It compares whole rows, and those with the same gaps would seem alike.",
    "Use the outcomes that are complete, or `statistic = \"max\"`."
  ),
  refusal("ridge", "r", "That serves the composite. Adjust directly, with `r = NULL`."),
  refusal(
    "ridge", c("rowless", "partitioned"), "It compares every two rows. Refit with them in memory."
  ),
  refusal(
    "ridge", "bootstrap", "That test measures how alike different rows are, and a replicate",
    "repeats rows. Use `method = \"randomization\"`, or the default."
  ),
  refusal("survey", c("weights", "clusters"), "Give them to survey::svydesign()."),
  refusal("augmented", c("covariates", "baseline"), "Put those terms in `outcome_model`."),
  refusal("augmented", "overlap", "The propensity model defines that estimand, so must be right."),
  refusal(
    "augmented", "rank", "The ranks depend on the weights, so those would have to be right.",
    "Transform the outcomes, or leave out `outcome_model`."
  ),
  refusal(
    "augmented", c("available", "likelihood"),
    "To stay doubly robust, it would need a model of who is missing.",
    "Impute the missing outcomes, or use complete rows."
  ),
  refusal(
    "augmented", c("per", "survival"),
    "An arm's rate or survival curve depends on the weights, so those would have to be right.",
    "Adjust with `covariates` or `baseline`."
  ),
  refusal(
    "regression", c("augmented", "clip", "balanced"),
    "That is one regression, with no model of the treatment and none for each arm.",
    "Put the terms in `covariates`, or choose another `estimand`."
  ),
  refusal(
    "regression", "pilot", "Its composite depends on the pilot's own allocation.",
    "Refit the pilot with `estimand = \"ate\"`."
  ),
  refusal(
    "likelihood", "rank", "Ranks are among the rows that were seen, which dropout makes untypical.",
    "Transform the outcomes, or impute."
  ),
  refusal(
    "rank", c("per", "survival"),
    "A rate is a ratio of totals, and a censored time has no known order. Use the raw scale."
  ),
  refusal(
    "received", c("rank", "per", "ratio"),
    "Only a difference in means is the compliers' own effect times their share.",
    "Leave out `received`, for the effect of assignment."
  ),
  refusal(
    "received", "combine",
    "Each member has compliers of its own, and no test of their combination allows for weak",
    "compliance. Leave out `received`, for the effects of assignment."
  ),
  refusal(
    "frequency", c("survey", "balanced", "folds"),
    "Sampling units, balancing weights and folds belong to whole rows, and not to their people.",
    "Repeat each row as many times as it counts."
  ),
  refusal("clip", "overlap", "Overlap weights divide by no probability, so need no clipping."),
  refusal("balanced", "weights", "Give them to matchit() or weightit(), as `s.weights`."),
  refusal("balanced", "strata", "Give them to matchit() as `exact`, or to weightit() as `by`."),
  refusal("balanced", "survey", "Give the model's formula as `propensity`."),
  refusal("ratio", "rank", "Mean ranks have no natural zero. Use the raw scale."),
  refusal(
    "wide", c("logit", "r", "hc3", "pilot"),
    "That serves the composite. Leave it out, or use fewer outcomes."
  ),
  refusal(
    "wide", "likelihood", "It needs the inverse of the outcomes' covariance.",
    "Use `cases = \"available\"`, or fewer outcomes."
  ),
  refusal(
    "wide", c("rowless", "partitioned"),
    "The effects' covariance would be as large as the rows, and would give them away.",
    "Keep the rows in memory, or use fewer outcomes."
  ),
  refusal("partitioned", "rank", "Ranks need all the rows at once. Transform the outcomes."),
  refusal(
    "partitioned", "folds", "Learners need all the rows at once.",
    "Use the linear one, with no `folds`."
  ),
  refusal(
    "partitioned", c("survival", "likelihood"),
    "A survival curve and the likelihood need all the rows at once. Read them into memory."
  ),
  refusal("partitioned", "balanced", "Put its weights in a column, and give that as `weights`.")
)

#' Refuse any pair of `conflicts`
#' @param chosen Logical vector, named as `option_labels` is.
#' @noRd
check_pairs <- function(chosen) {
  refused <- refused_pairs(chosen)
  if (nrow(refused) > 0) {
    pair <- option_labels[refused[1, 1:2]]
    conflict(sprintf("These do not go together: %s and %s.", pair[1], pair[2]), refused[1, 3])
  }
}

#' @inheritParams check_pairs
#' @return Matrix: the rows of `conflicts` that apply.
#' @noRd
refused_pairs <- function(chosen) {
  chosen <- names(chosen)[chosen]
  conflicts[conflicts[, 1] %in% chosen & conflicts[, 2] %in% chosen, , drop = FALSE]
}

#' @param options List from `check_options()`, or a study.
#' @return The argument of `check_pairs()`.
#' @noRd
chosen_options <- function(options) {
  c(
    available = options$cases == "available", logit = options$link == "logit",
    r = !is.null(options[["r"]]), survey = !is.null(options[["survey"]]),
    clusters = !is.null(options[["cluster"]]) && is.null(options[["survey"]]),
    overlap = options$estimand == "overlap", rank = options$scale == "rank",
    clip = options$clip > 0, augmented = !is.null(options[["learner"]]),
    folds = !is.null(options[["splits"]]),
    balanced = any(options[["external"]]$source %in% c("matchit", "weightit")),
    rowless = !is.null(options[["totals"]]), regression = options$estimand == "regression",
    likelihood = options$cases == "likelihood", wide = !is.null(options[["wide"]]),
    defined_options(options)
  )
}

#' The same, for the options that come with columns of their own
#' @param x A study, or a list from `read_variables()`.
#' @noRd
defined_options <- function(x) {
  definitions <- x[["definitions"]]
  received <- x[["received"]]
  c(
    baseline = any(nzchar(definitions[["baseline"]])), per = any(nzchar(definitions$per)),
    survival = !all(is.na(definitions$horizon)), frequency = !is.null(x[["frequency"]]),
    received = if (is.list(received)) has_received(x) else !is.null(received)
  )
}

#' The rows of the help's table of `conflicts`
#' @noRd
conflict_rows <- function() {
  others <- split(option_labels[conflicts[, 2]], factor(conflicts[, 1], unique(conflicts[, 1])))
  sprintf("| %s | %s |", option_labels[names(others)], vapply(others, paste, "", collapse = "; "))
}

#' Refuse the options of `invreg()` that do not go together
#' @param has Named logical vector: whether there are `strata`, `covariates`, any
#'   `propensity` and a `fitted` one, an outcome model as `augmented`, and `defined_options()`.
#' @param options List from `check_options()`.
#' @noRd
check_combination <- function(has, options) {
  check_pairs(c(chosen_options(options), has))
  if (options$clip > 0 && !has[["fitted"]]) {
    conflict("`clip` is for a fitted `propensity` model, and this call has none.")
  }
  if (options$estimand == "regression" && has[["propensity"]]) {
    conflict(
      "These do not go together: `estimand = \"regression\"` and `propensity`.",
      "Least squares does not weight by the probability of treatment.",
      "Put its terms in `covariates`, or choose another `estimand`."
    )
  }
  overlap <- options$estimand == "overlap"
  logit <- options$link == "logit"
  if (all(has[c("strata", "fitted")], !overlap)) {
    conflict(
      "`strata` would have no effect beside a fitted `propensity` model.",
      "Put the strata in the model instead, as in `propensity = ~ x + site`."
    )
  }
  if (all(has["strata"], absorbs_strata(options), logit)) {
    conflict(
      sprintf(
        "`link = \"logit\"` cannot absorb `strata` as `estimand = \"%s\"` does.", options$estimand
      ),
      "Use `estimand = \"ate\"`, or the identity link."
    )
  }
  if (!is.null(options$r) && !all(has[c("strata", "covariates")], overlap)) {
    conflict(
      "`r` belongs to the three-step adjustment of a stratified experiment.",
      "It needs `strata`, `covariates` and `estimand = \"overlap\"`."
    )
  }
}

#' Whether any strata get intercepts of their own
#' @inheritParams chosen_options
#' @noRd
absorbs_strata <- function(options) {
  options$estimand %in% c("overlap", "regression")
}

#' @param r The argument: `NULL`, "optimal" or a finite number.
#' @noRd
check_r <- function(r) {
  if (is_single(r, is.numeric) && is.finite(r)) {
    return(as.double(r))
  }
  if (!is.null(r) && !identical(r, "optimal")) {
    bad_argument("r", "\"optimal\", a number or NULL", r)
  }
  r
}

#' @param estimand The argument.
#' @noRd
check_estimand <- function(estimand) {
  # These abbreviations were once unambiguous.
  if (is_single(estimand, is.character) && estimand %in% c("a", "at")) estimand <- "ate"
  check_choice(estimand, c("ate", "overlap", "att", "atc", "regression"), "estimand")
}

#' @param clip The argument, which must be a number in [0, 0.5).
#' @noRd
check_clip <- function(clip) {
  check_number(clip, "clip", clip >= 0 && clip < 0.5, "a number from 0 to below 0.5, such as 0.01")
  as.double(clip)
}
