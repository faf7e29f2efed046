# The fit: a plain list. A change to its fields needs a new format version, and
# a migration in fit-migrate.R for the fits that users have saved.

fit_format <- 12L
composite_term <- "(composite)"
statistic_names <- c(composite = "composite", wald = "Wald", hotelling = "Hotelling")
correction_names <- c("skewness", "widening", "below", "above")
test_names <- c(statistic_names, max = "largest t", adaptive = "adaptive", ridge = "ridge")

#' Analyse a study, or pool its imputations
#' @param studies List of results of `seal_study()`: one, or one for each imputation.
#' @param inference String: the inference that was asked for.
#' @param source List from `describe_source()`, or a fit whose results to replace.
#' @param result List: the core's analysis, if a set has already made it.
#' @noRd
new_fit <- function(studies, inference, source, result = NULL) {
  study <- studies[[1]]
  check_arm_sizes(study)
  members <- core_members(list(studies), uptake = TRUE)
  lapply(members$studies[[1]], check_learned)
  # The effects on compliers are a map of the root.
  if (has_received(study)) members$root <- TRUE
  members$inference <- inference_used(study, inference)
  found <- if (is.null(result)) core_analyse(members, core_settings())
  if (is_crowded_out(found$failure, study)) {
    reason <- check_wide(study, sprintf(
      "These %s cannot measure the covariance of %s, which a composite needs.",
      count_of(sum(study_fact(study, "sizes")), "row"),
      count_of(length(study$outcomes$names), "outcome")
    ))
    return(new_fit(lapply(studies, replace, "wide", reason), inference, source))
  }
  if (is.null(result)) result <- unless_failed(found, members$studies[[1]][[1]])$analyses[[1]]
  assemble_fit(result, studies, inference, source)
}

#' Whether the composite failed just because its outcomes are many for the rows
#' @param failure String from the core, or `NULL`.
#' @param study List from `new_study()`.
#' @noRd
is_crowded_out <- function(failure, study) {
  outcomes <- length(study$outcomes$names)
  any(failure %in% c("no_covariance", "never_together", "indefinite", "outcomes_determine")) &&
    is.null(study$wide) && outcomes > 10 && 4 * outcomes > sum(study_fact(study, "sizes"))
}

#' @param study List from `new_study()`.
#' @inheritParams new_fit
#' @noRd
inference_used <- function(study, inference) {
  if (is.null(study$r)) inference else "asymptotic"
}

#' @param result List: the core's analysis.
#' @inheritParams new_fit
#' @noRd
assemble_fit <- function(result, studies, inference, source) {
  study <- studies[[1]]
  used <- inference_used(study, inference)
  result <- divide_by_uptake(result, study)
  results <- name_results(result, study)
  # Between one data set's splits, no information is missing.
  if (length(studies) == 1) results["missing_information"] <- list(NULL)
  dominant <- note_all_dominant(result$remarks$dominant_rows, study, source$rows)
  if (length(studies) > 1) dominant <- sprintf("In the first completed data set, %s", dominant)
  notes <- c(source$data_notes, give_cautions(result, results, study, used), dominant)
  fit <- unclass(source)
  fields <- c(
    list(
      format_version = fit_format, study = study, inference = used,
      requested_inference = inference, notes = notes
    ),
    results,
    list(
      imputations = if (length(studies) > 1) studies,
      weighting = if (!is.null(study$external$before)) mean_balance(studies),
      variances = NULL, asymptotic = NULL, partitions = NULL, summaries = NULL
    )
  )
  fit[names(fields)] <- fields
  structure(fit, class = "invreg")
}

#' A wide fit with several such outcomes just names them
#' @param found List of what `note_dominant_rows()` takes.
#' @param rows List: where the fit's rows lie in the data.
#' @inheritParams name_results
#' @noRd
note_all_dominant <- function(found, study, rows) {
  if (is.null(study$wide) || length(found) < 3) {
    return(vapply(found, note_dominant_rows, "", study, rows))
  }
  sprintf(
    "A few rows hold most of the variance of the effects on %s. %s",
    listing(study$outcomes$names[vapply(found, `[[`, 0, "outcome")]),
    "Check their values, and see dfbeta(). `scale = \"rank\"` limits the pull of extreme values."
  )
}

#' @param result List from the core's analysis.
#' @param study List from `new_study()`.
#' @noRd
name_results <- function(result, study) {
  outcomes <- study$outcomes$names
  terms <- c(composite_term, outcomes)
  vcov <- name_covariance(result$covariance, terms)
  inverse <- rep(NA_real_, length(outcomes))
  inverse_vcov <- NULL
  if (is_rooted(vcov)) {
    vcov$variances[1] <- NA
  } else {
    inverse[result$kept] <- result$inverse[result$kept]
    inverse_vcov <- name_covariance(result$inverse_covariance, outcomes)
    inverse_vcov[!result$kept, ] <- inverse_vcov[, !result$kept] <- NA
  }
  list(
    coefficients = stats::setNames(c(result$composite, result$effects), terms),
    vcov = vcov,
    df = stats::setNames(c(NA, result$effect_df), terms),
    repairs = `dimnames<-`(
      rbind(result$composite_correction, result$corrections), list(terms, correction_names)
    ),
    groups = c(count = result$groups[1], most_outcomes = result$groups[2]),
    inverse = stats::setNames(inverse, outcomes),
    inverse_vcov = inverse_vcov,
    inverse_df = result$inverse_df,
    df.residual = result$residual_df,
    adjusted = result$adjusted,
    r = result[["r"]],
    tests = name_tests(result$tests, names(statistic_names)),
    spectrum = result$spectrum,
    reference = result$reference,
    propensity = name_diagnostics(result$remarks$propensity, study),
    observed = if (study$cases != "complete") count_observed(result$remarks$counts, study),
    missing_information = if (length(result$missing_information) > 0) {
      stats::setNames(result$missing_information, outcomes)
    },
    explained = if (!is.null(study$learner)) {
      `dimnames<-`(result$remarks$explained, list(outcomes, c("control", "treated")))
    },
    means = `dimnames<-`(result$means, list(outcomes, c("control", "treated"))),
    assigned = result$assigned,
    # Elsewhere the weights make it 1/4.
    treatment_variance = if (study$estimand == "regression") result$remarks$treatment_variance
  )
}

#' @param tests List of the core's tests.
#' @param names Character vector.
#' @noRd
name_tests <- function(tests, names) {
  `dimnames<-`(do.call(rbind, tests), list(names, c("statistic", "df", "den.df", "p.value")))
}

#' Each outcome's number of rows in each arm
#' @param counts Matrix from the core, which is empty if no outcome has a gap.
#' @param study List from `new_study()`.
#' @noRd
count_observed <- function(counts, study) {
  names <- study$outcomes$names
  if (length(counts) == 0) counts <- outer(rep(1, length(names)), study_fact(study, "sizes"))
  matrix(as_counts(counts[, 1:2]), ncol = 2, dimnames = list(names, c("control", "treated")))
}

#' Counts as integers, unless their sum is too large for one
#' @param x Numeric vector or matrix.
#' @noRd
as_counts <- function(x) {
  if (sum(as.double(x)) > .Machine$integer.max) as.double(x) else as.integer(x)
}

#' @param propensity List of the core's diagnostics, or an empty list.
#' @param study List from `new_study()`.
#' @noRd
name_diagnostics <- function(propensity, study) {
  if (length(propensity) == 0) {
    return(NULL)
  }
  arms <- c("control", "treated")
  list(
    fitted = for_each_row(propensity$fitted, study),
    range = `dimnames<-`(t(propensity$range), list(arms, c("min", "max"))),
    effective_size = stats::setNames(propensity$effective_size, arms),
    balance = `dimnames<-`(propensity$balance, list(study$confounders$names, c("before", "after"))),
    clipped = propensity$clipped, explained = propensity$explained
  )
}

#' A fit's results under some inference, recomputed if it is not the fit's own
#' @param fit Fit from `invreg()`.
#' @param inference String: "corrected", "asymptotic" or "HC3".
#' @noRd
results_under <- function(fit, inference) {
  if (inference == fit$inference) {
    return(fit)
  }
  if (inference == "asymptotic" && !is.null(fit$asymptotic)) {
    return(fit$asymptotic)
  }
  if (inference == "corrected" && !is.null(fit$r)) {
    conflict(
      "The three-step adjustment (`r`) has no corrected inference.",
      "Use asymptotic or resampling inference, or adjust directly with `r = NULL`."
    )
  }
  results <- c(results_from_rows(fit, inference), fit["study"])
  if (inference == "asymptotic") caution_tiny_strata(fit$study)
  results
}

#' @inheritParams results_under
#' @noRd
results_from_rows <- function(fit, inference) {
  members <- core_members(list(held_studies(fit)), uptake = TRUE)
  result <- run_core(core_analyse, c(members, root = TRUE, inference = inference))$analyses[[1]]
  name_results(divide_by_uptake(result, fit$study), fit$study)
}
