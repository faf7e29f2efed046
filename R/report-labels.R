# The outcomes' labels, for tables and figures.

#' The given labels, then the columns' own
#' @param fits List of fits.
#' @param labels Named character vector, or `NULL`.
#' @noRd
outcome_labels <- function(fits, labels) {
  check_labels(labels, unlist(lapply(fits, function(fit) names(fit$inverse))), "outcomes")
  c(labels, unlist(lapply(unname(fits), column_labels)))
}

#' A computed outcome can inherit a label that no longer describes it, and is left without
#' @param fit Fit from `invreg()`.
#' @noRd
column_labels <- function(fit) {
  recipe <- fit$recipe
  labels <- lapply(fit$study$outcomes$values, attr, "label", exact = TRUE)
  plain <- vapply(recipe$terms, is.symbol, NA) & recipe$labels == vapply(recipe$terms, label_of, "")
  usable <- plain & lengths(recipe$parts) == 1 &
    vapply(labels, function(label) is_single(label, is.character) && nzchar(label), NA)
  outcomes <- names(fit$inverse)[cumsum(lengths(recipe$parts))]
  stats::setNames(as.character(labels[usable]), outcomes[usable])
}

#' @param labels The argument.
#' @param terms Character vector: what it can name.
#' @param kind String: what those are.
#' @noRd
check_labels <- function(labels, terms, kind) {
  named <- sum(names(labels) %in% terms) == length(labels)
  if (!is.null(labels) && !all(is.character(labels), named, !anyNA(labels))) {
    bad_argument("labels", paste("text named by", kind, "among", listing(unique(terms))), labels)
  }
}
