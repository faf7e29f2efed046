# The outcomes' own baselines, as one model frame in which each has some of the terms.

#' @param formulas List with a one-sided formula or `NULL` for each outcome.
#' @inheritParams read_terms
#' @return List of the `frame`, or `NULL`; and as `terms`, each outcome's positions among its terms.
#' @noRd
read_baselines <- function(formulas, scope, n, used) {
  # Single columns are by far the commonest, and one frame for them all is much quicker.
  columns <- lapply(formulas, function(one) {
    if (is.symbol(one[[2]])) intersect(as.character(one[[2]]), names(scope$columns))
  })
  single <- lengths(columns) == 1
  together <- if (any(single)) {
    stats::as.formula(call("~", sum_of(lapply(unique(unlist(columns)), as.name))), scope$env)
  }
  frames <- lapply(c(list(together), formulas[!single]), read_terms, "baseline", scope, n, used)
  if (all(lengths(frames) == 0)) {
    return(list(terms = lapply(formulas, function(one) integer())))
  }
  joined <- join_frames(frames)
  terms <- vector("list", length(formulas))
  terms[single] <- joined$terms[[1]][match(unlist(columns), unique(unlist(columns)))]
  terms[!single] <- joined$terms[-1]
  list(frame = joined$frame, terms = terms)
}

#' One model frame, with each term coded as it is in its own frame
#' @param frames List of model frames, and `NULL`s.
#' @return List of the `frame`, and as `terms`, each one's positions among its terms.
#' @noRd
join_frames <- function(frames) {
  terms <- lapply(frames, attr, "terms")
  variables <- do.call(c, lapply(frames, as.list))
  again <- which(duplicated(names(variables)))
  differs <- !vapply(again, function(j) {
    identical(variables[[j]], variables[[names(variables)[j]]])
  }, NA)
  if (any(differs)) {
    abort(
      "formula", "A term of `baseline` must mean the same for every outcome that has it.",
      sprintf("%s does not.", listing(unique(names(variables)[again[differs]]))),
      "Write its constants out as numbers."
    )
  }
  distinct <- !duplicated(names(variables))
  coding <- do.call(cbind, Map(function(frame, own) {
    own <- attr(own, "factors")
    all <- matrix(0L, sum(distinct), length(colnames(own)), dimnames = list(NULL, colnames(own)))
    all[match(names(frame), names(variables)[distinct]), ] <- as.integer(own)
    all
  }, frames, terms))
  rownames(coding) <- unlist(lapply(terms, function(own) rownames(attr(own, "factors"))))[distinct]
  keys <- apply(coding, 2, function(code) paste(which(code > 0), code[code > 0], collapse = " "))
  coding <- coding[, !duplicated(keys), drop = FALSE]

  written <- do.call(c, lapply(terms, function(own) as.list(attr(own, "variables"))[-1]))
  joined <- Find(Negate(is.null), terms)
  attributes(joined)[c("variables", "factors", "term.labels", "order")] <- list(
    as.call(c(quote(list), written[distinct])), coding, colnames(coding), colSums(coding > 0)
  )
  attributes(joined)[c("predvars", "dataClasses")] <- NULL
  owners <- rep(seq_along(frames), vapply(terms, function(own) length(attr(own, "order")), 0L))
  list(
    frame = structure(
      variables[distinct],
      terms = joined, class = "data.frame", row.names = .set_row_names(NROW(variables[[1]]))
    ),
    terms = unname(split(match(keys, unique(keys)), factor(owners, seq_along(frames))))
  )
}
