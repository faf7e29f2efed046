# What mice::pool() is told. It asks each fit for one number of degrees of
# freedom, and treats every row of tidy() as a normal estimate. It has no other
# hook, so the methods find out whether it is their caller.

#' The frame of a running `mice::pool()`, or `NULL`
#' @noRd
pooling_frame <- function() {
  if (!isNamespaceLoaded("mice")) {
    return(NULL)
  }
  pool <- getExportedValue("mice", "pool")
  frame <- Find(function(k) identical(sys.function(k), pool), seq_len(sys.nframe()))
  if (!is.null(frame)) sys.frame(frame)
}

#' The inverse regression's degrees of freedom; but for pooling, the fewest of any effect
#' @param fit Fit from `invreg()`.
#' @noRd
residual_df <- function(fit) {
  if (is.null(pooling_frame())) fit$df.residual else min(fit$df, fit$df.residual, na.rm = TRUE)
}

#' Warn once in each call of `mice::pool()`
#' @param x Fit or set.
#' @noRd
caution_pooling <- function(x) {
  frame <- pooling_frame()
  if (!is.null(frame) && length(members_of(x)) > 1) {
    abort(
      "pooling", "mice::pool() would take a set's members for imputations of each other.",
      "Give mice's result to invreg_set(), as `data`."
    )
  }
  if (is.null(frame) || identical(frame, session$pooling)) {
    return(invisible())
  }
  session$pooling <- frame
  forget <- function() session$pooling <- NULL
  do.call(on.exit, list(as.call(list(forget)), add = TRUE), envir = frame)
  warn(
    "pooled_composite",
    "The pooled p-value of \"(composite)\" is not a valid test, nor is its interval valid near 0.",
    "Rubin's rules assume a normal estimate. pool_invreg() gives a valid test and interval."
  )
}
