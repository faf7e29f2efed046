#' Pool fits to multiply imputed data
#'
#' `pool_invreg()` makes one fit from fits to each completed data set, whatever
#' package imputed them. A `mids` object from mice can instead be given to
#' [invreg()] as `data`, with the same result. Impute each arm separately; see
#' `vignette("missing-data")`.
#'
#' The effects and the outcomes' covariance are averaged, and the composite is
#' computed from those. Single effects follow Rubin's rules, with Barnard and
#' Rubin's degrees of freedom. The global tests and the composite's interval allow
#' for the variation between imputations and for their number. If the imputations
#' do not differ, the result is the single fit's.
#'
#' The result has the methods of any fit. [summary.invreg()] and [tidy.invreg()]
#' add each effect's fraction of missing information, `fmi`. Results that have a
#' value for each row are averaged over the imputations. `update()` can change
#' `inference`, `estimand`, `scale` and `clip`; for other changes, refit each imputation.
#'
#' The fits must have the same outcomes, rows, treatment and design. So the
#' treatment, strata and clusters cannot be among what was imputed. The logit link,
#' the three-step adjustment and resampling are refused.
#'
#' @param fits List of two or more fits from [invreg()], or the `mira` object that
#'   `with()` gives for a `mids`.
#' @return A fit of class `"invreg"`. It holds every imputation's rows.
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#' # Summer against the other months, imputed separately
#' air <- transform(airquality, summer = Month %in% 7:8, Month = NULL, Day = NULL)
#' impute <- function(rows) mice::mice(rows[1:4], printFlag = FALSE)
#' set.seed(1)
#' seasons <- lapply(split(air, air$summer), impute)
#' fits <- lapply(1:5, function(k) {
#'   split(air[1:4], air$summer) <- lapply(seasons, mice::complete, k)
#'   invreg(cbind(log(Ozone), Solar.R, Wind) ~ summer, air)
#' })
#' pool_invreg(fits)
#' @export
pool_invreg <- function(fits) {
  call <- brief_call(sys.call())
  call[[1]] <- quote(invreg::pool_invreg)
  if (inherits(fits, "mids")) {
    abort("argument", "`fits` must be fits from invreg().", "Give a `mids` to invreg() as `data`.")
  }
  if (inherits(fits, "mira")) fits <- fits$analyses
  if (inherits(fits, "invreg")) fits <- list(fits)
  if (!is.list(fits) || !all(vapply(fits, inherits, NA, "invreg"))) {
    bad_argument("fits", "a list of fits from invreg(), one for each imputation", fits)
  }
  check_imputation_count(length(fits))
  found <- lapply(unname(fits), function(fit) {
    fit <- check_fit(fit)
    if (!is.null(fit$imputations)) {
      abort("pooling", "Each fit must be of one completed data set.", "One is already pooled.")
    }
    check_pairs(c(chosen_options(fit$study), imputed = TRUE))
    list(study = held_studies(fit)[[1]], source = fit)
  })
  found[[1]]$source$call <- call
  fit_studies(found, found[[1]]$source$inference)
}

#' @param count Integer.
#' @noRd
check_imputation_count <- function(count) {
  if (count < 2) {
    abort(
      "pooling", "Pooling needs at least 2 imputations, to measure what imputing leaves unknown.",
      sprintf("It was given %d.", count), "Make 20 or more."
    )
  }
}

#' Fit one study, or pool the imputations if they agree
#' @param found List of each imputation's `study` and `source`.
#' @param inference String.
#' @noRd
fit_studies <- function(found, inference) {
  new_fit(agreed_studies(found), inference, found[[1]]$source)
}

#' @inheritParams fit_studies
#' @return List of the studies.
#' @noRd
agreed_studies <- function(found) {
  first <- if (length(found) > 1) what_must_agree(found[[1]], found[[1]])
  for (k in seq_along(found)[-1]) {
    differs <- !mapply(identical, what_must_agree(found[[k]], found[[1]]), first)
    if (any(differs)) {
      abort(
        "pooling", "Imputations must have the same outcomes, rows, treatment and design.",
        sprintf("Numbers 1 and %d differ in %s.", k, listing(names(first)[differs], "")),
        "Make the same call on each. Leave out rows that lack the treatment, stratum or cluster.",
        if (identical(found[[1]]$study$external$source, "matchit")) {
          "Matching must keep the same rows and sets in each; weighting always does."
        }
      )
    }
  }
  lapply(found, `[[`, "study")
}

#' @param one,first Lists of an imputation's `study` and `source`.
#' @return List, named for a message.
#' @noRd
what_must_agree <- function(one, first) {
  study <- one$study
  source <- one$source
  # A column of weights or probabilities may be computed afresh for each.
  numbers <- function(field, name) {
    label <- source$labels[[name]]
    alike <- !is.null(study$external) ||
      (!is.null(label) && identical(label, first$source$labels[[name]]))
    if (alike && !is.null(study[[field]])) first$study[[field]] else study[[field]]
  }
  options <- c(
    study[c("estimand", "scale", "cases", "clip", "learner")],
    list(inference = source[["inference"]])
  )
  c(
    list(
      "the outcomes" = list(study$outcomes$names, unlist(source$recipe[c("levels", "orders")])),
      "the rows" = list(source$rows$total, rows_used(source)),
      "the treatment" = list(source$treatment, source$arms, study$treated),
      "`covariates`" = study$covariates$names, "`strata`" = study$stratum,
      "`propensity`" = list(
        study$propensity, study$confounders$names, numbers("known", "propensity"),
        study$external[c("source", "method", "use", "estimand")]
      ),
      "`outcome_model`" = study$predictors$names,
      "`folds`" = length(unique(study$splits[[1]]$fold)), "`repeats`" = length(study$splits),
      "`weights`" = numbers("weights", "weights"), "`clusters`" = study$cluster,
      "the survey design" = study$survey, "`frequency`" = study$frequency,
      "`baseline`, `per` and `horizon`" = list(study$definitions, study$baselines$names),
      "`received`" = study$received$names
    ),
    stats::setNames(options, sprintf("`%s`", names(options)))
  )
}
