#' The weighted chi-square distribution
#'
#' Density, distribution function, quantiles and random draws for the sum of
#' `lambda[j]` times independent chi-square variables with `df[j]` degrees of
#' freedom and noncentrality `ncp[j]`. The composite test has this distribution
#' under the null, in large samples.
#'
#' The moment generating function is inverted along a contour through its saddle
#' point, so tails keep their relative accuracy: 1e-9 or better down to 1e-300,
#' and beyond on the log scale. The integration step is halved until two results
#' agree, and a warning of class `invreg_warning_precision` says if they never
#' do.
#'
#' The functions are vectorised over their first argument, and keep its names
#' and dimensions. As in [pchisq()], `NA` gives `NA`, and a probability outside
#' \[0, 1\] gives `NaN` with a warning. One call takes up to 100 million values or draws, and 10
#' million weights.
#'
#' @param x,q Numeric vector of values.
#' @param p Numeric vector of probabilities.
#' @param n Integer: the number of draws. A longer vector stands for its length.
#' @param lambda Numeric vector of finite weights, of either sign.
#' @param df Numeric vector of positive degrees of freedom: one, or one for each
#'   weight.
#' @param ncp Numeric vector of noncentralities, likewise.
#' @param lower.tail Logical: `FALSE` gives the probability of exceeding `q`.
#' @param log,log.p Logical: whether densities and probabilities are logarithms.
#' @return A numeric vector.
#' @examples
#' pwchisq(200, c(1, 0.5, 0.25), lower.tail = FALSE)
#' qwchisq(c(0.025, 0.975), c(2, -1), df = c(3, 5))
#'
#' # Equal weights give the chi-square
#' dwchisq(3, rep(1, 4)) - dchisq(3, 4)
#' mean(rwchisq(1000, c(2, 1), ncp = c(1, 0)))
#' @name wchisq
NULL

# nolint start: object_name_linter.

#' @rdname wchisq
#' @export
dwchisq <- function(x, lambda, df = 1, ncp = 0, log = FALSE) {
  apply_law("density", x, "x", check_law(lambda, df, ncp), TRUE, check_flag(log, "log"))
}

#' @rdname wchisq
#' @export
pwchisq <- function(q, lambda, df = 1, ncp = 0, lower.tail = TRUE, log.p = FALSE) {
  apply_law(
    "probability", q, "q", check_law(lambda, df, ncp),
    check_flag(lower.tail, "lower.tail"), check_flag(log.p, "log.p")
  )
}

#' @rdname wchisq
#' @export
qwchisq <- function(p, lambda, df = 1, ncp = 0, lower.tail = TRUE, log.p = FALSE) {
  values <- apply_law(
    "quantile", p, "p", check_law(lambda, df, ncp),
    check_flag(lower.tail, "lower.tail"), check_flag(log.p, "log.p")
  )
  if (any(if (log.p) p > 0 else p < 0 | p > 1, na.rm = TRUE) && length(values) > 0) {
    warn("nan", "NaNs produced: a probability must lie between 0 and 1.")
  }
  values
}

# nolint end

#' @rdname wchisq
#' @export
rwchisq <- function(n, lambda, df = 1, ncp = 0) {
  if (length(n) != 1) n <- length(n)
  check_number(n, "n", n >= 0 && n < Inf, "a count")
  check_at_most(n, most_values, "n", "draws")
  law <- check_law(lambda, df, ncp)
  if (!is.null(law) && length(law$lambda) > 0) {
    return(core_rwchisq(n, law))
  }
  if (n >= 1) warn("nan", "NAs produced: a parameter is missing.")
  rep(NA_real_, n)
}

#' The parameters at a common length, or `NULL` if one is missing
#' @param lambda,df,ncp Numeric vectors.
#' @noRd
check_law <- function(lambda, df, ncp) {
  size <- length(lambda)
  # The sizes are compared in line, since users call these functions in tight loops.
  if (max(size, length(df), length(ncp)) > most_weights) {
    sizes <- c(lambda = size, df = length(df), ncp = length(ncp))
    check_at_most(max(sizes), most_weights, names(which.max(sizes)), "values")
  }
  if (min(size, length(df), length(ncp)) == 0) {
    return(list(lambda = numeric(), df = numeric(), ncp = numeric()))
  }
  if (anyNA(lambda) || anyNA(df) || anyNA(ncp)) {
    return(NULL)
  }
  list(
    lambda = check_parameter(lambda, "lambda", size, TRUE, "finite numbers"),
    df = check_parameter(df, "df", size, df > 0, "positive, and one or one for each weight"),
    ncp = check_parameter(ncp, "ncp", size, ncp >= 0, "at least 0, and one or one for each weight")
  )
}

#' @param value Numeric vector.
#' @param name String: the argument's name.
#' @param size Integer: the number of weights.
#' @param valid Logical vector, evaluated only if `value` is numeric.
#' @param rule String.
#' @noRd
check_parameter <- function(value, name, size, valid, rule) {
  fits <- is.numeric(value) && (length(value) == 1 || length(value) == size)
  if (!fits || !all(is.finite(value), valid)) bad_argument(name, rule, value)
  rep_len(as.double(value), size)
}

#' @param what String: the function to compute.
#' @param x Numeric vector.
#' @param name String: its name as an argument.
#' @param law List from `check_law()`, or `NULL`.
#' @param lower_tail,log_scale Logicals.
#' @noRd
apply_law <- function(what, x, name, law, lower_tail, log_scale) {
  if (!is.numeric(x) && !is.logical(x)) bad_argument(name, "numbers", x)
  if (length(x) > most_values) check_at_most(length(x), most_values, name, "values")
  if (is.null(law)) {
    return(x + NA_real_)
  }
  if (length(law$lambda) == 0) {
    return(numeric())
  }
  result <- core_wchisq(what, x, law, lower_tail, log_scale)
  if (result$imprecise > 0) {
    warn("precision", sprintf(
      "Full precision was not reached for %s; any that has none is NaN.",
      count_of(result$imprecise, "value")
    ))
  }
  result$values
}
