# Prints the speed and memory table. Run it on an idle machine:
#   Rscript inst/bench/run.R [file to write the table to]
# It installs any of the other packages that are missing.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "..", "scripts", "packages.R"))
install_missing(c("estimatr", "fixest", "coin", "CompQuadForm", "callr", "survival", "nlme"))
install_missing("mmrm", required = FALSE)
source(file.path(here, "measure.R"))

library(invreg)
# Many machines have no wider vectors than these.
options(invreg.threads = 2, invreg.simd = "avx2", invreg.progress = FALSE)
fixest::setFixest_nthreads(2)
data.table::setDTthreads(2)
set.seed(1)

#' The fit and its summary, against regressions that do only part of its work
#' @param n,l Integers.
#' @param target Number: how many times faster than lm_robust() it should be.
#' @param runs Integer.
large_trial <- function(n, l, target, runs = 15) {
  d <- simulate_trial(n, l)
  w <- ifelse(d$z == 1, 1 / mean(d$z), 1 / (1 - mean(d$z)))
  inverse <- stats::reformulate(names(d)[-1], "z")
  ours <- function() summary(invreg(. ~ z, d))
  work <- sprintf("Fit and summary, n = %s, L = %d", with_commas(n), l)
  rows <- list(
    faster(work, "lm_robust", target, ours, runs = runs, function() {
      estimatr::lm_robust(inverse, d, weights = w, se_type = "HC0")
    }),
    if (n > 1000) {
      faster(work, "feols", 1.5, ours, function() {
        fixest::feols(inverse, d, weights = w, vcov = "hetero")
      })
    }
  )
  if (n == 1e6) {
    y <- as.matrix(d[-1])
    times <- paired_times(ours, function() colSums(y), 15)
    rows[[3]] <- table_row(work, "colSums", times, "times as long", times[1] / times[2], 3, FALSE)
  }
  do.call(rbind, rows)
}

#' Groups whose rows are scattered
untidy_groups <- function() {
  shuffled <- function(groups, design) {
    list2DF(lapply(simulate_trial(1e6, 10, groups, design), `[`, sample.int(1e6)))
  }
  in_clusters <- function(d, kind) {
    w <- ifelse(d$z == 1, 1 / mean(d$z), 1 / (1 - mean(d$z)))
    faster(
      paste("n = 1,000,000 in 100,000 shuffled clusters, L = 10, named by", kind), "feols", 3,
      function() fit_design(d, "clusters"),
      function() fixest::feols(inverse_formula(), d, weights = w, cluster = ~g), 9
    )
  }
  clustered <- shuffled(1e5, "clusters")
  stratified <- shuffled(1e4, "strata")
  rbind(
    in_clusters(clustered, "numbers"),
    in_clusters(replace(clustered, "g", list(sprintf("c%06d", clustered$g))), "text"),
    faster(
      "n = 1,000,000 in 10,000 shuffled strata, L = 10", "feols", 4,
      function() fit_design(stratified, "strata"),
      function() fixest::feols(inverse_formula("| g"), stratified, vcov = "hetero")
    )
  )
}

#' @param absorbed String: fixest's fixed effects, if any.
inverse_formula <- function(absorbed = "") {
  stats::as.formula(paste("z ~", paste0("y", 1:10, collapse = " + "), absorbed))
}

large_factor <- function() {
  d <- simulate_trial(1e6, 10, 200, "covariate")
  used <- peak_memory(here, 1e6, 200, "covariate")
  work <- "a covariate of 200 levels, n = 1,000,000, L = 10"
  rbind(
    faster(
      paste("Time,", work), "feols", 1, function() fit_design(d, "covariate"),
      function() fixest::feols(inverse_formula("| g"), d, vcov = "hetero")
    ),
    table_row(
      paste("Memory,", work), "the data", used, "times its size", used[1] / used[2], 1, FALSE, "MB"
    )
  )
}

#' Its p-values and its simultaneous intervals
romano_wolf <- function() {
  d <- simulate_trial(2000, 100)
  fit <- invreg(. ~ z, d)
  times <- paired_times(
    function() summary(fit, adjust = "romano-wolf"), function() invreg(. ~ z, d), 15
  )
  table_row(
    "Romano-Wolf, n = 2,000, L = 100", "its fit", times, "times as long", times[1] / times[2], 10,
    FALSE
  )
}

observational <- function() {
  d <- simulate_trial(1e6, 10)
  x <- matrix(stats::rnorm(1e7), ncol = 10, dimnames = list(NULL, paste0("x", 1:10)))
  d$z <- stats::rbinom(1e6, 1, stats::plogis(x %*% rep(0.2, 10)))
  d <- cbind(d, x)
  model <- stats::reformulate(colnames(x))
  x <- cbind(1, x)
  weighting <- function() summary(invreg(. ~ z, d, propensity = model))
  robust <- function() summary(invreg(. ~ z, d, propensity = model, outcome_model = model))
  times <- paired_times(robust, weighting, 7)
  rbind(
    faster(
      "Observational, n = 1,000,000, L = 10, 10 confounders", "glm.fit", 6, weighting,
      function() stats::glm.fit(x, d$z, family = stats::binomial())
    ),
    faster("The same", "feglm", 5, weighting, function() {
      fixest::feglm(stats::update(model, z ~ .), d, stats::binomial())
    }),
    table_row(
      "Doubly robust with the linear learner, the same data", "invreg's weighting", times,
      "times as long", times[1] / times[2], 3, FALSE
    )
  )
}

resampling <- function() {
  z <- rep(0:1, 500)
  y <- matrix(stats::rbinom(5e4, 1, 0.15), 1000) + 0
  fit <- invreg(y ~ z)
  loop <- function() {
    null <- y - outer(z, coef(fit)[-1])
    vapply(seq_len(2000), function(b) {
      i <- sample.int(1000, replace = TRUE)
      arm <- z[i]
      w <- arm / mean(arm) + (1 - arm) / (1 - mean(arm))
      sums <- crossprod(cbind(arm - 0.5, 1, null[i, ]) * sqrt(w))
      sum(sums[-1, 1] * solve(sums[-1, -1], sums[-1, 1])) / sums[1, 1]
    }, 0)
  }
  d <- data.frame(y, arm = factor(z))
  every <- stats::as.formula(paste(paste(names(d)[1:50], collapse = " + "), "~ arm"))
  rbind(
    faster(
      "Bootstrap, 2,000 replicates, n = 1,000, L = 50", "an R loop with crossprod", 20,
      function() global_test(fit, method = "bootstrap", reps = 2000), loop
    ),
    faster(
      "Randomization, 10,000 replicates, the same data", "coin::independence_test", 5,
      function() global_test(fit, method = "randomization", reps = 10000),
      function() {
        coin::independence_test(
          every, d,
          teststat = "quadratic", distribution = coin::approximate(nresample = 10000)
        )
      }
    )
  )
}

distribution <- function() {
  lambda <- seq(0.5, 1.5, length.out = 14)
  q <- seq(5, 40, length.out = 200)
  faster(
    "pwchisq, 14 weights, 200 calls", "CompQuadForm::imhof", 5,
    function() for (x in q) pwchisq(x, lambda, lower.tail = FALSE),
    function() for (x in q) CompQuadForm::imhof(x, lambda)
  )
}

memory <- function() {
  used <- peak_memory(here, 1e7, 0, "none")
  table_row(
    "Extra peak memory, n = 10,000,000, L = 10", "the data", used, "times its size",
    used[1] / used[2], 0.5, FALSE, "MB"
  )
}

#' Ten times the rows, and with them ten times the strata or clusters
#' @param design String: "none", "strata" or "clusters".
scaling <- function(design) {
  fits <- lapply(c(1e6, 1e5), function(n) {
    d <- simulate_trial(n, 10, n / 10, design)
    function() fit_design(d, design)
  })
  times <- paired_times(fits[[1]], fits[[2]], 15)
  used <- c(peak_memory(here, 1e6, 1e5, design)[1], peak_memory(here, 1e5, 1e4, design)[1])
  work <- paste0("n = 1,000,000", if (design != "none") paste(" in 100,000", design))
  rbind(
    table_row(
      paste("Time,", work), "a tenth of that", times, "times as long", times[1] / times[2], 12,
      FALSE
    ),
    table_row(
      paste("Memory,", work), "a tenth of that", used, "times as much", used[1] / used[2], 12,
      FALSE, "MB"
    )
  )
}

#' Available cases, against the same rows with nothing missing
#' @param rate Number: the share of the values that is missing.
#' @param design String: "none" or "strata".
available_cases <- function(rate, design = "none") {
  d <- simulate_trial(1e6, 10, 1000, design)
  gappy <- lose_values(d, rate)
  times <- paired_times(
    function() fit_design(gappy, design, "available"), function() fit_design(d, design), 15
  )
  used <- peak_memory(here, 1e6, 1000, design, rate)
  work <- sprintf(
    "available cases, %g%% missing, n = 1,000,000%s, L = 10", 100 * rate,
    if (design == "none") "" else paste(" in 1,000", design)
  )
  rbind(
    table_row(
      paste("Time,", work), "invreg on the full data", times, "times as long",
      times[1] / times[2], 3, FALSE
    ),
    table_row(
      paste("Memory,", work), "the data", used, "times its size", used[1] / used[2], 1, FALSE, "MB"
    )
  )
}

#' Gaps that give nearly every row a pattern of its own
#' @param n Integer.
#' @inheritParams available_cases
scattered_gaps <- function(n, rate) {
  gappy <- lose_values(simulate_trial(n, 100), rate)
  times <- paired_times(function() fit_design(gappy, "none", "available"), function() NULL, 3)
  work <- sprintf("Available cases, %g%% missing, n = %s, L = 100", 100 * rate, with_commas(n))
  table_row(work, "its limit", c(times[1], 1e4), "times as long", times[1] / 1e4, 1, FALSE)
}

ranks <- function() {
  d <- simulate_trial(1e6, 10)
  faster(
    "Fit and summary on ranks, n = 1,000,000, L = 10", "frank on the columns", 1,
    function() summary(invreg(. ~ z, d, scale = "rank")),
    function() lapply(d[-1], data.table::frank)
  )
}

four_arms <- function() {
  d <- simulate_trial(1e6, 10)
  arms <- replace(d, "z", list(sample(rep_len(0:3, 1e6))))
  times <- paired_times(function() invreg_set(. ~ z, arms), function() fit_design(d, "none"), 15)
  table_row(
    "A set of four arms, n = 1,000,000, L = 10", "a plain fit", times, "times as long",
    times[1] / times[2], 4, FALSE
  )
}

#' Units that take up the treatment in turn, in three periods
#' @param units Integer.
fixed_effects <- function(units) {
  d <- simulate_trial(3 * units, 3)
  d[c("time", "unit")] <- expand.grid(1:3, seq_len(units))
  d$z <- as.integer(d$time >= sample(2:4, units, TRUE)[d$unit])
  effects <- ~ factor(unit) + factor(time)
  times <- paired_times(
    function() summary(invreg(y1 + y2 + y3 ~ z, d, covariates = effects, clusters = ~unit)),
    function() summary(fixest::feols(c(y1, y2, y3) ~ z | unit + time, d, cluster = ~unit)), 9
  )
  table_row(
    sprintf("Unit and time effects, %s clustered units in 3 periods, L = 3", with_commas(units)),
    "feols", times, "times as long", times[1] / times[2], 5, FALSE
  )
}

#' A baseline, or a denominator, for each of 100 outcomes
own_columns <- function() {
  d <- simulate_trial(1e5, 100)
  outcomes <- names(d)[-1]
  own <- paste0("x", seq_along(outcomes))
  d[own] <- lapply(d[outcomes], function(y) exp(y / 4 + stats::rnorm(length(y), sd = 0.2)))
  plain <- function() summary(invreg(outcomes ~ z, d))
  beside_plain <- function(name, ours) {
    times <- paired_times(ours, plain, 15)
    table_row(
      sprintf("`%s` for each outcome, n = 100,000, L = 100", name), "a plain fit", times,
      "times as long", times[1] / times[2], 3, FALSE
    )
  }
  rbind(
    beside_plain("baseline", function() summary(invreg(outcomes ~ z, d, baseline = own))),
    beside_plain("per", function() summary(invreg(outcomes ~ z, d, per = own)))
  )
}

survival_time <- function() {
  d <- data.frame(z = rep_len(0:1, 1e6), death = stats::rexp(1e6), end = stats::runif(1e6, 0, 3))
  model <- survival::Surv(pmin(death, end), death < end) ~ z
  faster(
    "A survival time, n = 1,000,000", "survfit", 1,
    function() summary(invreg(model, d, horizon = 2)),
    function() summary(survival::survfit(model, d), rmean = 2)$table, 3
  )
}

#' Eight visits and a covariate, with dropout that follows the last visit
repeated_measures <- function() {
  d <- simulate_trial(1000, 8)
  visits <- names(d)[-1]
  d$x <- d$y1 + stats::rnorm(1000)
  for (j in 2:8) {
    last <- d[[visits[j - 1]]]
    d[[visits[j]]][is.na(last) | stats::runif(1000) < stats::plogis(last - 3)] <- NA
  }
  long <- stats::na.omit(stats::reshape(d, visits, "y", direction = "long"))
  long[c("visit", "id")] <- lapply(long[c("time", "id")], factor)
  ours <- function() summary(invreg(visits ~ z, d, covariates = ~x, cases = "likelihood"))
  work <- "The likelihood, n = 1,000, 8 visits"
  rbind(
    faster(work, "gls", 50, ours, runs = 1, function() {
      nlme::gls(
        y ~ visit * (z + x), long, nlme::corSymm(form = ~ time | id),
        nlme::varIdent(form = ~ 1 | visit),
        method = "ML"
      )
    }),
    if (length(absent("mmrm")) == 0) {
      faster(work, "mmrm", 1, ours, function() {
        mmrm::mmrm(y ~ visit * (z + x) + us(visit | id), long, reml = FALSE)
      })
    }
  )
}

results <- rbind(
  large_trial(1e6, 10, 10), large_trial(1e5, 100, 12), large_trial(136, 14, 1, runs = 201),
  untidy_groups(), large_factor(), observational(), romano_wolf(),
  resampling(), distribution(), memory(),
  scaling("none"), scaling("strata"), scaling("clusters"),
  ranks(), four_arms(), fixed_effects(1500), fixed_effects(1e5),
  available_cases(0.05), available_cases(0.2), available_cases(0.08, "strata"),
  scattered_gaps(1e4, 0.2), scattered_gaps(1e5, 0.05),
  own_columns(), survival_time(), repeated_measures()
)
peers <- c("estimatr", "fixest", "coin", "CompQuadForm", "survival", "nlme", "mmrm", "data.table")
report_table(results, setdiff(peers, absent(peers)))
