# The rules that corrected inference meets in every data set, however skewed, weighted or tiny.

awkward_study <- function(seed) {
  withr::local_seed(seed)
  n <- sample(c(14, 24, 48, 120), 1)
  d <- data.frame(x1 = rnorm(n), x2 = rexp(n), site = rep_len(1:2, n), row = seq_len(n))
  d$id <- sort(c(1:6, sample(6, n - 6, TRUE, 6:1)))
  d$e <- plogis(sample(c(-1.2, 0, 1.2), 1) + 1.2 * d$x1)
  d$z <- replace(rbinom(n, 1, d$e), 1:8, c(0, 0, 1, 1))
  d$f <- rlnorm(n, sdlog = 1.5)
  d$a <- rlnorm(n, sdlog = 1.8) * sample(c(0.2, 1, 5), 1)^d$z + d$id
  d$b <- replace(rbinom(n, 1, sample(c(0.03, 0.3, 0.97), 1)), sample(n, 2), 0:1)
  d$c <- rbinom(n, 1, 0.4) * rlnorm(n) + 0.5 * rbinom(n, 1, 0.5) * d$z
  d$v <- rbinom(n, 1, 0.8) * rlnorm(n)
  d$ended <- rbinom(n, 1, sample(c(0.9, 0.4), 2)[d$z + 1])
  d$took <- rbinom(n, 1, 0.1 + sample(c(0.2, 0.5, 0.85), 1) * d$z)
  d$m <- sample(c(1, 2, 30), n, TRUE, c(10, 5, 1))
  d
}

every_design <- c(
  designs[names(designs) != "three_step"], gap_designs[c("clustered", "everything")],
  list(
    whole_clusters = list(clusters = ~ interaction(id, z), estimand = "att", propensity = quote(e)),
    sets = list(strata = ~ ave(z, z, FUN = function(x) seq_along(x) %% 4)),
    folds = list(outcome_model = ~x1, folds = ~site),
    ranks = list(scale = "rank", propensity = ~x1)
  )
)

# Each takes the rows, and gives a fit or a set.
analyses <- c(
  lapply(every_design, function(options) function(d) fit_with(d, options)),
  weighted = lapply(
    every_design[c(
      "plain", "adjusted", "strata", "treated", "augmented", "clustered", "whole_clusters", "ranks"
    )],
    function(options) function(d) fit_with(d, options, weights = ~f)
  ),
  list(
    available = function(d) fit_with(with_gaps(d), cases = "available"),
    weighted.available = function(d) fit_with(with_gaps(d), cases = "available", weights = ~f),
    imputed = function(d) {
      gaps <- is.na(with_gaps(d)$a) & d$row < nrow(d)
      completed <- lapply(1:3, function(k) transform(d, a = a + gaps * 3 * sin(k * row)))
      pool_invreg(lapply(completed, fit_with, weights = ~f))
    },
    set = function(d) invreg_set(abc, d, by = site, weights = f),
    survey_design = function(d) {
      invreg(abc, survey::svydesign(~id, strata = ~ I(id %% 2), weights = ~f, data = d))
    }
  )
)

# The options of a study's plan, each alone and in some harder designs.
censored <- list(formula = cbind(a = survival::Surv(a, ended), b, c) ~ z, horizon = 5)
plans <- list(
  regression = list(estimand = "regression", strata = ~ pmin(id, 4), covariates = ~x1),
  baseline = list(baseline = c(a = "x2", b = "x1")), rate = list(per = c(b = "v", c = "v")),
  received = list(received = ~took), frequency = list(frequency = ~m), survival = censored,
  likelihood = list(cases = "likelihood")
)
settings <- list(alone = list(), weighted = list(weights = ~f), clustered = list(clusters = ~id))
planned <- c(
  unlist(lapply(plans, function(plan) lapply(settings, c, plan)), recursive = FALSE),
  list(
    baseline.available = c(plans$baseline, cases = "available", strata = ~site),
    rate.propensity = c(plans$rate, propensity = ~x1, plans$baseline),
    received.available = c(plans$received, plans$baseline, cases = "available"),
    likelihood.adjusted = c(plans$likelihood, plans$baseline, strata = ~site)
  )
)
analyses <- c(analyses, lapply(planned, function(options) {
  options <- utils::modifyList(list(formula = abc), options)
  function(d) do.call(invreg, c(options, list(if (is.null(options$cases)) d else with_gaps(d))))
}))
analyses$received.set <- function(d) invreg_set(abc, d, by = site, received = took)
if (!requireNamespace("survey", quietly = TRUE)) analyses$survey_design <- NULL
if (!requireNamespace("survival", quietly = TRUE)) {
  analyses[grep("survival", names(analyses))] <- NULL
}
on_compliers <- grep("received", names(analyses), value = TRUE)

# With these data, an effect on compliers is that of assignment.
all_complying <- function(d) replace(d, "took", d["z"])

# Tiny data are often refused, or warned of. That is not what is tested here.
unless_refused <- function(code) tryCatch(suppressWarnings(code), invreg_error = function(e) NULL)

# Runs `check(analyse, d)`, which gives the rules that were broken, or NULL if it was refused.
expect_rules <- function(check, kinds = names(analyses), seeds = 1:6) {
  cases <- expand.grid(seed = seeds, k = which(names(analyses) %in% kinds))
  cases$seed <- cases$seed + 1000 * cases$k
  broken <- Map(function(seed, k) {
    unless_refused(sprintf(
      "%s (%s, seed %d)", names(which(!check(analyses[[k]], awkward_study(seed)))),
      names(analyses)[k], seed
    ))
  }, cases$seed, cases$k)
  expect_equal(unlist(broken), character())
  expect_gt(mean(!vapply(broken, is.null, NA)), 0.6)
}

at_least <- function(x, y) all(x >= y - 1e-9 * abs(y) - 1e-12, na.rm = TRUE)

# A fit's effects, ratios and index, each on the scale of its standard error.
single_results <- function(fit, level = 0.95) {
  columns <- c("estimate", "std.error", "df", "p.value", "conf.low", "conf.high")
  effects <- function(contrast) {
    rows <- tidy(fit, conf.int = TRUE, conf.level = level, contrast = contrast)
    rows <- rows[rows$term != "(composite)", columns]
    if (contrast != "difference") rows[estimate_columns] <- log(rows[estimate_columns])
    cbind(rows, logged = contrast != "difference")
  }
  rbind(
    effects("difference"), unless_refused(effects("ratio")),
    if (!is_set(fit)) {
      unless_refused(cbind(summary_index(fit, level = level)[columns], logged = FALSE))
    }
  )
}

test_that("no effect, ratio or index is bolder than the plain t test, or at odds with itself", {
  expect_rules(kinds = setdiff(names(analyses), on_compliers), function(analyse, d) {
    fit <- analyse(d)
    level <- c(0.5, 0.95, 0.999)[1 + sum(d$z) %% 3]
    rows <- subset(single_results(fit, level), std.error > 0)
    margin <- qt((1 + level) / 2, rows$df) * rows$std.error
    # A difference of chances cannot pass 1/2, and a ratio can underflow.
    bound <- if (identical(fit$study$scale, "rank")) 0.5 else ifelse(rows$logged, 700, Inf)
    with(rows, c(
      complete = !anyNA(rows), df = all(df >= 1),
      p = at_least(p.value, 2 * pt(-abs(estimate / std.error), df)),
      wider = at_least(pmax(estimate - margin, -bound), conf.low) &&
        at_least(conf.high, pmin(estimate + margin, bound)),
      holds = all(conf.low <= estimate & estimate <= conf.high),
      agrees = all((p.value < 1 - level) == (conf.low > 0 | conf.high < 0))
    ))
  })
})

test_that("no effect on compliers is bolder than the plain t test of assignment's effect", {
  expect_rules(kinds = on_compliers, seeds = 1:12, function(analyse, d) {
    level <- c(0.5, 0.95, 0.999)[1 + sum(d$z) %% 3]
    fit <- analyse(d)
    rows <- effect_rows(fit, conf.level = level)
    all <- subset(single_results(fit, level), std.error > 0)
    assigned <- effect_rows(analyse(all_complying(d)))
    plain <- 2 * pt(-abs(assigned$estimate / assigned$std.error), assigned$df)
    # At a limit b, the plain test of assignment's effect on y - b * took must reject.
    refitted <- function(j, b) {
      d[[rows$term[j]]] <- d[[rows$term[j]]] - b * d$took
      with(effect_rows(analyse(all_complying(d)))[j, ], estimate / std.error)
    }
    # Available cases take their correlations from all the rows' leverages, which a refit does not.
    combined <- function(j, b) {
      at <- c(fit$assigned$effects[1 + j], fit$assigned$uptakes[1 + j])
      variance <- c(1, -b) %*% fit$assigned$vcov[at, at] %*% c(1, -b)
      sum(c(1, -b) * fit$assigned$estimate[at]) / sqrt(variance)
    }
    statistic <- if (identical(fit$study$cases, "available")) combined else refitted
    rejects <- function(j, b) abs(statistic(j, b)) > qt((1 + level) / 2, rows$df[j]) - 1e-6
    limits <- cbind(rows$conf.low, rows$conf.high)
    finite <- which(is.finite(limits) & rows$std.error > 0)
    with(all, c(
      complete = !anyNA(all), df = all(df >= 1), p = at_least(rows$p.value, plain),
      wider = all(unlist(Map(rejects, row(limits)[finite], limits[finite]))),
      holds = all(conf.low <= estimate & estimate <= conf.high),
      agrees = all((p.value < 1 - level) == (conf.low > 0 | conf.high < 0))
    ))
  })
})

test_that("a limit is the null value just when the level matches the p-value", {
  expect_rules(seeds = 1:2, function(analyse, d) {
    fit <- analyse(d)
    p <- single_results(fit)$p.value
    j <- utils::tail(which(p > 1e-6 & p < 0.95), 1 + sum(d$z) %% 4)[1]
    excludes <- function(alpha) with(single_results(fit, 1 - alpha)[j, ], conf.low * conf.high > 0)
    c(agrees = excludes(1.0001 * p[j]) && !excludes(0.9999 * p[j]))
  })
})

test_that("global tests are no bolder than their unrepaired laws, and intervals agree", {
  single <- setdiff(names(analyses), c("set", "received.set", "logit"))
  expect_rules(kinds = single, function(analyse, d) {
    fit <- analyse(d)
    report <- summary(fit)
    p <- report$tests["composite", "p.value"]
    unrepaired <- replace(fit$reference, c("skewness", "below", "above"), 0)
    limits <- report$coefficients[1, c("conf.low", "conf.high")]
    plain <- core_inversion_interval(unrepaired, 0.95)
    hotelling <- as.list(report$tests["hotelling", ])
    kept <- 1 + which(!is.na(fit$inverse))
    assigned <- if (is.null(fit$assigned)) fit else analyse(all_complying(d))
    form <- tryCatch(
      mahalanobis(coef(assigned)[kept], FALSE, vcov(assigned)[kept, kept], tol = 0),
      error = function(e) NA
    )
    c(
      df = at_least(c(report$tests[, "den.df"], report$inverse[, "df"]), 1),
      p = at_least(p, core_composite_p_value(unrepaired)),
      wider = at_least(plain[1] + 1e-5, limits[1]) && at_least(limits[2] + 1e-5, plain[2]),
      hotelling = !is.null(fit$imputations) || at_least(form, hotelling$statistic * hotelling$df),
      holds = at_least(c(report$unbiased[1, 1], limits[2]), c(limits[1], report$unbiased[1, 1])),
      agrees = is.na(p) || (p < 0.05) == (limits[[1]] > 0)
    )
  })
})

test_that("with one outcome, no global test is bolder than the plain t test", {
  for (seed in 1:40) {
    formula <- c(a ~ z, b ~ z, c ~ z)[[1 + seed %% 3]]
    options <- every_design[[c("plain", "treated", "survey", "strata")[1 + seed %% 4]]]
    fit <- unless_refused(fit_with(awkward_study(seed), options, formula = formula))
    if (is.null(fit)) next
    row <- tidy(fit)[2, ]
    plain <- 2 * pt(-abs(row$estimate / row$std.error), row$df)
    expect_true(at_least(fit$tests[, "p.value"], plain * (1 - 1e-4)), label = paste("seed", seed))
  }
})

test_that("a larger effect with the same residuals never has a larger p-value", {
  # No change of the times moves a restricted mean and keeps its residuals. Its fit is that of a
  # plain column, as test-fit-survival.R shows.
  on_raw_scale <- grep("ranks|survival", names(analyses), value = TRUE, invert = TRUE)
  expect_rules(kinds = on_raw_scale, seeds = 1:3, function(analyse, d) {
    first <- analyse(all_complying(d))
    # A rate keeps its residuals if the numerator moves in proportion to the denominator.
    rates <- grepl("^Rate", c(results_table(first, adjust = "none")$Measure, "", "", "")[1:3])
    moved <- d$z * outer(d$v, rates, `^`)
    # In a set, the first member's effects are the ones that are scaled.
    effects <- coef(first)[2:4]
    p <- vapply(c(0.3, 0.9, 1, 1.1, 3, 30), function(times) {
      d[c("a", "b", "c")] <- d[c("a", "b", "c")] + sweep(moved, 2, (times - 1) * effects, "*")
      fit <- analyse(d)
      member <- members_of(fit)[[1]]
      c(tidy(member)$p.value, member$tests["hotelling", "p.value"], summary_index(member)$p.value)
    }, numeric(6))
    falls <- apply(p, 1, function(x) at_least(x[-6] * (1 + 1e-4), x[-1]))
    stats::setNames(falls, c("composite", "a", "b", "c", "hotelling", "index"))
  })
})

test_that("a row's outcomes stop mattering as its weight goes to zero", {
  everything <- function(fit) {
    tests <- lapply(members_of(fit), function(member) member$tests[, "p.value"])
    c(unlist(single_results(fit)), confint(fit)[1, ], unlist(tests), fit$tests[, "p.value"])
  }
  weighted <- grep("weighted|survey|everything|imputed|^set$", names(analyses), value = TRUE)
  expect_rules(kinds = weighted, function(analyse, d) {
    # If the other rows of its arm were all zero, a ratio would rest on that row alone.
    d[1:8, c("b", "c")] <- c(0, 1, 0, 1, 1, 1, 1, 1, 1:8)
    d$f[nrow(d)] <- 1e-10
    before <- everything(analyse(d))
    d[nrow(d), c("a", "b", "c", "v", "took")] <- c(500, 150, 90, 70, 1 - d$took[nrow(d)])
    after <- everything(analyse(d))
    c(same = at_least(after + 1e-4 * (1 + abs(after)), before) &&
      at_least(before + 1e-4 * (1 + abs(before)), after) && all(is.na(before) == is.na(after)))
  })
})
