# The estimators again, by lm.wfit() and glm.fit() with explicit indicators, and
# their variances by numerical derivatives. No formula is shared with the core.

logistic_fit <- function(x, z, weights) {
  glm.fit(x, z, weights, family = quasibinomial(), control = list(epsilon = 1e-14, maxit = 50))
}

# Whichever of these the data have.
oracle_outcomes <- function(d) do.call(cbind, unclass(d)[intersect(c("a", "b", "c"), names(d))])

oracle_weights <- function(d, f, options) {
  e <- sum(f * d$z) / sum(f)
  if (!is.null(options$strata)) e <- ave(f * d$z, d$site) / ave(f, d$site)
  if (is.symbol(options$propensity)) e <- d$e
  if (inherits(options$propensity, "formula")) {
    e <- logistic_fit(model.matrix(options$propensity, d), d$z, f)$fitted.values
  }
  estimand <- c(options$estimand, "ate")[1]
  if (estimand == "regression") {
    return(f)
  }
  clip <- c(options$clip, 0)[1]
  if (estimand != "att") e <- pmax(e, clip)
  if (estimand != "atc") e <- pmin(e, 1 - clip)
  tilt <- switch(estimand, ate = 1, overlap = e * (1 - e), att = e, atc = 1 - e)
  f * tilt / ifelse(d$z == 1, e, 1 - e)
}

# The area under the Kaplan-Meier curve.
restricted_mean <- function(time, ended, w, horizon) {
  steps <- sort(unique(time[ended == 1 & time < horizon]))
  falls <- vapply(steps, function(t) sum(w[time == t & ended == 1]) / sum(w[time >= t]), 0)
  sum(cumprod(c(1, 1 - falls)) * diff(c(0, steps, horizon)))
}

# Each arm's value of `measure(rows, weights)`, plus each row's influence on it.
linearized <- function(d, w, measure) {
  unsplit(lapply(split(seq_along(w), d$z), function(rows) {
    arm <- d[rows, ]
    shares <- proportions(w[rows])
    moved <- function(i, step) measure(arm, shares + step * (seq_along(rows) == i))
    slope <- function(i) (moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6
    measure(arm, shares) + vapply(seq_along(rows), slope, 0)
  }), d$z)
}

# What `per` makes of `b`, and a `horizon` of `c`.
oracle_measures <- function(options) {
  Filter(Negate(is.null), list(
    b = if (!is.null(options[["per"]])) function(d, w) sum(w * d$b) / sum(w * d$v),
    c = if (!is.null(options$horizon)) {
      function(d, w) restricted_mean(d$c, d$ended, w, options$horizon)
    }
  ))
}

# The data with those outcomes as plain columns.
oracle_columns <- function(d, f, options) {
  measures <- oracle_measures(options)
  if (identical(options$cases, "likelihood")) {
    f <- likelihood_weights(d, f, options)
    options[c("estimand", "propensity", "clip")] <- list("regression", NULL, NULL)
  }
  if (identical(options$estimand, "regression")) options$estimand <- "overlap"
  for (name in names(measures)) {
    has <- !is.na(d[[name]])
    w <- oracle_weights(d[has, ], f[has], options)
    d[[name]][has] <- linearized(d[has, ], w, measures[[name]])
  }
  d
}

# A function of the arm. Predictions that the data hold, as `under0` and `under1`, count as fixed.
oracle_predictions <- function(d, f, options) {
  y <- oracle_outcomes(d)
  if (!is.null(d[["under0"]])) {
    return(function(arm) d[[paste0("under", arm)]][, colnames(y), drop = FALSE])
  }
  x <- model.matrix(options$outcome_model, d)
  function(arm) x %*% lm.wfit(x, y, f * (d$z == arm))$coefficients
}

# From raw moments. `predicted` gives the outcomes' predictions under an arm.
oracle_augmented <- function(d, f, options, w = oracle_weights(d, f, options),
                             predicted = oracle_predictions(d, f, options), finish = from_moments) {
  y <- oracle_outcomes(d)
  counted <- switch(c(options$estimand, "ate")[1], ate = 1, att = d$z, atc = 1 - d$z)
  target <- proportions(f * counted)
  arms <- lapply(0:1, function(arm) {
    a <- proportions(w * (d$z == arm))
    mu <- predicted(arm)
    mean <- colSums(a * y + (target - a) * mu)
    second <- crossprod(y, a * y) + crossprod(mu, (target - a) * mu)
    list(mean = mean, covariance = second - tcrossprod(mean))
  })
  tau <- arms[[2]]$mean - arms[[1]]$mean
  finish(tau = tau, sigma = 2 * (arms[[1]]$covariance + arms[[2]]$covariance))
}

# A column for each arm: predictions under it, averaged over the estimand's population.
oracle_means <- function(d, f, options) {
  y <- oracle_outcomes(d)
  if (identical(options$cases, "likelihood")) {
    return(oracle_likelihood(d, f, options)$means)
  }
  if (anyNA(y) || (ncol(y) > 1 && !is.null(options$baseline))) {
    return(t(vapply(colnames(y), function(name) {
      has <- !is.na(y[, name])
      oracle_means(d[has, !names(d) %in% setdiff(colnames(y), name)], f[has], options)
    }, numeric(2))))
  }
  w <- oracle_weights(d, f, options)
  if (identical(options[["scale"]], "rank")) y <- apply(y, 2, oracle_ranks, w)
  target <- oracle_population(d, f, w, options)
  average <- function(values, weights) colSums(proportions(weights) * values)
  if (is.null(options$outcome_model)) {
    x <- oracle_intercepts(d, options)
    if (is.null(options[["r"]])) x <- cbind(x, oracle_covariates(d, options, colnames(y)[1]))
    slopes <- lm.wfit(cbind(d$z, x), y, w)$coefficients
    under <- function(arm) average(cbind(arm, x) %*% slopes, target)
  } else {
    mu <- oracle_predictions(d, f, options)
    under <- function(arm) average(mu(arm), target) + average(y - mu(arm), w * (d$z == arm))
  }
  cbind(under(0), under(1))
}

oracle_population <- function(d, f, w, options) {
  switch(c(options$estimand, "ate")[1], ate = f, att = f * d$z, atc = f * (1 - d$z), w)
}

from_moments <- function(tau, sigma) {
  beta <- solve(sigma, tau)
  odds <- sum(beta * tau)
  unname(c(odds / (1 + odds), tau, beta / (1 + odds)))
}

oracle_ranks <- function(y, w) {
  drop((1 + sign(outer(y, y, "-"))) %*% w) / (2 * sum(w))
}

oracle_intercepts <- function(d, options) {
  absorb <- any(options$estimand %in% c("overlap", "regression")) && !is.null(options$strata)
  if (absorb) 1 * outer(d$site, unique(d$site), "==") else matrix(1, nrow(d))
}

# With the baselines of any `outcome`.
oracle_covariates <- function(d, options, outcome = "") {
  columns <- function(terms) if (!is.null(terms)) model.matrix(terms, d)[, -1, drop = FALSE]
  cbind(columns(options$covariates), columns(options$baseline[[outcome]]))
}

# Generalised least squares and a step of EM, in turn. `sloped` says which of `x` each outcome has.
normal_slopes <- function(y, x, sloped, w) {
  seen <- !is.na(y)
  both <- cbind(x, replace(y, !seen, 0)) * sqrt(w)
  own <- seq_len(ncol(x))
  codes <- drop(seen %*% 2^seq_len(ncol(y)))
  patterns <- lapply(split(which(codes > 0), codes[codes > 0]), function(rows) {
    list(has = seen[rows[1], ], size = sum(w[rows]), sums = crossprod(both[rows, , drop = FALSE]))
  })
  term <- row(sloped)[sloped]
  outcome <- col(sloped)[sloped]
  slopes <- 0 * sloped
  s <- diag(ncol(y))
  for (step in 1:2000) {
    left <- right <- change <- 0
    for (k in seq_along(patterns)) {
      one <- patterns[[k]]
      precision <- 0 * s
      precision[one$has, one$has] <- chol2inv(chol(s[one$has, one$has]))
      patterns[[k]]$precision <- precision
      left <- left + precision[outcome, outcome] * one$sums[term, term]
      right <- right + one$sums[own, -own, drop = FALSE] %*% precision
    }
    slopes[sloped] <- solve(left, right[sloped])
    for (one in patterns) {
      scaled <- rbind(-slopes, diag(ncol(y))) %*% one$precision
      change <- change + crossprod(scaled, one$sums %*% scaled) - one$size * one$precision
    }
    change <- s %*% change %*% s / sum(w)
    s <- s + (change + t(change)) / 2
    if (max(abs(change)) < 1e-13) break
  }
  slopes
}

# Each arm keeps the sum of its sampling weights.
likelihood_weights <- function(d, f, options, w = oracle_weights(d, f, options)) {
  w * ave(f, d$z) / ave(w, d$z)
}

# As `oracle_forward()`, with the arms' `means`. A rate or a time has a model to itself.
oracle_likelihood <- function(d, f, options) {
  y <- oracle_outcomes(d)
  w <- oracle_weights(d, f, options)
  strata <- oracle_intercepts(d, replace(options, "estimand", "regression"))
  shared <- cbind(d$z, strata, oracle_covariates(d, options))
  own <- lapply(colnames(y), oracle_covariates, d = d, options = options["baseline"])
  x <- do.call(cbind, c(list(shared), own))
  owner <- rep(seq(0, ncol(y)), c(ncol(shared), lengths(own) / nrow(d)))
  sloped <- outer(owner, seq_len(ncol(y)), function(owner, j) owner == 0 | owner == j)
  slopes <- 0 * sloped
  scaled <- likelihood_weights(d, f, options, w)
  for (j in split(seq_len(ncol(y)), match(colnames(y), names(oracle_measures(options)), 0))) {
    slopes[, j] <- normal_slopes(y[, j, drop = FALSE], x, sloped[, j, drop = FALSE], scaled)
  }
  typical <- colSums(proportions(oracle_population(d, f, w, options)) * x)[-1]
  means <- t(cbind(0:1, rbind(typical, typical)) %*% slopes)
  list(tau = slopes[1, ], residuals = y - x %*% slopes, w = w, means = unname(means))
}

# Plain EM for the mean products of columns with gaps, with one row of prior.
oracle_products <- function(y, w) {
  seen <- !is.na(y)
  y[!seen] <- 0
  prior <- crossprod(y * sqrt(w)) / sqrt(tcrossprod(colSums(seen * w)))
  patterns <- split(seq_along(w), drop(seen %*% 2^seq_len(ncol(y))))
  s <- prior
  for (step in 1:500) {
    total <- mean(w) * prior
    for (rows in patterns) {
      has <- seen[rows[1], ]
      slopes <- solve(s[has, has], s[has, ])
      filled <- y[rows, has, drop = FALSE] %*% slopes
      total <- total + crossprod(filled * sqrt(w[rows])) + sum(w[rows]) * (s - s[, has] %*% slopes)
    }
    before <- s
    s <- total / (sum(w) + mean(w))
    if (max(abs(s - before)) < 1e-14) break
  }
  s
}

# Each outcome's regression on the rows that have it: the effects, and the residuals.
oracle_forward <- function(d, f, options) {
  if (identical(options$cases, "likelihood")) {
    return(oracle_likelihood(d, f, options))
  }
  residuals <- oracle_outcomes(d)
  tau <- numeric(ncol(residuals))
  shared <- cbind(d$z, oracle_intercepts(d, options), oracle_covariates(d, options))
  every <- oracle_weights(d, f, options)
  for (j in seq_along(tau)) {
    has <- !is.na(residuals[, j])
    w <- if (all(has)) every else oracle_weights(d[has, ], f[has], options)
    y <- residuals[has, j]
    if (identical(options[["scale"]], "rank")) y <- oracle_ranks(y, w)
    x <- cbind(shared, oracle_covariates(d, options["baseline"], colnames(residuals)[j]))
    own <- lm.wfit(x[has, ], y, w)
    tau[j] <- own$coefficients[1]
    residuals[has, j] <- own$residuals
  }
  list(tau = tau, residuals = residuals, w = every)
}

# The effects `tau`, and the outcomes' covariance within the arms, over the treatment's variance.
oracle_moments <- function(d, f, options) {
  if (!is.null(options$outcome_model)) {
    return(oracle_augmented(d, f, options, finish = list))
  }
  forward <- oracle_forward(d, f, options)
  w <- forward$w
  if (!is.null(options$cases)) {
    s <- oracle_products(cbind(forward$residuals, d$z, 1 - d$z), w)
    own <- seq_along(forward$tau)
    within <- s[own, own] - s[own, -own] %*% solve(s[-own, -own], s[-own, own])
  } else {
    within <- cov.wt(forward$residuals, w, center = FALSE, method = "ML")$cov
  }
  z <- lm.wfit(cbind(oracle_intercepts(d, options), oracle_covariates(d, options)), d$z, w)
  list(tau = forward$tau, sigma = within / weighted.mean(z$residuals^2, w))
}

# The paper's two regressions. The three-step adjustment puts its covariates first among the `y`.
oracle_regressions <- function(d, f, options) {
  w <- oracle_weights(d, f, options)
  base <- oracle_intercepts(d, options)
  x <- oracle_covariates(d, options)
  y <- oracle_outcomes(d)
  if (identical(options[["scale"]], "rank")) y <- apply(y, 2, oracle_ranks, w)
  if (is.null(options[["r"]])) base <- cbind(base, x) else y <- cbind(x, y)
  tau <- as.matrix(lm.wfit(cbind(d$z, base), y, w)$coefficients)[1, ]
  regress <- if (identical(options$link, "logit")) logistic_fit else lm.wfit
  inverse <- regress(cbind(y, base), d$z, w)
  list(tau = tau, beta = inverse$coefficients[seq_along(tau)], inverse = inverse)
}

# The composite, the effects, then the inverse coefficients.
oracle_estimates <- function(d, f, options) {
  if (any(c("cases", "baseline", "outcome_model") %in% names(options))) {
    return(do.call(from_moments, oracle_moments(d, f, options)))
  }
  both <- oracle_regressions(d, f, options)
  own <- seq_along(both$tau) > length(both$tau) - ncol(oracle_outcomes(d))
  signs <- ifelse(own, 1, -c(options[["r"]], 0)[1])
  unname(c(sum(signs * both$beta * both$tau), both$tau[own], both$beta[own]))
}

# Assignment's effect on the treatment that was taken, estimated as each outcome's effect is. The
# likelihood has no part for it, so it has least squares with the likelihood's weights.
oracle_uptake <- function(d, f, options) {
  outcomes <- colnames(oracle_outcomes(d))
  if (identical(options$cases, "likelihood")) {
    f <- likelihood_weights(d, f, options)
    options[c("cases", "estimand")] <- list(NULL, "regression")
    d[outcomes] <- 0
  }
  d[outcomes] <- 0 * d[outcomes] + d$took
  for (under in intersect(c("under0", "under1"), names(d))) {
    d[[under]][, outcomes] <- d[[under]][, "took"]
  }
  if (is.null(options$outcome_model)) {
    oracle_forward(d, f, options)$tau
  } else {
    oracle_augmented(d, f, options, finish = function(tau, sigma) tau)
  }
}

# A unit's influence is the derivative with respect to the logarithm of its weight. Differences
# on one side take half the time of `central` ones, and are good to about 1e-6.
oracle <- function(d, options, estimates = oracle_estimates, central = TRUE) {
  f <- if (is.null(options$weights)) rep(1, nrow(d)) else d$f
  unit <- if (is.null(options$clusters)) seq_len(nrow(d)) else d$id
  found <- estimates(d, f, options)
  influence <- sapply(unique(unit), function(u) {
    moved <- function(step) estimates(d, f + step * f * (unit == u), options)
    if (central) (moved(1e-4) - moved(-1e-4)) / 2e-4 else (moved(3e-6) - found) / 3e-6
  })
  list(estimates = found, influence = influence, vcov = tcrossprod(influence))
}

# Rubin's rules, for a list of results that have `estimates` and `vcov`.
oracle_pool <- function(results) {
  if (length(results) == 1) {
    return(results[[1]])
  }
  estimates <- do.call(cbind, lapply(results, `[[`, "estimates"))
  within <- average_of(results, "vcov")
  between <- (1 + 1 / length(results)) * cov(t(estimates))
  list(estimates = rowMeans(estimates), vcov = within + between, between = between)
}

average_of <- function(results, name) Reduce(`+`, lapply(results, `[[`, name)) / length(results)

# Every combination of one choice from each list.
cross_options <- function(...) {
  Reduce(function(so_far, choices) {
    unlist(lapply(so_far, function(x) lapply(choices, function(y) c(x, y))), recursive = FALSE)
  }, list(...))
}
