# Effects on compliers. The treatment received is analysed as a last outcome that has no part in
# the composite, and the effect on it is the uptake. A fit or set holds all those effects of
# assignment as `assigned`, and their ratios as its `coefficients` and `vcov`.

# A first-stage F below this is commonly called weak.
least_strength <- 10

#' Which uptake each outcome's effect is divided by
#'
#' It is estimated as that outcome is: with its baselines, and for available cases on its rows.
#' @inheritParams has_received
#' @noRd
uptake_numbers <- function(study) {
  count <- length(study$outcomes$names)
  sets <- if (is.null(study$definitions)) rep(list(NULL), count) else study$definitions$baselines
  if (study$cases == "available") seq_len(count) else match(sets, unique(sets))
}

#' The study with any treatment received as its last outcomes
#' @inheritParams has_received
#' @noRd
with_uptake <- function(study) {
  if (!has_received(study)) {
    return(study)
  }
  like <- which(!duplicated(uptake_numbers(study)))
  block <- study$outcomes
  received <- study$received$values[[1]]
  taken <- lapply(like, function(j) {
    lacking <- switch(study$cases,
      available = which(is.na(block_column(block, j))),
      likelihood = unlist(lapply(study$definitions$baselines[[j]], function(k) {
        absent <- is.na(take_rows(block_column(study$baselines, k), study$baselines$rows))
        row_numbers(which(absent), block$rows)
      }))
    )
    if (length(lacking) > 0) replace(received, lacking, NA) else received
  })
  block$values <- c(block$values, taken)
  block$names <- c(block$names, rep(study$received$names, length(like)))
  block$centres <- c(block$centres, rep(study$received$centres, length(like)))
  study$outcomes <- block
  study$auxiliary <- length(like)
  if (!is.null(study$definitions)) {
    own <- study$definitions
    study$definitions <- list(
      baselines = c(own$baselines, own$baselines[like]),
      companion = c(own$companion, rep(NA, length(like))),
      horizon = c(own$horizon, rep(NA, length(like)))
    )
  }
  study
}

#' The core's analysis of `with_uptake()`, cut to the study's own outcomes
#' @param result List: that analysis.
#' @inheritParams has_received
#' @return That list, with the effects on compliers, and with `assigned` as in `assigned_effects()`.
#' @noRd
divide_by_uptake <- function(result, study) {
  if (!has_received(study)) {
    return(result)
  }
  own <- seq_along(study$outcomes$names)
  result$assigned <- c(
    assigned_effects(list(c(result$composite, result$effects)), result$covariance, list(study)),
    list(means = result$means[-own, , drop = FALSE])
  )
  cut <- function(x) if (length(x) > 0) take_rows(x, own) else x
  by_outcome <- c(
    "inverse", "effect_df", "kept", "varies", "means", "corrections", "missing_information"
  )
  result[by_outcome] <- lapply(result[by_outcome], cut)
  if (is.null(study$wide)) {
    result$inverse_covariance <- covariance_of(result$inverse_covariance, own)
  }
  remarks <- c("counts", "noisy", "explained")
  result$remarks[remarks] <- lapply(result$remarks[remarks], cut)
  is_own <- function(found) found$outcome %in% own
  result$remarks$dominant_rows <- Filter(is_own, result$remarks$dominant_rows)
  ratios <- effects_on_compliers(result$assigned, study)
  replace(result, c("effects", "covariance"), list(ratios$estimate[-1], ratios$vcov))
}

#' @param estimates List of each member's composite, effects and uptakes.
#' @param vcov Covariance of them all.
#' @param studies List of the members' studies.
#' @return List of the `estimate` and `vcov`; the places of the composites and `effects` among
#'   them; and for each of those, that of its uptake in `uptakes`, or 0.
#' @noRd
assigned_effects <- function(estimates, vcov, studies) {
  starts <- cumsum(lengths(estimates)) - lengths(estimates)
  numbers <- lapply(unname(studies), uptake_numbers)
  list(
    estimate = unlist(estimates, use.names = FALSE), vcov = vcov,
    effects = unlist(Map(function(own, start) start + seq_len(1 + length(own)), numbers, starts)),
    uptakes = unlist(Map(function(own, start) c(0, start + 1 + length(own) + own), numbers, starts))
  )
}

#' @param assigned List from `assigned_effects()`.
#' @inheritParams has_received
#' @return List of the `estimate` and `vcov`.
#' @noRd
effects_on_compliers <- function(assigned, study) {
  found <- core_compliers(assigned$estimate, assigned$vcov, assigned$effects, assigned$uptakes)
  if (!is.null(found$failure)) {
    abort(
      "no_compliers", "An effect on compliers needs some, and there are none.",
      sprintf("Assignment makes no difference to `%s`.", study$received$names),
      "Check that it is the treatment taken. Without `received`, effects are those of assignment."
    )
  }
  found
}

#' For each of the effects, what `core_t_table()` takes; or `NA` for a composite
#' @inheritParams effects_on_compliers
#' @noRd
instruments_of <- function(assigned) {
  above <- assigned$effects
  below <- replace(assigned$uptakes, assigned$uptakes == 0, NA)
  variances <- unname(variances_of(assigned$vcov))
  cbind(
    effect = assigned$estimate[above], uptake = assigned$estimate[below],
    effect_variance = variances[above], uptake_variance = variances[below],
    covariance = covariances_at(assigned$vcov, above, below)
  )
}

#' The covariance of the composites and of assignment's effects
#' @param x Fit or set, or a list from `name_results()`.
#' @noRd
assigned_vcov <- function(x) {
  places <- x$assigned$effects
  if (is.null(places)) {
    return(reachable_vcov(x))
  }
  name_covariance(covariance_of(x$assigned$vcov, places), names(variances_of(x$vcov)))
}

#' What `effects_of()` gives, for compliers
#' @param x Fit or set.
#' @noRd
compliers_of <- function(x) {
  estimate <- unlist(lapply(members_of(x), `[[`, "coefficients"))
  as_compliers(effects_of(x), list(estimate = estimate, vcov = x$vcov), x$assigned)
}

#' @param part List of assignment's effects, whose covariance is kept as `tested`.
#' @param ratios List from `effects_on_compliers()`.
#' @inheritParams effects_on_compliers
#' @noRd
as_compliers <- function(part, ratios, assigned) {
  part$estimate[] <- ratios$estimate
  c(replace(part, "vcov", list(ratios$vcov)), list(
    tested = part$vcov, assigned = assigned, instruments = instruments_of(assigned)
  ))
}

#' The covariance of each of assignment's effects, less its uptake times its null value
#' @param nulls Numeric vector.
#' @inheritParams effects_on_compliers
#' @noRd
tested_vcov <- function(assigned, nulls) {
  map_covariance(assigned$vcov, function(columns) {
    columns[, assigned$effects, drop = FALSE] -
      rep(nulls, each = nrow(columns)) * columns[, pmax(assigned$uptakes, 1), drop = FALSE]
  })
}

#' The effects on compliers' indices, whose uptakes are their outcomes', under the same weights
#' @param part List of assignment's effect on each member's index.
#' @param index List from `core_index()`.
#' @param x Fit or set.
#' @noRd
index_of_compliers <- function(part, index, x) {
  assigned <- x$assigned
  count <- length(part$estimate)
  member <- cumsum(assigned$uptakes == 0)
  map <- matrix(0, length(assigned$estimate), 2 * count)
  for (m in seq_len(count)) {
    rows <- which(member == m)[-1]
    own <- seq_along(rows)
    uptakes <- assigned$uptakes[rows]
    map[assigned$effects[rows], m] <- index$coefficients[[m]][own]
    map[unique(uptakes), count + m] <- rowsum(index$weights[[m]][own], uptakes, FALSE)
  }
  vcov <- whole_covariance(map_covariance(assigned$vcov, function(columns) columns %*% map), TRUE)
  effects <- seq_len(count)
  # An index has a standard error of its own, and keeps these correlations.
  mapped <- diag(vcov)[effects]
  scales <- c(ifelse(mapped > 0, sqrt(variances_of(part$vcov) / mapped), 0), rep(1, count))
  # A wide fit's composite is NA, and has no weight.
  estimate <- replace(assigned$estimate, assigned$effects[assigned$uptakes == 0], 0)
  pairs <- list(
    estimate = c(part$estimate, crossprod(map[, -effects], estimate)),
    vcov = vcov * tcrossprod(scales), effects = effects, uptakes = count + effects
  )
  as_compliers(part, effects_on_compliers(pairs, members_of(x)[[1]]$study), pairs)
}

#' Question an uptake that is weak, or whose sign suggests a slip in its coding
#' @param assigned List from `assigned_effects()`, or `NULL`.
#' @inheritParams has_received
#' @noRd
caution_uptake <- function(assigned, study) {
  if (is.null(assigned)) {
    return(NULL)
  }
  found <- instruments_of(assigned)[-1, , drop = FALSE]
  strength <- found[, "uptake"]^2 / found[, "uptake_variance"]
  if (all(found[, "uptake"] < 0, strength >= least_strength)) {
    warn(
      "negative_uptake",
      sprintf("Assignment lowers `%s`, by %.3g.", study$received$names, -found[1, "uptake"]),
      "Effects are those of raising it, so their signs are the opposite of assignment's.",
      "If that is not meant, give a condition that is true for those who took the treatment."
    )
  } else if (any(strength < least_strength)) {
    warn(
      "weak_compliance",
      sprintf(
        "Compliance is weak: assignment changes `%s` by %.3g, which is only %.1f standard errors.",
        study$received$names, found[which.min(strength), "uptake"], sqrt(min(strength))
      ),
      "The effects on compliers and their standard errors are unreliable.",
      "The p-values and intervals allow for that, so an interval can be unbounded."
    )
  }
}
