#' Missing values
#'
#' By default, [invreg()] drops rows with a missing value in any variable, as the argument or option
#' `na.action` says, and counts them by arm and by column. With many outcomes that can be most of
#' the rows. `vignette("missing-data")` compares the alternatives, and treats missing covariates.
#'
#' The user-missing codes of labelled columns from Stata or SPSS count as missing, except in a
#' vector that you compute outside `data`.
#'
#' @section Available cases:
#' With `cases = "available"`, each effect equals the fit of its outcome alone. Only rows that lack
#' every outcome, or another variable, are dropped. The composite assumes that whether a value is
#' missing has nothing to do with the outcomes. Each outcome must be seen in both arms, and each
#' pair of outcomes together.
#'
#' @section The likelihood:
#' `cases = "likelihood"` maximises the normal likelihood of every value that was seen, on the same
#' rows. Each outcome has its own effect, means for the strata, and slopes on `covariates` and its
#' `baseline`. Their covariance is unstructured, and the same in both arms. With a column for each
#' visit, and the first measurement in `covariates`, that is the mixed model for repeated measures
#' (MMRM).
#'
#' It assumes that values are **missing at random**: dropout can depend on the arm, the covariates
#' and the outcomes that were seen, but not on those that were not. **The model must also be
#' right**, since it predicts the gaps: linear means, with the same slopes and covariance in both
#' arms. The effects are those that would be seen if people who left had gone on like similar ones
#' who stayed. Rates and survival times can stand beside these outcomes, but outside the model: each
#' is estimated from the rows that have it, as an available case.
#'
#' Estimates are by maximum likelihood, not REML, and standard errors are robust ones, corrected for
#' small samples. So results differ a little from those of software that uses REML and Kenward and
#' Roger's method. The model can have 2,000 parameters, which allows about 60 outcomes; each stratum
#' or covariate adds one for each outcome. Each pair of outcomes needs about ten more rows in common
#' than an outcome has terms, counting the other outcomes. Fewer get a warning.
#'
#' @section Imputation:
#' A `mids` object from mice, as `data`, is analysed once for each imputation and pooled; see
#' [pool_invreg()]. Dropout can then depend on what was observed.
#'
#' @examples
#' # Ozone was not measured on 37 days
#' invreg(cbind(log(Ozone), Solar.R, Wind) ~ I(Month %in% 7:8), airquality, cases = "available")
#'
#' # A simulated trial with dropout, as a column for each visit
#' visits <- reshape(
#'   diet_trial[c("id", "arm", "month", "hei")],
#'   direction = "wide", idvar = c("id", "arm"), timevar = "month"
#' )
#' invreg(hei.6 + hei.12 + hei.18 ~ arm, visits, covariates = ~ hei.0, cases = "likelihood")
#' @name invreg_missing
NULL
