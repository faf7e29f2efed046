#' Designs: strata, covariates, weights, counts, clusters and surveys
#'
#' The arguments of [invreg()] say how the treatment was assigned, and how the rows were sampled.
#'
#' | Design | Arguments |
#' |---|---|
#' | Completely randomized: a *plain trial* | none, or `propensity = 0.5` |
#' | Randomized in strata or pairs, weighted by size | `strata = ~ site` |
#' | The same, by regression | `strata = ~ site, estimand = "overlap"` |
#' | Cluster-randomized | `clusters = ~ school` |
#' | Observational | `propensity = ~ x1 + x2` |
#' | Matched or weighted by another package | `propensity = ` its object; see [invreg_objects] |
#' | Survey sample | `data = survey::svydesign(...)` |
#' | Adjusted | add `covariates = ~ x1 + x2` |
#' | Adjusted for each outcome's own baseline | add `baseline`; see [invreg_definitions] |
#' | Adjusted in each arm | add `outcome_model = ~ x1 + x2`; see [invreg_learners] |
#' | Ordinary least squares, or ANCOVA | `covariates = ~ x, estimand = "regression"` |
#' | A panel with fixed effects | `covariates = ~ factor(id) + factor(year), clusters = ~ id` |
#' | Not everyone complies | add `received = ~ took`; see [invreg_compliers] |
#' | A table of counts | add `frequency = ~ n` |
#'
#' A column's name can be bare or quoted. `~ a + b`, `a + b` and `c("a", "b")` cross two variables
#' into groups; `I(a + b)` adds them.
#'
#' @section Strata and probabilities of treatment:
#' `strata` are strata of randomization, not of sampling. One that has a single arm is dropped,
#' with a warning, except under least squares. The probability of treatment, e, is by default the
#' treated share of each stratum. Standard errors count the uncertainty of that share, or of a
#' `propensity` model.
#'
#' `estimand = "overlap"` weights by e(1 - e), and gives each stratum its own intercept. `clip`
#' bounds fitted probabilities on the sides that the weights divide by, which trades bias for
#' variance. The printout counts the rows that it changed.
#'
#' @section Covariates:
#' `covariates` are fitted with the design's weights: by default, the inverse of each arm's
#' share of the rows. So both arms count alike in the slopes. ANCOVA, as by [lm()], lets the
#' larger arm count for more, so its effects differ when the arms are unequal. For those, use
#' `estimand = "regression"`.
#'
#' A selection such as `starts_with("x")` takes every column that it matches. A column that
#' earlier ones determine, to within 1e-10 of its variance, is dropped with a warning.
#'
#' A model can have 5,000 columns. One factor does not count if each of its levels lies within a
#' cluster, as a panel's units do, in memory and without `strata`. Past that limit there is no logit
#' link, likelihood, resampling, ridge test, `dfbeta()`, `model.frame()` or plot of balance. For the
#' usual two-way fixed effects, add `estimand = "regression"`. Where units start treatment at
#' different times and its effect varies, any such regression can weight some effects negatively.
#'
#' `r` replaces this direct adjustment by the three-step one of Zhang, Li and Ding's paper. It needs
#' `strata`, `covariates` and `estimand = "overlap"`. Its inference is asymptotic, its single
#' effects are unadjusted, and its composite can be negative.
#'
#' @section Least squares:
#' With `estimand = "regression"`, each effect is the treatment's coefficient in
#' `lm(y ~ treatment + covariates + factor(strata))`, with any sampling `weights` and no others.
#' Standard errors are HC2, or CR2 with `clusters`, as in `estimatr::lm_robust()`. But where
#' weights vary within clusters that have their own intercepts, that function's are too small, and
#' these are usually larger. Without clusters
#' the degrees of freedom are of Welch's kind, and not the residual ones, so p-values can differ
#' from that function's. Asymptotic errors are HC0 or CR0, which are too small with tiny strata.
#'
#' Where the effect and the treated share both vary, between strata or with covariates, this is not
#' the effect on everyone: evenly split groups count for more. Without randomization, it also
#' assumes that the linear model is right.
#'
#' The composite is then the outcomes' partial R-squared in the same regression of the treatment. It
#' shrinks as the arms become unequal, so compare trials by the standardized difference.
#'
#' @section Weights and counts:
#' `weights` are sampling weights: multiplying them by a constant changes nothing, and a row of
#' weight 0 is left out. They enter the propensity model, the treated shares and the inverse
#' regression. **Counts given as `weights` get standard errors that are far too large.**
#'
#' `frequency` is for counts: whole numbers of people who share all of a row's values. Results are
#' those of a row for each person, so the people are independent unless they have `clusters`. A row
#' that holds a group's means or totals is not such a row. The printout, `nobs()` and
#' [arm_means()] count people, but [residuals.invreg()] and other results by row keep the data's
#' rows. `weights` can be given too, and are then each person's. A term that looks at other rows,
#' such as `y > median(y)` or `scale(y)`, is computed from the rows, without their counts.
#'
#' A single fit of complete rows on the raw scale takes counts of up to a trillion, in a time that
#' hardly depends on them. With clusters, ranks, survival times, missing outcomes, the likelihood,
#' sets, resampling, or a stratum with one person in an arm, the people are listed in memory, up to
#' 50 million.
#'
#' @section Clusters:
#' `clusters` are the independent units: the groups that were randomized, or people who were
#' measured more than once. Rows with the same value are one cluster, even in different strata.
#' Effects remain averages over rows. Asymptotic standard errors are the usual cluster-robust ones.
#' Corrected ones have Bell and McCaffrey's adjustment for few or unequal clusters, known as CR2,
#' and its degrees of freedom.
#'
#' @section Surveys:
#' A design from `survey::svydesign()` supplies the weights, the primary sampling units and the
#' sampling strata. With no other design argument, each effect and its standard error are those of
#' `survey::svyglm()`, in a `subset` too. Degrees of freedom are at most the units less the strata,
#' and fewer when units are unequal. A survey does not randomize: give its confounders as
#' `propensity`.
#'
#' A finite population correction is not applied, because even a census leaves an effect uncertain.
#' For the same reason a certainty unit, which is all of its stratum, adds to the variance. Any
#' other stratum with one unit needs `options(survey.lonely.psu = "adjust")`, or `"certainty"`.
#' Refused are replicate weights, calibrated, raked, post-stratified, two-phase, `pps` and database
#' designs, and matched `strata` beside a design. Fit imputed designs one by one, for
#' [pool_invreg()].
#'
#' @examplesIf requireNamespace("survey", quietly = TRUE)
#' # A stratified sample of schools
#' data(api, package = "survey")
#' schools <- survey::svydesign(~1, strata = ~stype, weights = ~pw, data = apistrat)
#' invreg(c("api00", "full") ~ yr.rnd, schools, propensity = ~ meals)
#' @name invreg_designs
NULL
