#' Missing values
#'
#' By default, [invreg()] drops rows with a missing value in any variable, as the argument or option
#' `na.action` says, and counts them by arm and by column. With many outcomes that can be most of
#' the rows. `vignette("missing-data")` compares the alternatives, and treats missing covariates.
#'
#' With `cases = "available"`, each effect equals the fit of its outcome alone. Only rows that lack
#' every outcome, or another variable, are dropped. The composite assumes that whether a value is
#' missing has nothing to do with the outcomes. Each outcome must be seen in both arms, and each
#' pair of outcomes together.
#'
#' A `mids` object from mice, as `data`, is analysed once for each imputation and pooled; see
#' [pool_invreg()]. Dropout can then depend on what was observed.
#'
#' The user-missing codes of labelled columns from Stata or SPSS count as missing, except in a
#' vector that you compute outside `data`.
#'
#' @examples
#' # Ozone was not measured on 37 days
#' invreg(cbind(log(Ozone), Solar.R, Wind) ~ I(Month %in% 7:8), airquality, cases = "available")
#' @name invreg_missing
NULL
