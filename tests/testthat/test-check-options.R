# Every pair of the options in the help's table of conflicts is refused by name, or else agrees
# with the oracle.

d <- with_plan(simulate_study(48))
# A dose, so that a learner can tell it from the treatment by its values.
d$took <- d$took + 0.1 * d$x2
# Ratios need positive means, and weak effects give p-values that can be told apart.
d[c("a", "b", "c")] <- d[c("a", "b", "c")] + 5 - outer(d$z, c(0.4, 0, 0))
# It also serves as a survival time.
d$c <- abs(d$c)
gappy <- with_gaps(d, 0.1)
completed <- fill_gaps(gappy, 2)
families <- list(first = c("a", "b"), second = "c")

# The arguments of invreg() that choose an option, and the options that another one needs.
arguments <- list(
  available = list(cases = "available"), logit = list(link = "logit"), r = list(r = 0.5),
  weights = list(weights = ~f), clusters = list(clusters = ~id), rank = list(scale = "rank"),
  augmented = list(outcome_model = ~x1), folds = list(folds = 2), repeats = list(repeats = 2),
  clip = list(clip = 0.4, propensity = ~x1), covariates = list(covariates = ~x1),
  strata = list(strata = ~site), overlap = list(estimand = "overlap"),
  rowless = list(keep_rows = FALSE), regression = list(estimand = "regression"),
  likelihood = list(cases = "likelihood"), baseline = list(baseline = list(a = ~x2, b = ~x3)),
  per = list(per = c(b = "v")), survival = list(horizon = 5.5), received = list(received = ~took),
  frequency = list(frequency = ~m)
)
needs <- list(
  r = c("strata", "covariates", "overlap"), folds = "augmented", repeats = c("folds", "augmented"),
  simulation = "pilot", partitioned = "rowless", combine = "set"
)
arguments_of <- function(chosen) c(list(), do.call(c, unname(arguments[chosen])))
formula_of <- function(chosen) if ("survival" %in% chosen) abc_censored else abc
data_of <- function(chosen) if (any(c("available", "likelihood") %in% chosen)) gappy else d

# The labels of each refused pair among these options, as the rows of a matrix.
refused_pairs <- function(chosen) {
  refused <- conflicts[conflicts[, 1] %in% chosen & conflicts[, 2] %in% chosen, 1:2]
  matrix(option_labels[refused], ncol = 2)
}

# The package's side ----

# The `fit`, and for each variable the `splits` that its learner saw: whether each row is in the
# first row's fold. A learner's predictions count as fixed, so the derivatives are exact.
fit_options <- function(chosen, inference) {
  withr::local_seed(1)
  has <- function(name) name %in% chosen
  options <- c(arguments_of(chosen), inference = inference)
  splits <- list()
  if (has("folds")) {
    options$learner <- function(x, y, newx, weights, probability) {
      name <- Find(function(name) y[1] %in% d[[name]], c("z", "a", "b", "c", "took"))
      held <- d$x1 %in% newx[, 1]
      if (held[1]) splits[[name]] <<- union(splits[[name]], list(held))
      learn_line(x[, 1], y, newx[, 1], weights, probability)
    }
  }
  if (has("balanced")) {
    estimand <- if (has("overlap")) "ATO" else "ATE"
    options$propensity <- WeightIt::weightit(z ~ x1, d, estimand = estimand)
  }
  fit <- function(data) {
    if (has("survey")) data <- survey::svydesign(~1, weights = ~f, data = data)
    if (has("partitioned")) data <- partitions(split(data, data$id %% 2))
    if (!has("set")) {
      return(fit_with(data, options, formula = formula_of(chosen)))
    }
    do.call(invreg_set, c(list(formula_of(chosen), data, families = families), options))
  }
  fit <- if (!has("imputed")) {
    fit(data_of(chosen))
  } else if (any(has(c("set", "rowless")))) {
    fit(as_mids(gappy, completed))
  } else {
    pool_invreg(lapply(completed, fit))
  }
  list(fit = fit, splits = splits)
}

learn_line <- function(x, y, newx, weights, probability) {
  slopes <- (if (probability) logistic_fit else lm.wfit)(cbind(1, x), y, weights)$coefficients
  (if (probability) plogis else identity)(cbind(1, newx) %*% slopes)
}

# What the options ask of a fit.
use_options <- function(fit, chosen) {
  withr::local_seed(1)
  has <- function(name) name %in% chosen
  statistic <- c(intersect(c("adaptive", "ridge"), chosen), "composite")[1]
  list(
    table = tidy(fit, TRUE), vcov = vcov(fit), glance = glance(fit), means = arm_means(fit),
    ratio = if (has("ratio")) tidy(fit, TRUE, contrast = "ratio"),
    combined = if (has("combine")) tidy(fit, TRUE, combine = rbind(reversed = c(-2, -2))),
    pilot = if (has("pilot")) power_invreg(300, pilot = fit)[c("d", "d.range")],
    plan = if (has("pilot")) power_invreg(300, 0.4, pilot = fit, reps = if (has("simulation")) 99),
    test = if (has("hc3")) {
      global_test(fit, "wald", "asymptotic", se_type = "HC3")
    } else if (has("resampling")) {
      global_test(fit, statistic, "bootstrap", 999)
    } else {
      global_test(fit, statistic)
    }
  )
}

# The oracle's side ----

# The `options` as the oracle reads them, the weights `f`, and the `data`: for each imputation,
# a data frame for each split, with a row for each person and a plain column for each outcome.
oracle_case <- function(chosen, splits) {
  has <- function(name) name %in% chosen
  options <- arguments_of(setdiff(chosen, "rowless"))
  if (has("survey")) options$weights <- ~f
  if (has("balanced")) options$propensity <- ~x1
  data <- if (has("imputed")) completed else list(data_of(chosen))
  if (has("frequency")) data <- lapply(data, expand_rows)
  f <- if (is.null(options$weights)) rep(1, nrow(data[[1]])) else data[[1]]$f
  data <- lapply(data, oracle_columns, f, options)
  # A formula's propensity is cross-fitted. Another package's model is used as it is.
  if (has("folds") && has("clip")) options$propensity <- quote(e)
  repeats <- c(options$repeats, 1)[1]
  data <- lapply(seq_along(data), function(m) {
    lapply((m - 1) * repeats + seq_len(repeats), function(k) {
      if (has("folds")) cross_fitted(data[[m]], f, lapply(splits, `[[`, k)) else data[[m]]
    })
  })
  list(chosen = chosen, options = options, f = f, data = data)
}

cross_fitted <- function(d, f, folds) {
  predicted <- function(name, rows) {
    fold <- folds[[name]]
    learn <- function(rows) learn_line(d$x1[rows], d[[name]][rows], d$x1, f[rows], name == "z")
    ifelse(fold, learn(rows & !fold), learn(rows & fold))
  }
  if (!is.null(folds$z)) d$e <- predicted("z", TRUE)
  learned <- setdiff(names(folds), "z")
  for (arm in 0:1) d[[paste0("under", arm)]] <- sapply(learned, predicted, d$z == arm)
  d
}

outcomes_of <- function(case) if ("set" %in% case$chosen) families else list(c("a", "b", "c"))

# A quantity of one member, from the rows that have any of its outcomes.
of_member <- function(outcomes, quantity, d, f, options) {
  if (length(outcomes) == 3) {
    return(quantity(d, f, options))
  }
  d[setdiff(c("a", "b", "c"), outcomes)] <- NULL
  has <- rowSums(!is.na(oracle_outcomes(d))) > 0
  quantity(d[has, ], f[has], options)
}

# A quantity of every member, and its covariance: pooled over the splits, then the imputations.
expected <- function(case, quantity) {
  stacked <- function(...) unname(unlist(lapply(outcomes_of(case), of_member, quantity, ...)))
  oracle_pool(lapply(case$data, function(splits) {
    oracle_pool(lapply(splits, function(d) {
      result <- oracle(d, case$options, stacked, central = FALSE)
      # A survey's variance has the divisor n - 1.
      if ("survey" %in% case$chosen) result$vcov <- result$vcov * nrow(d) / (nrow(d) - 1)
      result
    }))
  }))
}

# A member's moments, averaged over the splits and imputations.
expected_moments <- function(outcomes, case) {
  each <- lapply(unlist(case$data, recursive = FALSE), function(d) {
    of_member(outcomes, oracle_moments, d, case$f, case$options)
  })
  list(tau = average_of(each, "tau"), sigma = average_of(each, "sigma"))
}

# Each member's composite, effects and inverse coefficients, as `kind` says. With gaps, baselines or
# pooling, only the effects' covariance is a derivative or Rubin's rule of one; the others' is left
# out. `effects` are always those of assignment.
expected_fit <- function(case) {
  kind <- unlist(lapply(outcomes_of(case), function(outcomes) {
    rep(c("composite", "effect", "inverse"), c(1, length(outcomes), length(outcomes)))
  }), use.names = FALSE)
  partly <- any(c("available", "likelihood", "baseline", "imputed", "repeats") %in% case$chosen)
  forward <- if ("augmented" %in% case$chosen) oracle_moments else oracle_forward
  quantity <- if (partly) function(...) forward(...)$tau else oracle_estimates
  measured <- kind[!partly | kind == "effect"]
  own <- measured == "effect"
  if ("received" %in% case$chosen) {
    truth <- expected_compliers(case, quantity, own)
  } else {
    truth <- expected(case, quantity)
    truth$effects <- part_of(truth, own)
  }
  if (partly) {
    moments <- lapply(outcomes_of(case), expected_moments, case)
    all <- unlist(lapply(moments, do.call, what = from_moments), use.names = FALSE)
    truth$estimates <- replace(all, kind == "effect", truth$estimates)
  }
  c(truth, list(measured = measured))
}

part_of <- function(result, at) {
  list(
    estimates = result$estimates[at], vcov = result$vcov[at, at], between = result$between[at, at]
  )
}

# The delta method, on the pooled effects and uptakes. The effects are `own` among the quantities.
expected_compliers <- function(case, quantity, own) {
  both <- expected(case, function(...) c(quantity(...), oracle_uptake(...)))
  # Each member's uptakes follow its other quantities.
  sizes <- lengths(outcomes_of(case))
  others <- if (all(own)) sizes else 1 + 2 * sizes
  below <- rep(rep(c(FALSE, TRUE), length(sizes)), rbind(others, sizes))
  divided <- function(x) x[!below] / replace(rep(1, length(own)), own, x[below])
  slopes <- apply(diag(1e-6, length(below)), 2, function(step) {
    (divided(both$estimates + step) - divided(both$estimates - step)) / 2e-6
  })
  list(
    estimates = divided(both$estimates), vcov = slopes %*% both$vcov %*% t(slopes),
    effects = part_of(both, which(!below)[own])
  )
}

# Pairs that differ only in what is done with a fit share its derivatives.
remembered <- new.env()
remembered_fit <- function(case) {
  key <- toString(c("fit", sort(setdiff(case$chosen, c(names(uses), "partitioned")))))
  if (is.null(remembered[[key]])) remembered[[key]] <- expected_fit(case)
  remembered[[key]]
}

# The checks ----

effects_in <- function(table) table[table$term != "(composite)", ]

check_estimates <- function(case, truth, large, small) {
  estimates <- lapply(list(large, small), function(fit) {
    members <- if ("set" %in% case$chosen) fit$fits else list(fit)
    lapply(members, function(member) c(coef(member), coef(member, "inverse")))
  })
  expect_relative(unlist(estimates), rep(truth$estimates, 2), 1e-7)
  forward <- truth$measured != "inverse"
  rows <- "composite" %in% truth$measured | !endsWith(names(coef(large)), "(composite)")
  expect_covariance(vcov(large)[rows, rows], truth$vcov[forward, forward])
  if (!all(forward) && !"set" %in% case$chosen) {
    expect_covariance(vcov(large, "inverse"), truth$vcov[!forward, !forward])
  }
  # The corrections have tests of their own. In this many rows, they are modest.
  errors <- sqrt(diag(truth$vcov))[truth$measured == "effect"]
  expect_relative(effects_in(tidy(small))$std.error, errors, 0.25)
}

# Every entry, on the scale of a correlation.
expect_covariance <- function(actual, expected) {
  testthat::expect_lt(max(abs(actual - expected) / sqrt(tcrossprod(diag(expected)))), 1e-5)
}

# The delta method, on the pooled means.
check_ratio <- function(case, truth, fit, used) {
  means <- expected(case, function(...) t(oracle_means(...)))
  difference <- diag(3) %x% t(c(-1, 1))
  slopes <- difference %*% diag(1 / means$estimates)
  table <- effects_in(use_options(fit, case$chosen)$ratio)
  expect_equal(log(table$estimate), drop(difference %*% log(means$estimates)))
  expect_relative(table$std.error^2, diag(slopes %*% means$vcov %*% t(slopes)), 1e-5)
  expect_equal(effects_in(used$ratio)$estimate, table$estimate)
}

# Each row's influence on the inverse regression, over one less its leverage there. Imputations
# pool its normal equations, phi (beta - b) = 0, and give Li, Raghunathan and Rubin's D1.
check_hc3 <- function(case, truth, fit, used) {
  each <- lapply(unlist(case$data, recursive = FALSE), function(d) {
    beta <- oracle(d, case$options, function(...) oracle_regressions(...)$beta, central = FALSE)
    decomposed <- oracle_regressions(d, case$f, case$options)$inverse$qr
    own <- seq_along(beta$estimates)
    phi <- solve(chol2inv(qr.R(decomposed))[own, own])
    scores <- t(phi %*% beta$influence) / (1 - hat(decomposed))
    list(phi = phi, moved = drop(phi %*% beta$estimates), vcov = crossprod(scores))
  })
  wald <- mahalanobis(average_of(each, "moved"), 0, average_of(each, "vcov"))
  if (length(each) > 1) {
    b <- solve(average_of(each, "phi"), average_of(each, "moved"))
    total <- oracle_pool(lapply(each, function(one) {
      list(estimates = one$moved - one$phi %*% b, vcov = one$vcov)
    }))$vcov
    wald <- wald / sum(diag(solve(average_of(each, "vcov"), total)))
  }
  # The package averages Sigma and not phi, which is the same to first order.
  expect_relative(used$test$statistic, wald, if (length(each) > 1) 0.005 else 1e-5)
}

# Simes's rule on three tests. The largest t and the index follow from the oracle's effects.
check_adaptive <- function(case, truth, fit, used) {
  if ("resampling" %in% case$chosen) {
    # With one seed, its parts are the other statistics' own tests.
    own <- function(statistic) withr::with_seed(1, global_test(fit, statistic, "bootstrap", 999))
    parts <- used$test$parts
    expect_equal(unname(parts[1:2]), c(own("composite")$p.value, own("max")$p.value))
    return(expect_true(used$test$p.value >= min(parts) && used$test$p.value <= 3 * min(parts)))
  }
  box <- rep(qnorm(1 - min(t_test(truth$effects)) / 2), 3)
  correlation <- cov2cor(truth$effects$vcov)
  inside <- mvtnorm::pmvnorm(-box, box, corr = correlation, algorithm = mvtnorm::Miwa(4096))
  # The index adjusts directly, and holds each data set's standard deviations fixed.
  case$options$r <- NULL
  case$chosen <- setdiff(case$chosen, "received")
  index <- oracle_pool(lapply(unlist(case$data, recursive = FALSE), function(d) {
    y <- oracle_outcomes(d)
    if ("rank" %in% case$chosen) y <- apply(y, 2, oracle_ranks, oracle_weights(d, case$f, list()))
    # Each arm counts as many rows as it has.
    f <- case$f / ave(case$f, d$z)
    spreads <- apply(y, 2, function(y) sqrt(cov.wt(cbind(na.omit(y)), f[!is.na(y)])$cov))
    effects <- expected_fit(replace(case, "data", list(list(list(d)))))$effects
    variance <- sum(effects$vcov / tcrossprod(spreads))
    list(estimates = sum(effects$estimates / spreads), vcov = variance)
  }))
  test <- global_test(fit, "adaptive")
  expect_relative(test$parts, c(global_test(fit)$p.value, 1 - inside, t_test(index)), 0.01)
  for (test in list(test, used$test)) expect_equal(test$p.value, min(3 * sort(test$parts) / 1:3))
}

# With Rubin's degrees of freedom, if two imputations or splits were pooled.
t_test <- function(result) {
  variance <- diag(as.matrix(result$vcov))
  df <- if (is.null(result$between)) Inf else (variance / diag(result$between))^2
  2 * pt(-abs(result$estimates) / sqrt(variance), df)
}

# A loop in R, over the rows or clusters of data whose effects have been taken away.
check_resampling <- function(case, truth, fit, used) {
  if ("adaptive" %in% case$chosen) {
    return()
  }
  withr::local_seed(1)
  null <- case$data[[1]][[1]]
  y <- oracle_outcomes(null)
  if ("rank" %in% case$chosen) y <- apply(y, 2, oracle_ranks, oracle_weights(null, case$f, list()))
  null[colnames(y)] <- y - outer(null$z, truth$effects$estimates)
  n <- nrow(null)
  units <- split(seq_len(n), if ("clusters" %in% case$chosen) null$id else seq_len(n))
  pools <- split(units, if ("strata" %in% case$chosen) null$site else 1)
  options <- case$options[names(case$options) != "scale"]
  looped <- replicate(100, {
    rows <- unlist(lapply(pools, sample, replace = TRUE))
    oracle_estimates(null[rows, ], case$f[rows], options)[1]
  })
  expect_equal(used$test$statistic[[1]], n * truth$estimates[1], tolerance = 1e-7)
  p <- used$test$p.value
  expect_lt(abs(p - mean(looped >= truth$estimates[1])), 3 * sqrt(p * (1 - p) / 90))
}

# The noncentral F, with the design effect of the pilot's covariance over a plain trial's.
check_pilot <- function(case, truth, fit, used) {
  z <- case$data[[1]][[1]]$z
  share <- mean(z)
  sigma <- expected_moments(c("a", "b", "c"), case)$sigma
  design <- 4 * length(z) * share * (1 - share) * mean(diag(solve(sigma, truth$effects$vcov)))
  # The package's design effect has the small-sample corrections, which move it by up to 10%.
  ncp <- 300 * share * (1 - share) * 0.4^2 / design * c(0.88, 1.12)
  limits <- pf(qf(0.95, 3, 296), 3, 296, ncp, lower.tail = FALSE)
  expect_true(used$plan$power > limits[1] && used$plan$power < limits[2])
  expect_equal(used$pilot$d, used$glance$unbiased.std.difference)
}

check_simulation <- function(case, truth, fit, used) {
  expect_lt(abs(used$plan$simulated.power - used$plan$power), 3 * used$plan$mc_error)
}

check_rowless <- function(case, truth, fit, used) {
  chosen <- setdiff(case$chosen, c("rowless", "partitioned"))
  kept <- fit_options(chosen, "corrected")$fit
  expect_equal(used, use_options(kept, chosen), tolerance = 1e-7)
  expect_refusal(residuals(if ("set" %in% chosen) fit$fits[[1]] else fit), "rowless")
}

# The options that are about what is done with a fit. Each check takes the oracle's case and its
# results, the fit with asymptotic inference, and what the options gave under corrected inference.
check_combined <- function(case, truth, fit, used) {
  own <- effects_in(used$table)
  expect_equal(used$combined$estimate, -2 * own$estimate)
  expect_equal(used$combined$conf.low, -2 * own$conf.high)
  expect_equal(used$combined$p.value, own$p.value)
}

uses <- list(
  ratio = check_ratio, hc3 = check_hc3, adaptive = check_adaptive, resampling = check_resampling,
  pilot = check_pilot, simulation = check_simulation, rowless = check_rowless,
  combine = check_combined
)

check_allowed <- function(chosen) {
  small <- fit_options(chosen, "corrected")
  large <- fit_options(chosen, "asymptotic")$fit
  case <- oracle_case(chosen, small$splits)
  truth <- remembered_fit(case)
  check_estimates(case, truth, large, small$fit)
  used <- use_options(small$fit, chosen)
  expect_true(used$test$p.value > 0 && used$test$p.value < 1)
  for (check in uses[names(uses) %in% chosen]) check(case, truth, large, used)
}

# The first two ask for different tests, so no call can hold both. The help gives
# the third below its table: strata beside a fitted propensity. A pilot is one fit,
# and `data`, `estimand` and `cases` are one thing each; `r` needs the overlap estimand.
exclusive <- c(
  "resampling hc3", "hc3 adaptive", "clip strata", "set pilot", "set simulation",
  "imputed partitioned", "survey partitioned", "overlap regression", "r regression",
  "available likelihood", "pilot combine", "simulation combine", "ridge hc3", "ridge adaptive",
  "resampling ridge"
)
packages <- c(survey = "survey", balanced = "WeightIt", adaptive = "mvtnorm", survival = "survival")

# test-fit-wide.R and test-infer-ridge.R have the pairs of these two.
for (pair in combn(setdiff(names(option_labels), c("wide", "bootstrap")), 2, simplify = FALSE)) {
  label <- paste(pair, collapse = " ")
  if (label %in% exclusive) next
  test_that(paste("a pair of options agrees with the oracle, or is refused by name:", label), {
    for (package in packages[names(packages) %in% pair]) skip_if_not_installed(package)
    chosen <- union(pair, unlist(needs[pair]))
    refused <- refused_pairs(chosen)
    if (nrow(refused) > 0) {
      attempt <- function() use_options(fit_options(chosen, "corrected")$fit, chosen)
      message <- conditionMessage(expect_refusal(quietly(attempt()), "conflict"))
      named <- matrix(vapply(refused, grepl, NA, message, fixed = TRUE), ncol = 2)
      expect_true(any(named[, 1] & named[, 2]))
    } else {
      quietly(check_allowed(chosen))
    }
  })
}

test_that("a mids object is refused the same options as pooled fits", {
  imputed <- as_mids(gappy)
  for (name in names(arguments)) {
    chosen <- c(name, needs[[name]])
    if (nrow(refused_pairs(c(chosen, "imputed"))) == 0) next
    expect_refusal(fit_with(imputed, arguments_of(chosen)), "conflict", "imputed data")
  }
  expect_refusal(update(invreg(abc, imputed), link = "logit"), "conflict", "imputed data")
})
