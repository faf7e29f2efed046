#' Refit with other arguments
#'
#' A change to `inference`, `estimand`, `link`, `r`, `scale` or `clip` alone reuses
#' the rows and any predictions that the fit holds, even if the data have since
#' changed or gone. The exception is `estimand` after cross-fitting, with another package's object,
#' or where it decides whether strata with one arm stay in. Any other change, or none, evaluates
#' the call again, as [update()] does for `lm()`.
#' A warning says if that finds other data than the fit had, in any
#' column, unless `data` is given. A fit that keeps no rows is always evaluated again, and
#' can compare only the numbers of rows and, where those agree, the outcomes' variances.
#'
#' @param object Fit from [invreg()].
#' @param formula. Formula, in which `.` stands for that side of the old one, as
#'   in `. + y3 ~ .` or `. - y2 ~ .`.
#' @param ... Named arguments of [invreg()]. `NULL` removes one. In `covariates`,
#'   `propensity` and `outcome_model`, `.` stands for the old terms.
#' @param evaluate Logical: `FALSE` returns the new call instead.
#' @return A fit, or a call.
#' @examples
#' fit <- invreg(cbind(mpg, qsec) ~ am, mtcars)
#' update(fit, inference = "asymptotic")
#' coef(update(fit, . + drat ~ ., covariates = ~ wt))
#' @export
update.invreg <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  object <- check_fit(object)
  changes <- as.list(substitute(list(...)))[-1]
  if (length(changes) > sum(nzchar(names(changes)))) {
    abort("argument", "The arguments to update() after the formula must be named.")
  }
  names(changes) <- full_names(names(changes))
  if (!missing(formula.)) changes$formula <- update_formula(object, formula.)
  call <- as.list(object$call)
  call[names(changes)] <- keep_old_terms(changes, call, parent.frame(), object$study$external)
  call <- as.call(Filter(Negate(is.null), call))
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  from_list <- identical(call[[1]], quote(invreg::pool_invreg))
  estimand <- if ("estimand" %in% names(changes)) ...elt(match("estimand", names(changes)))
  fixed <- length(c(object$study$splits, object$study$external)) > 0 ||
    changes_strata(object, estimand)
  options <- c("inference", if (!fixed) "estimand", "link", "r", "scale", "clip")
  if (all(is.null(object$study$totals), length(changes) > 0, names(changes) %in% options)) {
    if (!from_list) object$call <- call
    return(reanalyse(object, stats::setNames(list(...), names(changes))))
  }
  if (from_list) {
    conflict(
      sprintf(
        "update() can change only %s in this fit from pool_invreg().",
        listing(setdiff(options, c("link", "r")))
      ),
      "Refit each imputation, and pool those fits."
    )
  }
  check_kept(call)
  refit <- eval(call, original_objects(object, names(changes)), parent.frame())
  if (!"data" %in% names(changes)) caution_other_data(refit, object, names(changes))
  refit
}

#' Whether another estimand would use other strata, since only least squares keeps those of one arm
#' @param fit Fit from `invreg()`.
#' @param estimand The new argument, or `NULL`.
#' @noRd
changes_strata <- function(fit, estimand) {
  study <- fit$study
  if (is.null(study$stratum) || !is.null(study$totals)) {
    return(FALSE)
  }
  if (!is.null(estimand) && check_estimand(estimand) == "regression") {
    sum(fit$dropped$by_arm["one_arm_strata", ]) > 0
  } else {
    min(core_cell_counts(study$stratum, study$treated)) == 0
  }
}

#' Refuse a call that has one of `code_alone()`'s placeholders
#' @param call Call of `invreg()`.
#' @noRd
check_kept <- function(call) {
  lost <- vapply(as.list(call), function(x) any(has_pattern(all.vars(x), "^<.+>$")), NA)
  if (any(lost)) {
    abort(
      "rowless", "A fit without rows does not keep the values that do.call() wrote into its call.",
      sprintf("Give update() %s again.", listing(names(call)[lost]))
    )
  }
}

#' Write out the `.` in a new model's terms
#' @param changes,old Named lists of arguments, as written.
#' @param env Environment of the call to `update()`.
#' @param external List that describes another package's object, or `NULL`.
#' @noRd
keep_old_terms <- function(changes, old, env, external) {
  for (name in intersect(c("covariates", "propensity", "outcome_model"), names(changes))) {
    new <- changes[[name]]
    if (is.symbol(new) || is_call_to(new, c("reformulate", "as.formula", "formula", "$", "[["))) {
      new <- tryCatch(eval(new, env), error = function(e) NULL)
    }
    if (is_call_to(new, "~") && "." %in% all.vars(new)) {
      if (name == "propensity" && !is.null(external)) {
        conflict(
          sprintf("`.` cannot stand for the terms of a %s object.", external$source),
          "Update that object and give it as `propensity`, or write out the whole formula."
        )
      }
      terms <- if (is_call_to(old[[name]], "~")) old[[name]][[2]] else 1
      changes[[name]] <- do.call(substitute, list(as.call(as.list(new)), list(. = terms)))
    }
  }
  changes
}

#' @param fit Fit from `invreg()`.
#' @param changes Named list of new options.
#' @noRd
reanalyse <- function(fit, changes) {
  study <- fit$study
  stored <- c("estimand", "link", "r", "scale", "cases", "clip")
  options <- c(study[stored], inference = fit$requested_inference)
  options[names(changes)] <- changes
  removed <- names(Filter(is.null, options))
  options[removed] <- lapply(formals(invreg)[removed], eval)
  options <- do.call(check_options, options)
  check_ordinal(do.call(c, fit$recipe$orders), options$scale)
  check_combination(
    c(
      strata = !is.null(study$stratum), fitted = fits_propensity(study),
      propensity = study$propensity != "share", defined_options(study),
      covariates = length(study$covariates$names) > 0, augmented = !is.null(study$learner)
    ),
    options
  )
  check_pairs(c(chosen_options(options), imputed = !is.null(fit$imputations)))
  studies <- lapply(held_studies(fit), replace, stored, options[stored])
  ones <- function(block) rep(1, length(block$names))
  wide <- check_size(studies[[1]], fit$arms, ones(study$covariates), ones(study$confounders))
  new_fit(lapply(studies, replace, "wide", list(wide)), options$inference, fit)
}

#' The objects that the old arguments named, if the fit was made in a function
#'
#' The caller of `update()` may not see them, or may have others of those names.
#' @param fit Fit from `invreg()`.
#' @param replaced Character vector: the arguments that are being changed.
#' @noRd
original_objects <- function(fit, replaced) {
  home <- environment(fit$formula)
  if (is.null(home) || identical(home, globalenv())) {
    return(list())
  }
  kept <- as.list(fit$call)[-1]
  kept <- kept[!names(kept) %in% c("formula", replaced)]
  names <- intersect(as.character(unlist(lapply(kept, all.vars))), names(home))
  # A fit without rows has these in the place of what it did not keep.
  mget(names[!vapply(names, bindingIsActive, NA, home)], home)
}

#' @param fit Fit from `invreg()`.
#' @param new Formula.
#' @noRd
update_formula <- function(fit, new) {
  if (!inherits(new, "formula")) bad_argument("formula.", "a formula", new)
  result <- fit$formula
  result[[3]] <- do.call(substitute, list(new[[length(new)]], list(. = result[[3]])))
  if (length(new) == 3 && !is_dot(new[[2]])) {
    result[[2]] <- update_outcomes(new[[2]], fit$recipe)
  }
  result
}

#' @param left Language object: the new left side.
#' @param recipe List from `read_outcomes()`.
#' @noRd
update_outcomes <- function(left, recipe) {
  if (!"." %in% variables_in(left)) {
    return(left)
  }
  old <- recipe_terms(recipe)
  expand <- function(expr) {
    expr <- unwrap(expr)
    if (is_call_to(expr, "-") && length(expr) == 3) {
      terms <- expand(expr[[2]])
      removed <- named_terms(list_terms(expr[[3]]))
      if (!all(removed %in% c(named_terms(terms), names(terms)))) {
        bad_argument("formula.", "a formula that removes existing outcomes", removed)
      }
      if (!is.null(names(terms))) terms <- terms[!names(terms) %in% removed]
      return(without_terms(terms, removed))
    }
    if (is_call_to(expr, "+") && length(expr) == 3) {
      return(c(expand(expr[[2]]), expand(expr[[3]])))
    }
    do.call(c, lapply(list_terms(expr), function(x) if (is_dot(x)) old else list(x)))
  }
  as.call(c(quote(cbind), expand(left)))
}

#' The arguments of `invreg()` that some names stand for, as R would match them
#' @param given Character vector, or `NULL`.
#' @noRd
full_names <- function(given) {
  known <- names(formals(invreg))
  abbreviable <- known[seq_len(match("...", known) - 1)]
  full <- abbreviable[pmatch(given, abbreviable, duplicates.ok = TRUE)]
  full[given %in% known] <- given[given %in% known]
  if (anyNA(full)) unknown_arguments(given[is.na(full)], setdiff(known, "..."))
  if (anyDuplicated(full)) {
    abort("argument", sprintf("%s is given twice.", listing(full[duplicated(full)])))
  }
  if (length(given) > 0) full
}
