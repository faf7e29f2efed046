#' Warnings about likely mistakes
#'
#' Errors have the class `invreg_error` and warnings `invreg_warning`. Each also has a class for
#' its kind, such as `invreg_error_treatment` or `invreg_warning_outcomes_dropped`, so a script can
#' catch just that one.
#'
#' @section Calls that are questioned:
#' Some calls to [invreg()] can be meant, but more often are slips. They get a warning, and are
#' analysed as written. The printout repeats the doubts about the data. If yours is meant,
#' pass the class to `suppressWarnings(classes = )`, with `invreg_warning_` before it.
#'
#' | Class | Sign |
#' |---|---|
#' | `allocation` | The arms' sizes do not fit the known `propensity`, beyond chance and rounding |
#' | `imbalance` | Matching or weighting leaves a standardized difference over 0.25, beyond chance |
#' | `outcome_gaps` | One outcome's missing values cost rows, and are `NaN` or differ much by arm |
#' | `text_numbers` | A model's term is text or a factor, and looks like a measurement |
#' | `unseen_levels` | In cross-fitting, a fold's model has no row of some level to learn from |
#' | `control_treated` | An arm named like "placebo" counts as treated, and `treated` is not given |
#' | `outcome_adjusted` | An outcome is also in a model, `covariates`, `baseline` or `strata` |
#' | `matched` | The data look like `match.data()`'s, and the call does not use their `weights` |
#' | `counted_weights` | `weights` look like counts of people, which go in `frequency` |
#' | `identifier` | An outcome counts the rows, or is named like an identifier |
#' | `censored` | Outcomes are named like a follow-up time and its event, outside `Surv()` |
#' | `repeated_units` | A column's values repeat, each in one arm, and there are no `clusters` |
#' | `stacked_imputations` | The data are several imputations, one below another |
#' | `alignment` | It cannot be checked that `data` is in the order of an object in `propensity` |
#' | `clusters` | Clusters seem to be numbered afresh in each stratum |
#' | `computed_groups` | Groups are computed, as by `a - b`, where a crossing may be meant |
#' | `rounded_groups` | Groups have numbers beyond 2^53, which may have been rounded together |
#' | `shadowed` | A column hides the calling function's argument of that name |
#' | `blank` | Blank text forms a group. Beside two named arms, it counts as missing |
#'
#' These go by names and patterns, so silence is no proof that a call is right. A term of over
#' ten numbers stored as text is refused if they have fractions, or stand beside a mark such as
#' `"."` or `"<5"`. If they are categories, put the term in [factor()].
#'
#' @name invreg_warnings
NULL
