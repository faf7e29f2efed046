#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' A fit as a data frame
#'
#' These methods let `modelsummary::modelsummary()` make tables of fits.
#' `as.data.frame()` gives the table of `tidy()`.
#'
#' The composite row's statistic and p-value are those of the composite test,
#' never the estimate over its standard error. Tools that recompute them get
#' them wrong. In particular, **`mice::pool()` gives no valid test or interval for
#' the composite**, and gets a warning: use [pool_invreg()]. Its single effects are
#' valid. It takes one number of degrees of freedom for all of them, and is given
#' the fewest that any has in the first fit. It would mix up a set's members, so is refused for
#' those.
#'
#' modelsummary's own `exponentiate` acts on every row: use it for natural logarithms alone, with
#' `composite = FALSE`. With `combine`, give it `shape = term ~ combination`.
#'
#' @param x Fit from [invreg()], or set from [invreg_set()].
#' @param conf.int Logical: whether to include confidence limits.
#' @param conf.level Number: their level.
#' @param type String: `"inverse"` gives the inverse coefficients.
#' @param adjust String: an adjustment for multiplicity; see [invreg_hypotheses]. It adds the column
#'   `adj.p.value`.
#' @param method String: the composite's interval (see [confint.invreg()]), or
#'   `NULL` for the default.
#' @param contrast String: `"difference"`, or `"ratio"`, `"odds-ratio"` or `"lift"`; see
#'   [arm_means()]. This and the next two take one value, one for each outcome, or some by name.
#' @param alternative String: `"two.sided"`, `"less"`, `"greater"` or `"equivalent"`; see
#'   [invreg_hypotheses].
#' @param margin Number: the null value, on the scale of the estimate. `NULL` or `NA` is no effect.
#' @param combine For a set: `"pairs"`, or a numeric matrix with a column for each member and a
#'   named row for each combination of them; see [invreg_hypotheses].
#' @param exponentiate Logical, or one for each outcome: whether to give ratios of geometric means
#'   for outcomes that are logarithms; see [arm_means()].
#' @param composite Logical: whether to keep the composite's row.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... `level` stands for `conf.level`. Any other argument, such as `vcov`,
#'   is ignored with a warning. There is none for those that change no
#'   number, which mice and modelsummary pass.
#' @return A data frame. `tidy()` has the columns `term`, `estimate`,
#'   `std.error`, `statistic`, `df` and `p.value`, then `conf.low` and
#'   `conf.high`. Where the printout marks an effect, its `statistic` is the
#'   corrected t; see [summary.invreg()]. With `received` and no `margin`, it and `p.value` are
#'   assignment's; see [invreg_compliers]. Available cases and the likelihood add each effect's
#'   `n.control` and `n.treated`, and imputation its fraction of missing information, `fmi`. A set's
#'   rows begin with their `member`, and its `arm`, `by` and `family`. There, a composite's
#'   `adj.p.value` is adjusted across the members. With `combine`, they begin with their
#'   `combination`. Otherwise the columns `treated` and `control` come next, and name the arms. Last
#'   come each effect's `contrast`, if they differ or are exponentiated; and its `alternative` and
#'   `margin`, if either is used.
#'
#'   `glance()` has one row:
#' * `composite`, the paper's estimate, and its `std.difference`.
#' * `unbiased.composite`, the median-unbiased estimate that `print()` leads
#'   with, and its `unbiased.std.difference`. Report these.
#' * `adj.composite`, whose mean is nearly unbiased, and which can be negative.
#'   It and the unbiased pair need corrected inference and the identity link.
#' * The composite test's `statistic` and `p.value`, the number of outcomes in
#'   the composite as `df`, `df.residual` and `nobs`. Where there is no composite, `p.value` is the
#'   adaptive test's, and a column `test` says so.
#'
#'   For a set it has the number of `members`; the `statistic`, `df` and `p.value` of the
#'   test of no effect anywhere; the `equal.p.value` of equal effects; and `nobs`. That test
#'   follows a `contrast`, which is then named in the column `equal.contrast`. With `received`, that
#'   column says that the effects are of assignment.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, drat) ~ vs, mtcars)
#' tidy(fit, conf.int = TRUE, adjust = "romano-wolf")
#' tidy(fit, conf.int = TRUE, contrast = "ratio")
#' tidy(fit, conf.int = TRUE, alternative = "greater", margin = c(qsec = -1), composite = FALSE)
#' glance(fit)
#' @method tidy invreg
#' @export
tidy.invreg <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                        type = c("effects", "inverse"), adjust = "none", method = NULL, ...,
                        contrast = c("difference", "ratio", "odds-ratio", "lift"),
                        alternative = "two.sided", margin = NULL, combine = NULL,
                        composite = TRUE, exponentiate = FALSE) {
  # Callers pass NULL for a level that they do not need.
  level <- if (is.null(conf.level)) 0.95 else check_level(conf.level, "conf.level")
  x <- check_analysis(x)
  others <- list(...)
  if (missing(conf.level) && !is.null(others[["level"]])) level <- check_level(others[["level"]])
  caution_tidy_extras(others, level)
  caution_pooling(x)
  if (missing(contrast)) contrast <- "difference"
  part <- estimates_to_test(
    x, type,
    contrast = contrast, alternative = alternative, margin = margin, combine = combine,
    exponentiate = exponentiate
  )
  table <- estimate_table(x, part, level, method, check_adjust(adjust))
  shown <- check_flag(conf.int, "conf.int") | !colnames(table) %in% c("conf.low", "conf.high")
  rows <- describe_rows(x, part, table[, shown, drop = FALSE])
  contrasts <- unique(part$contrast[!part$composite])
  if (length(contrasts) > 1 || any(exponentiate)) {
    rows$contrast <- replace(part$contrast, part$composite, NA)
  }
  if (has_hypotheses(part)) rows[c("alternative", "margin")] <- part[c("alternative", "margin")]
  `rownames<-`(rows[check_flag(composite, "composite") | !part$composite, ], NULL)
}

#' @rdname tidy.invreg
#' @method tidy invreg_set
#' @export
tidy.invreg_set <- tidy.invreg

#' @param x Fit or set.
#' @param part List from `estimates_to_test()`.
#' @param table Matrix from `estimate_table()`.
#' @noRd
describe_rows <- function(x, part, table) {
  if (!is.null(part$described)) {
    return(data.frame(part$described, term = part$terms, table, row.names = NULL))
  }
  places <- split_alike(seq_along(part$terms), pmax(cumsum(part$composite), 1))
  rownames(table) <- NULL
  bind_members(x, function(fit, m) {
    rows <- data.frame(term = part$terms[places[[m]]], table[places[[m]], , drop = FALSE])
    if (any(part$composite)) rows <- with_counts_used(rows, fit)
    replace(rows, c("treated", "control"), as.list(fit$arms[2:1]))
  })
}

#' @param rows Data frame: the composite's row, then the effects'.
#' @param fit Fit from `invreg()`.
#' @noRd
with_counts_used <- function(rows, fit) {
  if (!is.null(fit$observed)) {
    rows[c("n.control", "n.treated")] <- rbind(fit$sizes, fit$observed, deparse.level = 0)
  }
  if (!is.null(fit$missing_information)) rows$fmi <- unname(c(NA, fit$missing_information))
  rows
}

#' @rdname tidy.invreg
#' @method glance invreg
#' @export
glance.invreg <- function(x, ...) {
  x <- check_fit(x, "x")
  caution_glance_extras(list(...))
  composite <- x$coefficients[[1]]
  unbiased <- unbiased_composite(x)
  identity <- x$study$link == "identity"
  row <- data.frame(
    composite = composite, adj.composite = x$adjusted,
    std.difference = if (identity) standardized_difference(composite, x) else NA_real_,
    statistic = x$tests["composite", "statistic"], p.value = x$tests["composite", "p.value"],
    df = sum(!is.na(x$inverse)), df.residual = residual_df(x), nobs = sum(x$sizes),
    unbiased.composite = unbiased,
    unbiased.std.difference = standardized_difference(unbiased, x)
  )
  if (is_wide(x)) {
    test <- global_test(x, "adaptive")
    row[c("df", "df.residual")] <- NA_integer_
    row[c("p.value", "test")] <- list(test$p.value, "adaptive")
  }
  row
}

#' @rdname tidy.invreg
#' @method glance invreg_set
#' @export
glance.invreg_set <- function(x, ...) {
  x <- check_analysis(x, "x")
  extras <- list(...)
  caution_glance_extras(extras)
  given <- if (is.null(extras[["contrast"]])) "difference" else extras[["contrast"]]
  contrast <- read_contrasts(given, x)
  compared <- "equal" %in% rownames(x$tests)
  ratios <- compared && any(is_ratio(contrast))
  if (ratios || (compared && is_wide(x))) {
    x$tests["equal", ] <- tests_on_scale(x, contrasts_of(x, contrast), "equal")
    caution_joint_test(x, "equal")
  }
  p <- x$tests[, "p.value"]
  row <- data.frame(
    members = length(x$fits), statistic = x$tests["composite", "statistic"],
    df = x$tests["composite", "df"], p.value = p[["composite"]],
    equal.p.value = unname(p["equal"]), nobs = x$nobs
  )
  if (compared && !is.null(x$assigned)) row$equal.contrast <- "assignment"
  if (ratios) row$equal.contrast <- toString(unique(contrast))
  row
}

#' @rdname tidy.invreg
#' @export
as.data.frame.invreg <- function(x, row.names = NULL, # nolint: object_name_linter.
                                 optional = FALSE, ...) {
  as.data.frame(tidy.invreg(x, ...), row.names = row.names)
}

#' @rdname tidy.invreg
#' @export
as.data.frame.invreg_set <- as.data.frame.invreg
