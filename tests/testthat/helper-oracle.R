# The estimators again, by lm.wfit() and glm.fit() with explicit indicators, and
# their variances by numerical derivatives. No formula is shared with the core.

logistic_fit <- function(x, z, weights) {
  glm.fit(x, z, weights, family = quasibinomial(), control = list(epsilon = 1e-14, maxit = 50))
}

oracle_weights <- function(d, f, options) {
  site <- if (is.null(options$strata)) rep(1, nrow(d)) else d$site
  e <- ave(f * d$z, site) / ave(f, site)
  if (is.symbol(options$propensity)) e <- d$e
  if (inherits(options$propensity, "formula")) {
    e <- logistic_fit(model.matrix(options$propensity, d), d$z, f)$fitted.values
  }
  estimand <- c(options$estimand, "ate")[1]
  clip <- c(options$clip, 0)[1]
  if (estimand != "att") e <- pmax(e, clip)
  if (estimand != "atc") e <- pmin(e, 1 - clip)
  tilt <- switch(estimand, ate = 1, overlap = e * (1 - e), att = e, atc = 1 - e)
  f * tilt / ifelse(d$z == 1, e, 1 - e)
}

# From raw moments. `predicted` gives the outcomes' predictions under an arm.
oracle_augmented <- function(d, f, options, w = oracle_weights(d, f, options), predicted = NULL) {
  y <- as.matrix(d[c("a", "b", "c")])
  if (is.null(predicted)) {
    x <- model.matrix(options$outcome_model, d)
    predicted <- function(arm) x %*% lm.wfit(x, y, f * (d$z == arm))$coefficients
  }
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
  from_moments(tau, 2 * (arms[[1]]$covariance + arms[[2]]$covariance))
}

# A column for each arm: predictions under it, averaged over the estimand's population.
oracle_means <- function(d, f, options) {
  t(vapply(c("a", "b", "c"), function(name) {
    has <- !is.na(d[[name]])
    d <- d[has, ]
    f <- f[has]
    w <- oracle_weights(d, f, options)
    y <- if (identical(options[["scale"]], "rank")) oracle_ranks(d[[name]], w) else d[[name]]
    estimand <- c(options$estimand, "ate")[1]
    target <- switch(estimand, ate = f, att = f * d$z, atc = f * (1 - d$z), overlap = w)
    x <- oracle_intercepts(d, options)
    if (is.null(options[["r"]])) x <- cbind(x, oracle_covariates(d, options))
    vapply(0:1, function(arm) {
      if (is.null(options$outcome_model)) {
        return(weighted.mean(cbind(arm, x) %*% lm.wfit(cbind(d$z, x), y, w)$coefficients, target))
      }
      x <- model.matrix(options$outcome_model, d)
      mu <- x %*% lm.wfit(x, y, f * (d$z == arm))$coefficients
      weighted.mean(mu, target) + weighted.mean(y - mu, w * (d$z == arm))
    }, 0)
  }, numeric(2)))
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
  absorb <- identical(options$estimand, "overlap") && !is.null(options$strata)
  model.matrix(if (absorb) ~ factor(site) else ~1, d)
}

oracle_covariates <- function(d, options) {
  model.matrix(if (is.null(options$covariates)) ~1 else options$covariates, d)[, -1, drop = FALSE]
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

oracle_available <- function(d, f, options) {
  columns <- function(d) cbind(oracle_intercepts(d, options), oracle_covariates(d, options))
  tau <- numeric(3)
  residuals <- as.matrix(d[c("a", "b", "c")])
  for (j in 1:3) {
    has <- !is.na(residuals[, j])
    w <- oracle_weights(d[has, ], f[has], options)
    y <- residuals[has, j]
    if (identical(options[["scale"]], "rank")) y <- oracle_ranks(y, w)
    own <- lm.wfit(cbind(d$z[has], columns(d[has, ])), y, w)
    tau[j] <- own$coefficients[1]
    residuals[has, j] <- own$residuals
  }
  w <- oracle_weights(d, f, options)
  s <- oracle_products(cbind(residuals, d$z, 1 - d$z), w)
  within <- s[1:3, 1:3] - s[1:3, 4:5] %*% solve(s[4:5, 4:5], s[4:5, 1:3])
  from_moments(tau, within / weighted.mean(lm.wfit(columns(d), d$z, w)$residuals^2, w))
}

# The composite, the effects, then the inverse coefficients.
oracle_estimates <- function(d, f, options) {
  if (identical(options$cases, "available")) {
    return(oracle_available(d, f, options))
  }
  if (!is.null(options$outcome_model)) {
    return(oracle_augmented(d, f, options))
  }
  w <- oracle_weights(d, f, options)
  base <- oracle_intercepts(d, options)
  x <- oracle_covariates(d, options)
  y <- as.matrix(d[c("a", "b", "c")])
  if (identical(options[["scale"]], "rank")) y <- apply(y, 2, oracle_ranks, w)
  signs <- rep(1, 3)
  if (is.null(options[["r"]])) {
    base <- cbind(base, x)
  } else {
    y <- cbind(x, y)
    signs <- c(rep(-options$r, ncol(x)), signs)
  }
  tau <- lm.wfit(cbind(d$z, base), y, w)$coefficients[1, ]
  inverse <- if (identical(options$link, "logit")) logistic_fit else lm.wfit
  beta <- inverse(cbind(y, base), d$z, w)$coefficients[seq_along(tau)]
  unname(c(sum(signs * beta * tau), tail(tau, 3), tail(beta, 3)))
}

oracle <- function(d, options, estimates = oracle_estimates) {
  f <- if (is.null(options$weights)) rep(1, nrow(d)) else d$f
  unit <- if (is.null(options$clusters)) seq_len(nrow(d)) else d$id
  influence <- sapply(unique(unit), function(u) {
    step <- 1e-4 * f * (unit == u)
    (estimates(d, f + step, options) - estimates(d, f - step, options)) / 2e-4
  })
  list(estimates = estimates(d, f, options), influence = influence, vcov = tcrossprod(influence))
}

# Every combination of one choice from each list.
cross_options <- function(...) {
  Reduce(function(so_far, choices) {
    unlist(lapply(so_far, function(x) lapply(choices, function(y) c(x, y))), recursive = FALSE)
  }, list(...))
}
