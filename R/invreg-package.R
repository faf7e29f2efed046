#' invreg: causal inference with many outcomes
#'
#' A study measures many things. Did the treatment do anything, and how much?
#' invreg answers by regressing the treatment on the outcomes. It is an
#' independent implementation of the method of Zhang, Li and Ding (2025), with
#' inference corrected for small samples.
#'
#' * [invreg()] fits every design.
#' * [invreg_set()] joins several arms, subgroups, visits or families of outcomes.
#' * [summary.invreg()], [confint.invreg()], [tidy.invreg()], [plot.invreg()],
#'   [arm_means()] and [results_table()] report a fit or a set.
#' * [power_invreg()] plans a trial.
#' * [pool_invreg()] pools fits to multiply imputed data.
#' * [partitions()] gives [invreg()] data that do not fit in memory.
#' * [global_test()] gives the global tests, with resampling.
#' * [dfbeta.invreg()] shows which rows matter.
#' * [summary_index()] gives signed indices to set beside the composite.
#' * [pwchisq()] and its family are the weighted chi-square distribution.
#' * [diet_trial] is a simulated trial, and [nhanes_vitamins()] builds a real
#'   cohort.
#'
#' Start with `vignette("invreg")`. The pages on topics are [invreg_outcomes],
#' [invreg_definitions], [invreg_compliers], [invreg_designs], [invreg_learners], [invreg_objects],
#' [invreg_missing], [invreg_hypotheses], [invreg_warnings], [invreg_saving] and [invreg_limits].
#'
#' @section Options:
#' * `invreg.threads`: the number of threads, 2 by default. Results do not depend
#'   on it. A forked process, as in `parallel::mclapply()`, uses one. So does a
#'   build by a compiler without OpenMP, such as Apple's.
#' * `invreg.simd`: the widest vector instructions to use, if the processor has
#'   them: `"avx512"` (the default), `"avx2"` or `"portable"`. Results differ
#'   only by rounding. Windows uses no AVX, so there every choice is
#'   `"portable"`, as it is on processors other than x86-64.
#' * `invreg.progress`: whether long runs of resampling, cross-fitting, simulation or
#'   reading partitions show a progress bar. By default they do in interactive sessions.
#'
#' @references Wei Zhang, Qizhai Li and Peng Ding (2025). Inverse regression for
#'   causal inference with multiple outcomes. arXiv:2509.12587.
#'   \doi{10.48550/arXiv.2509.12587}
#' @aliases invreg-package NULL
#' @keywords internal
#' @useDynLib invreg, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom stats coef confint df.residual formula nobs predict update vcov
#' @importFrom stats dfbeta weights
"_PACKAGE"
