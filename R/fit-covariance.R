# A covariance is a matrix, or else it is rooted: a list of the named `variances` and of a `root`
# with a column for each estimate, whose cross-product it is. A wide fit or set keeps no root, since
# its rows give one. `effects_of()` puts a function that does so in its place.

#' @param vcov Covariance.
#' @noRd
is_rooted <- function(vcov) {
  is.list(vcov)
}

#' @inheritParams is_rooted
#' @noRd
variances_of <- function(vcov) {
  if (is_rooted(vcov)) vcov$variances else diag(vcov)
}

#' @inheritParams is_rooted
#' @noRd
root_of <- function(vcov) {
  if (is.function(vcov$root)) vcov$root() else vcov$root
}

#' The same covariance, with its root at hand for many uses
#' @inheritParams is_rooted
#' @noRd
with_root <- function(vcov) {
  if (is_rooted(vcov)) replace(vcov, "root", list(root_of(vcov))) else vcov
}

#' @param names Character vector: the estimates'.
#' @inheritParams is_rooted
#' @noRd
name_covariance <- function(vcov, names) {
  if (is_rooted(vcov)) names(vcov$variances) <- names else dimnames(vcov) <- list(names, names)
  vcov
}

#' The covariance of some of the estimates, in the same form
#' @param places Integer or logical vector.
#' @inheritParams is_rooted
#' @noRd
covariance_of <- function(vcov, places) {
  if (!is_rooted(vcov)) {
    return(vcov[places, places, drop = FALSE])
  }
  list(variances = vcov$variances[places], root = root_of(vcov)[, places, drop = FALSE])
}

#' The covariance of some combinations, in the same form
#' @param combine Function from a matrix with a column for each estimate, to one with a column for
#'   each combination.
#' @inheritParams is_rooted
#' @noRd
map_covariance <- function(vcov, combine) {
  if (!is_rooted(vcov)) {
    return(combine(t(combine(vcov))))
  }
  root <- combine(root_of(vcov))
  list(variances = colSums(root^2), root = root)
}

#' The covariance of each of some pairs
#' @param first,second Integer vectors of places, which can be `NA`.
#' @inheritParams is_rooted
#' @noRd
covariances_at <- function(vcov, first, second) {
  if (!is_rooted(vcov)) {
    return(vcov[cbind(first, second)])
  }
  root <- root_of(vcov)
  colSums(root[, first, drop = FALSE] * root[, second, drop = FALSE])
}

#' The matrix itself, for a user who asks for it
#' @inheritParams covariance_of
#' @noRd
whole_covariance <- function(vcov, places) {
  count <- length(variances_of(vcov)[places])
  if (is_rooted(vcov) && count > most_whole) {
    abort(
      "too_wide", sprintf("vcov() gives at most %s.", count_of(most_whole, "row")),
      sprintf("This would have %s, and take %.3g GB.", with_commas(count), 8e-9 * count^2),
      "tidy() has the standard errors. For some outcomes' covariance, fit those alone."
    )
  }
  vcov <- covariance_of(vcov, places)
  if (!is_rooted(vcov)) {
    return(vcov)
  }
  whole <- name_covariance(crossprod(vcov$root), names(vcov$variances))
  absent <- is.na(vcov$variances)
  whole[absent, ] <- whole[, absent] <- NA
  whole
}

most_whole <- 15000

#' A fit's or set's covariance, with a way to get any root that it does not keep
#' @param x Fit or set, or a list from `name_results()`.
#' @noRd
reachable_vcov <- function(x) {
  vcov <- x$vcov
  if (!is_rooted(vcov) || !is.null(vcov$root)) {
    return(vcov)
  }
  vcov$root <- function() {
    if (is_set(x)) {
      joint_root(x, x$vcov$variances, x$inference)
    } else {
      results_from_rows(x, x$inference)$vcov$root
    }
  }
  vcov
}
