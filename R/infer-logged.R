# Outcomes that are logarithms, whose differences give ratios of geometric means.

logarithms <- c("log", "log2", "log10", "log1p", "logb")

#' Give some differences the contrast "geometric", and the `units` that make them natural logarithms
#' @param part List of estimates, as from `effects_of()`.
#' @param x Fit or set.
#' @param exponentiate The argument of `tidy()`.
#' @noRd
exponentiated <- function(part, x, exponentiate) {
  if (is.null(exponentiate)) exponentiate <- FALSE
  if (!is.logical(exponentiate) || anyNA(exponentiate)) {
    bad_argument("exponentiate", "TRUE or FALSE, or one of those for each outcome", exponentiate)
  }
  wanted <- for_each_outcome(exponentiate, x, FALSE, "exponentiate")
  if (!any(wanted)) {
    return(part)
  }
  fits <- members_of(x)
  found <- do.call(rbind, lapply(unname(fits), logged_outcomes))
  found <- found[match(names(wanted), found$term), ]
  found$units[!found$logged & found$term %in% events_in_all(fits)] <- NA
  ratio <- found$term %in% part$terms[is_ratio(part$contrast)]
  if (is_one_for_all(exponentiate)) {
    wanted <- !ratio & !is.na(found$units) & (found$logged | !any(found$logged))
    caution_not_logged(found$term[wanted & !found$logged], found$term[!wanted & !ratio])
  } else if (any(wrong <- wanted & (ratio | is.na(found$units)))) {
    conflict(
      "`exponentiate` is for differences in means of plain logarithms.",
      sprintf("These are not: %s.", listing(found$term[wrong]))
    )
  }
  units <- found$units[wanted][match(part$terms, found$term[wanted])]
  part$contrast[!is.na(units)] <- "geometric"
  replace(part, "units", list(replace(units, is.na(units), 1)))
}

#' @inheritParams exponentiated
#' @noRd
units_of <- function(part) {
  if (is.null(part$units)) 1 else part$units
}

#' @param fit Fit from `invreg()`.
#' @return Data frame of each outcome's `term`, whether it is written as `logged`, and its `units`:
#'   the logarithm of its base, or `NA` if its mean cannot be a plain logarithm's. It is `shifted`
#'   if something was added first.
#' @noRd
logged_outcomes <- function(fit) {
  each <- function(of, type) rep(vapply(fit$recipe$terms, of, type), lengths(fit$recipe$parts))
  logged <- each(is_logarithm, NA)
  means <- definition_table(fit$study, always = TRUE)$measure == "mean" & fit$study$scale == "raw"
  has_log <- each(function(term) any(setdiff(all.names(term), all.vars(term)) %in% logarithms), NA)
  units <- ifelse(has_log, each(log_of_base, 0), 1)
  shifted <- has_log & each(function(term) any(c("log1p", "+") %in% all.names(term)), NA)
  data.frame(term = names(fit$inverse), logged, units = replace(units, !means, NA), shifted)
}

#' Whether a term is a logarithm, but for its units or a constant
#' @param term Language object.
#' @noRd
is_logarithm <- function(term) {
  within <- is_call_to(term, c("(", "I", "+", "-", "*", "/"))
  is_call_to(term, logarithms) || (within && any(vapply(term[-1], is_logarithm, NA))) ||
    (is_call_to(term, "[") && is_logarithm(term[[2]]))
}

#' The natural logarithm of a term's base, if it is one logarithm or a difference of two
#' @inheritParams is_logarithm
#' @noRd
log_of_base <- function(term) {
  if (is_call_to(term, c("(", "I", "["))) {
    return(log_of_base(term[[2]]))
  }
  if (is_call_to(term, "-") && length(term) == 3) {
    both <- unique(vapply(term[-1], log_of_base, 0))
    return(if (length(both) == 1) both else NA_real_)
  }
  if (!is_call_to(term, logarithms)) {
    return(NA_real_)
  }
  given <- match.call(function(x, base) NULL, term)$base
  fixed <- c(2, 10, exp(1))[c(is_call_to(term, "log2"), is_call_to(term, "log10"), TRUE)]
  base <- c(given, fixed)[[1]]
  if (is.numeric(base) && base > 1) log(base) else NA_real_
}

#' @param assumed,left Character vectors: the outcomes that are exponentiated though they are not
#'   written as logarithms, and those that are not exponentiated.
#' @noRd
caution_not_logged <- function(assumed, left) {
  if (length(c(assumed, left)) > 0) {
    warn(
      "not_logged", "`exponentiate` is for outcomes that are logarithms.",
      if (length(assumed) > 0) sprintf("Taken to be natural ones: %s.", listing(assumed)),
      if (length(left) > 0) sprintf("Left as differences: %s.", listing(left)),
      "Say which are, as in `exponentiate = c(y = TRUE)`. For other ratios, give `contrast`."
    )
  }
}
