# A set with too many effects for their covariance to be held whole, as when its families are
# thousands of pathways. No member has a composite, so an effect is the same in every family that
# uses the same rows. Each comparison can then be fitted once, and its members cut from that fit.

most_comparisons <- 100
most_influences <- 5e8

#' Refuse a set that is too large even for that
#' @param outcomes Number: those of all the families, with their repeats.
#' @param arms,subgroups,rows Integers: how many there are, with the control among the arms.
#' @param options List from `check_options()`.
#' @return String that says why no member has a composite, or `NULL`.
#' @noRd
check_set_size <- function(outcomes, arms, subgroups, rows, options) {
  comparisons <- (arms - 1) * as.double(subgroups)
  effects <- outcomes * comparisons
  if (effects <= most_columns) {
    return(NULL)
  }
  most <- if (comparisons > most_comparisons) most_columns else most_outcomes
  most <- max(min(most, most_influences %/% rows), most_columns)
  if (effects > most) {
    abort(
      "too_wide",
      sprintf(
        "A set of %s and %s can have at most %s.", count_of(comparisons, "comparison"),
        count_of(rows, "row"), count_of(most, "effect")
      ),
      sprintf(
        "This one has %s, from %s and %s of `by`.", with_commas(effects),
        count_of(arms, "arm"), count_of(subgroups, "level")
      ),
      if (comparisons > 1) "If the treatment or `by` is a measurement, cut() it into a few groups.",
      if (comparisons <= most_comparisons) "Put some of the outcomes or families in another set."
    )
  }
  check_wide(options, sprintf(
    "A set of more than %s has no composites, and this has %s.", count_of(most_columns, "effect"),
    with_commas(effects)
  ))
}

#' The variables of all the families at once, if their members can be cut from one fit
#' @param request List from `read_request()`, with the set's `families`.
#' @param arguments Named list from `read_arguments()`.
#' @param scope List from `new_scope()`.
#' @return List from `read_variables()`, or `NULL`. Its `cuts` have `all` the formula's outcomes,
#'   and each family's `places` among those and its `columns` among the fit's.
#' @noRd
read_together <- function(request, arguments, scope) {
  families <- request$families
  if (sum(lengths(families)) <= most_columns || inherits(request$data, "mids")) {
    return(NULL)
  }
  # An outcome that is in no family need not be readable.
  variables <- tryCatch(
    read_variables(request$formula, arguments, scope, request$options),
    invreg_error = function(error) NULL
  )
  if (is.null(variables) || any(variables$augmented, defined_options(variables)[own_options])) {
    return(NULL)
  }
  all <- variables$outcomes
  check_family_names(families, all$names)
  if (isTRUE(scope$mutable)) all$values <- lapply(all$values, `+`, 0L)
  places <- match(unlist(families, use.names = FALSE), all$names)
  used <- sort(unique(places))
  if (length(used) < length(all$names)) variables$outcomes <- outcomes_at(all, used)
  if (any(vapply(variables$outcomes$values, anyNA, NA))) {
    return(NULL)
  }
  by_family <- function(x) split_alike(x, rep(seq_along(families), lengths(families)))
  c(variables, list(
    other_outcomes = all$names[-used],
    cuts = list(all = all, places = by_family(places), columns = by_family(match(places, used)))
  ))
}

own_options <- c("baseline", "per", "survival", "received")

#' Cut each comparison's fit into its families' members
#' @param fits Named list of those fits.
#' @param plan List from `read_members()`, with its `cuts`.
#' @param families Character vector: their names.
#' @return List of the members' `fits`, and their `plan`.
#' @noRd
cut_families <- function(fits, plan, families) {
  cuts <- plan$cuts
  outcomes <- lapply(cuts$places, outcomes_at, outcomes = cuts$all)
  comparison <- rep(seq_along(fits), each = length(families))
  members <- take_rows(plan$members, comparison)
  members$family <- families
  if (length(fits) > 1 || !is.null(plan$by)) families <- paste(members$member, families, sep = ", ")
  members$member <- make.unique(families)
  plan$members <- `rownames<-`(members, NULL)
  plan$layout$units <- plan$layout$units[comparison]
  cut <- Map(cut_fit, lapply(fits, unclass)[comparison], outcomes, cuts$columns)
  list(fits = stats::setNames(cut, members$member), plan = plan[names(plan) != "cuts"])
}

#' The wide fit of some of a fit's outcomes
#' @param fit List: a wide fit whose outcomes have no gaps, definitions or models.
#' @param outcomes List from `outcomes_at()`.
#' @param columns Integer vector: their places in the fit.
#' @noRd
cut_fit <- function(fit, outcomes, columns) {
  rows <- c(1L, columns + 1L)
  count <- length(fit$inverse)
  digests <- fit$study$digests
  fit$study$digests <- digests[c(columns, count + seq_len(length(digests) - count))]
  fit$study$outcomes[c("values", "names")] <- outcomes[c("values", "names")]
  fit$recipe <- outcomes$recipe
  fit$formula[[2]] <- as.call(c(quote(cbind), recipe_terms(outcomes$recipe)))
  fit$call$formula <- fit$formula
  fit$vcov$variances <- fit$vcov$variances[rows]
  for (name in c("coefficients", "df", "repairs")) fit[[name]] <- take_rows(fit[[name]], rows)
  for (name in c("inverse", "means", "observed")) fit[name] <- list(take_rows(fit[[name]], columns))
  `class<-`(fit, "invreg")
}
