# Cells whose outcomes have their own baselines, dropout, censoring, denominators or
# noncompliance, and cells fitted by plain regression. A cell joins a layout to a model.

# A layout is a function of how many `times` larger to make it, and the number of outcomes. It
# gives the arguments of invreg(), and each row's `risk`: how its design moves each outcome.

#' @param treated,control Integers: the arms' sizes.
#' @param covariates,weights Logicals: whether there are three covariates, and lognormal weights.
arms_layout <- function(treated, control, covariates = FALSE, weights = FALSE) {
  function(times, l) {
    z <- rep(1:0, times * c(treated, control))
    units <- list(data = list(z = z), risk = matrix(0, length(z), l))
    if (weights) units$weights <- stats::rlnorm(length(z), sdlog = 0.5)
    if (covariates) {
      units$data$x <- matrix(stats::rnorm(3 * length(z)), ncol = 3)
      units[c("risk", "covariates")] <- list(units$data$x %*% slopes(l), ~x)
    }
    units
  }
}

#' @param treated Integer vector: each stratum's treated rows.
#' @param size Integer: the rows of a stratum.
strata_layout <- function(treated = c(10, 11, 14, 17, 18), size = 28) {
  function(times, l) {
    site <- rep(seq_along(treated), each = times * size)
    z <- as.integer(seq_len(times * size) <= times * treated[site])
    list(data = list(z = z, site = site), risk = 0.7 * sin(outer(site, seq_len(l))), strata = ~site)
  }
}

#' @param pairs Integer.
pairs_layout <- function(pairs) {
  function(times, l) {
    pair <- rep(seq_len(times * pairs), each = 2)
    risk <- noise(times * pairs, l)[pair, ]
    list(data = list(z = rep(1:0, times * pairs), pair = pair), risk = risk, strata = ~pair)
  }
}

#' Randomized clusters of 2 to 8 rows. Normal outcomes have an intracluster correlation of 0.2.
#' @param treated,control Integers: the arms' numbers of clusters.
cluster_layout <- function(treated = 30, control = 30) {
  function(times, l) {
    count <- times * (treated + control)
    id <- rep(seq_len(count), sample(2:8, count, replace = TRUE))
    z <- as.integer(id <= times * treated)
    list(data = list(z = z, id = id), risk = 0.5 * noise(count, l)[id, ], clusters = ~id)
  }
}

#' Three confounders of 400 rows, and a correct logistic model
#' @param times,l Integers.
propensity_layout <- function(times, l) {
  x <- matrix(stats::rnorm(1200 * times), ncol = 3)
  z <- stats::rbinom(nrow(x), 1, stats::plogis(-0.3 + x %*% c(0.5, -0.4, 0.3)))
  list(data = list(z = z, x = x), risk = x %*% slopes(l), propensity = ~x)
}

# A kind of outcome is a function of the rows' `error` and `risk`. It gives a function of their
# arms `z` and the `effect` that each gets, which draws nothing. That gives the column `y`, and
# any `baseline`, denominator `per`, or `event` and `horizon`.

#' @param baseline Number: the slope on a baseline of its own, if it has one.
#' @param ratio Number: the treated arm's variance over the control arm's.
measured <- function(baseline = NULL, ratio = 1) {
  function(error, risk) {
    before <- if (!is.null(baseline)) stats::rnorm(length(error)) + risk / 2
    if (!is.null(baseline)) risk <- risk + baseline * before
    function(z, effect) list(y = risk + error * sqrt(ratio)^z + effect, baseline = before)
  }
}

#' Exponential times, censored at exponential times, with a horizon of 1
#' @param events Number: the share of controls with an event by then, at a risk of zero.
#' @param lost Numeric vector: the chance of being censored by then, for controls and the treated.
timed <- function(events = 0.7, lost = c(0.1, 0.4)) {
  function(error, risk) {
    untreated <- stats::pnorm(error, log.p = TRUE) / log(1 - events) / exp(risk)
    wait <- stats::rexp(length(error))
    function(z, effect) {
      time <- untreated * exp(effect)
      end <- pmin(wait / -log(1 - lost)[z + 1], 1)
      list(y = pmin(time, end), event = as.double(time <= end), horizon = 1)
    }
  }
}

#' Poisson events in up to two years, at a rate that varies between people
#' @param rate Number: the controls' median rate a year.
#' @param zeros Numeric vector: the shares with no time at all, of controls and the treated.
yearly <- function(rate = 2, zeros = c(0, 0)) {
  function(error, risk) {
    chance <- matrix(stats::runif(3 * length(error)), ncol = 3)
    function(z, effect) {
      years <- 2 * chance[, 1] * (chance[, 2] > zeros[z + 1])
      expected <- years * rate * exp(0.4 * error + risk / 2 + effect)
      list(y = stats::qpois(chance[, 3], expected), per = years)
    }
  }
}

#' Clicks on about 15% of views. Views are lognormal, rounded down, so that a quarter or so are 0.
#' @param spread Number: their log SD.
clicked <- function(spread) {
  function(error, risk) {
    views <- floor(stats::rlnorm(length(error), 0.7 * spread, spread))
    chance <- stats::runif(length(error))
    function(z, effect) {
      rate <- stats::plogis(-2 + 0.7 * error + risk + effect)
      list(y = stats::qbinom(chance, views, rate), per = views)
    }
  }
}

# A model has its number of outcomes `l`, and a function that `draw`s them for a matrix of risks.
# Their attribute `eager` is standard normal, and is high in the rows that take a treatment.

#' @param kinds List of kinds, or one.
#' @param l Integer.
#' @param law String: a name in `errors`.
#' @param visits Logical: whether each outcome also keeps half of the last one's error.
simulated_model <- function(kinds, l = length(kinds), law = "normal", visits = FALSE) {
  kinds <- rep_len(c(kinds), l)
  list(l = l, draw = function(risk) {
    error <- noise(nrow(risk), l, law)
    for (j in seq_len(l)[-1]) error[, j] <- error[, j] + 0.5 * visits * error[, j - 1]
    outcomes <- lapply(seq_len(l), function(j) kinds[[j]](error[, j], risk[, j]))
    structure(outcomes, eager = 0.8 * error[, l] + 0.6 * stats::rnorm(nrow(risk)))
  })
}

#' Draws rows of real data. The treatment shifts a plain outcome, and shrinks a rate or an
#' event's time.
#' @param ... Data frames with the same rows: each outcome's `y`, and what else defines it.
real_model <- function(...) {
  columns <- lapply(list(...), lapply, as.double)
  spreads <- vapply(columns, function(own) stats::sd(own$y, na.rm = TRUE), 0)
  last <- columns[[length(columns)]]$y
  scores <- stats::qnorm(rank(last) / (length(last) + 1))
  list(l = length(columns), draw = function(risk) {
    rows <- sample.int(length(last), nrow(risk), replace = TRUE)
    outcomes <- lapply(seq_along(columns), function(j) {
      own <- lapply(columns[[j]], `[`, rows)
      own$horizon <- own$horizon[1]
      plain <- is.null(own$per) && is.null(own$event)
      function(z, effect) {
        if (!is.null(own$event)) effect <- effect * own$event
        own$y <- if (plain) own$y + spreads[j] * (effect + risk[, j]) else own$y * exp(-effect)
        own
      }
    })
    structure(outcomes, eager = 0.8 * scores[rows] + 0.6 * stats::rnorm(nrow(risk)))
  })
}

#' After each visit, rows leave for good with log odds that follow that visit's outcome
#' @param odds,slope Numeric vectors: the intercept and slope, for controls and the treated.
#' @param skipped Number: the chance of missing any later visit but the last one before leaving.
leaving <- function(odds, slope, skipped = 0) {
  function(y, z) {
    gone <- matrix(FALSE, nrow(y), ncol(y))
    for (j in seq_len(ncol(y))[-1]) {
      absent <- j > 2 & stats::runif(nrow(y)) < skipped
      chance <- stats::plogis(odds[z + 1] + slope[z + 1] * y[, j - 1])
      # Nobody leaves on the strength of a visit that was not seen.
      leaves <- !absent & stats::runif(nrow(y)) < chance
      left <- if (j > 2) left | leaves else leaves
      gone[, j - 1] <- gone[, j - 1] | absent
      gone[, j] <- left
    }
    gone
  }
}

#' @param group String: "core", "hard", "real" or "further", which has no targets.
#' @param design,outcomes Strings that describe the cell.
#' @param layout Function, and `model` a list.
#' @param ... Further arguments of invreg().
#' @param gaps Function of the outcomes and arms that says which values are missing, or `NULL`.
#' @param uptake Numeric vector: the shares of controls and the treated that take the treatment.
#' @param strengths Numeric vector: the effects to try, if not those that give set composites.
#' @param held Logical: whether the cell was kept out of the choice of the corrections.
plan_cell <- function(group, design, layout, outcomes, model, ..., gaps = NULL, uptake = NULL,
                      strengths = NULL, held = FALSE) {
  list(
    group = group, design = design, layout = layout, outcomes = outcomes, model = model,
    options = list(...), gaps = gaps, uptake = uptake, strengths = strengths, held = held
  )
}

#' A completely randomized trial
#' @inheritParams plan_cell
#' @inheritParams arms_layout
plan_trial <- function(group, treated, control, ...) {
  plan_cell(group, paste(treated, "v", control), arms_layout(treated, control), ...)
}

#' Core cells with strata, clusters, a propensity and weights
#' @param ... Passed to `plan_cell()`.
#' @param held Integer: which of them is held out.
plan_designs <- function(..., held) {
  designs <- list(
    "5 strata of 28" = strata_layout(), "30 v 30 clusters" = cluster_layout(),
    "Observational, 400" = propensity_layout,
    "100 v 100, weights" = arms_layout(100, 100, weights = TRUE)
  )
  lapply(seq_along(designs), function(i) {
    plan_cell("core", names(designs)[i], designs[[i]], ..., held = i == held)
  })
}

baseline_cells <- function() {
  normal <- simulated_model(measured(1), 4)
  gums <- stats::na.omit(medicaldata::opt[
    paste0(c("BL", "V5"), rep(c(".GE", "..BOP", ".PD.avg", ".CAL.avg"), each = 2))
  ])
  pairs <- lapply(1:4, function(j) stats::setNames(gums[2 * j - 1:0], c("baseline", "y")))
  c(
    list(
      plan_trial("core", 30, 30, "6 normal", simulated_model(measured(1), 6)),
      plan_trial("core", 40, 160, "4 exponential", simulated_model(measured(1), 4, "exponential")),
      plan_trial("hard", 20, 60, "4 normal, variance tripled", simulated_model(measured(1, 3), 4)),
      plan_trial("real", 40, 120, "Gum disease", do.call(real_model, pairs))
    ),
    plan_designs("4 normal", normal, held = 4)
  )
}

regression_cells <- function() {
  cell <- function(...) plan_cell(..., estimand = "regression")
  normal <- simulated_model(measured(), 4)
  tripled <- simulated_model(measured(ratio = 3), 4)
  uneven <- strata_layout(c(0, 3, 5, 8, 15, 30), 30)
  mayo <- populations[["Mayo laboratory values"]]()[, 1:6]
  list(
    cell(
      "hard", "40 v 160, covariates", arms_layout(40, 160, TRUE), "4 normal, variance tripled",
      tripled
    ),
    cell("core", "6 uneven strata", uneven, "4 normal", normal),
    cell("hard", "6 uneven strata", uneven, "4 normal, variance tripled", tripled),
    cell("core", "40 pairs", pairs_layout(40), "4 normal", normal),
    cell("core", "20 v 40 clusters", cluster_layout(20, 40), "4 normal", normal),
    cell(
      "core", "50 v 150, covariates, weights", arms_layout(50, 150, TRUE, TRUE), "4 exponential",
      simulated_model(measured(), 4, "exponential"),
      held = TRUE
    ),
    cell(
      "real", "6 uneven strata", uneven, "Mayo laboratory values",
      do.call(real_model, apply(mayo, 2, function(y) data.frame(y)))
    )
  )
}

likelihood_cells <- function() {
  trial <- function(...) plan_trial(..., cases = "likelihood")
  visits <- function(l, kind = measured(), ...) simulated_model(kind, l, ..., visits = TRUE)
  opposite <- leaving(c(-2.5, -2), c(-1, 1))
  eight <- leaving(c(-3.4, -3), c(-0.8, 0.8), 0.1)
  blues <- package_data("BtheB", "HSAUR3")
  months <- lapply(blues[paste0("bdi.", c(2, 3, 5, 8), "m")], function(y) {
    data.frame(y, baseline = blues$bdi.pre)
  })
  c(
    list(
      trial("core", 30, 30, "3 visits", visits(3), gaps = leaving(c(-1.7, -1.7), c(1, 1))),
      trial("core", 68, 68, "8 visits, some skipped", visits(8), gaps = eight),
      trial("hard", 30, 30, "8 visits, some skipped", visits(8), gaps = eight),
      trial("core", 50, 150, "4 visits, own baselines", visits(4, measured(1)), gaps = opposite),
      trial(
        "core", 68, 68, "4 exponential visits", visits(4, law = "exponential"),
        gaps = opposite
      ),
      trial(
        "hard", 40, 120, "4 visits, variance tripled", visits(4, measured(ratio = 3)),
        gaps = opposite
      ),
      trial(
        "further", 100, 100, "4 visits, variance rising to triple",
        visits(4, lapply(3^(0:3 / 3), measured, baseline = NULL)),
        gaps = leaving(c(-2, -2), c(1, 1))
      ),
      trial("real", 50, 50, "Depression scores", do.call(real_model, unname(months)))
    ),
    plan_designs("4 visits", visits(4), cases = "likelihood", gaps = opposite, held = 1)
  )
}

survival_cells <- function() {
  times <- function(...) simulated_model(timed(...), 2)
  colon <- lapply(split(survival::colon, survival::colon$etype), function(rows) {
    data.frame(y = rows$time, event = rows$status, horizon = 1825)
  })
  liver <- survival::pbc
  c(
    list(
      plan_trial("core", 30, 30, "2 times", times()),
      plan_trial("core", 40, 160, "2 times", times()),
      plan_trial("hard", 40, 120, "2 times, 10% and 70% censored", times(lost = c(0.1, 0.7))),
      plan_trial(
        "hard", 50, 150, "2 times, 8% events", times(0.08),
        strengths = c(0.7, -0.7, -1.5)
      ),
      plan_trial("real", 40, 120, "Colon cancer", do.call(real_model, unname(colon))),
      plan_trial("real", 40, 120, "Liver disease", held = TRUE, real_model(
        data.frame(y = liver$albumin),
        data.frame(y = liver$time, event = liver$status == 2, horizon = 1825)
      ))
    ),
    plan_designs("2 times", times(), held = 2)[2:3]
  )
}

rate_cells <- function() {
  rates <- function(kind) simulated_model(kind, 3)
  zeros <- rates(yearly(zeros = c(0.2, 0.4)))
  care <- package_data("NMES1988", "AER")
  c(
    list(
      plan_trial("core", 30, 30, "3 yearly rates", zeros),
      plan_trial("core", 50, 150, "3 yearly rates", zeros),
      plan_trial("hard", 100, 300, "3 rare yearly rates", rates(yearly(0.05))),
      plan_trial("core", 150, 150, "3 click rates, log SD 1", rates(clicked(1))),
      plan_trial("hard", 100, 400, "3 click rates, log SD 1.5", rates(clicked(1.5))),
      plan_trial("real", 100, 300, "Health care rates", real_model(
        data.frame(y = care$hospital, per = care$chronic),
        data.frame(y = care$nvisits, per = care$visits),
        data.frame(y = care$visits, per = care$chronic)
      ))
    ),
    plan_designs("3 yearly rates", zeros, held = 1)[1:3]
  )
}

received_cells <- function() {
  normal <- simulated_model(measured(), 2)
  weak <- function(...) plan_trial("hard", ..., strengths = c(-2, 0.5, 2, 10))
  mayo <- populations[["Mayo laboratory values"]]()[, c("albumin", "copper", "bili")]
  c(
    list(
      plan_trial("core", 30, 30, "2 normal, 70% comply", normal, uptake = c(0.1, 0.8)),
      plan_trial(
        "core", 50, 150, "2 with baselines, 60% comply", simulated_model(measured(1), 2),
        uptake = c(0, 0.6)
      ),
      weak(100, 100, "2 normal, F near 5", normal, uptake = c(0.3, 0.45)),
      weak(100, 100, "2 normal, F near 1", normal, uptake = c(0.3, 0.365)),
      weak(50, 150, "2 normal, F near 5, no control treated", normal, uptake = c(0, 0.09)),
      plan_trial(
        "real", 50, 150, "Mayo laboratory values, 60% comply",
        do.call(real_model, apply(mayo, 2, function(y) data.frame(y))),
        uptake = c(0.1, 0.7)
      )
    ),
    plan_designs("2 normal, 70% comply", normal, uptake = c(0.1, 0.8), held = 3)[3]
  )
}

mixed_cells <- function() {
  kinds <- "Plain, baseline, rate and time"
  mixed <- simulated_model(list(measured(), measured(1), yearly(zeros = c(0.2, 0.4)), timed()))
  list(
    plan_trial("core", 40, 40, kinds, mixed),
    plan_trial("core", 50, 150, kinds, mixed, held = TRUE),
    plan_trial(
      "core", 60, 60, "Rate, 2 visits and time, by likelihood",
      simulated_model(list(yearly(), measured(), measured(), timed())),
      cases = "likelihood", held = TRUE,
      gaps = function(y, z) cbind(FALSE, leaving(c(-1.5, -1), c(-1, 1))(y[, 2:3], z), FALSE)
    ),
    plan_trial(
      "hard", 100, 2000, "Rate and time, 2% events",
      simulated_model(list(timed(0.02), yearly(0.02))),
      strengths = 1
    )
  )
}

plan_cells <- function() {
  features <- list(
    baseline = baseline_cells(), regression = regression_cells(), likelihood = likelihood_cells(),
    survival = survival_cells(), per = rate_cells(), received = received_cells(),
    mixed = mixed_cells()
  )
  Map(c, feature = rep(names(features), lengths(features)), do.call(c, features), USE.NAMES = FALSE)
}

#' One data set of a cell, under any effect and any assignment
#' @param cell List from `plan_cell()`.
#' @param times Integer: how many times larger to make it.
#' @return List of the `design`'s arguments of invreg(), and two functions. `taken` gives the
#'   treatment taken in some arms, and `outcomes` those under an effect on the later half of them.
draw_plan <- function(cell, times = 1) {
  l <- cell$model$l
  design <- cell$layout(times, l)
  outcomes <- cell$model$draw(design$risk)
  taken <- function(z) {
    eager <- attr(outcomes, "eager")
    if (is.null(cell$uptake)) z else as.double(eager > -stats::qnorm(cell$uptake)[z + 1])
  }
  list(
    design = c(design[names(design) != "risk"], cell$options), taken = taken,
    outcomes = function(strength, z = design$data$z) {
      effect <- strength * taken(z)
      lapply(seq_len(l), function(j) outcomes[[j]](z, effect * (j > l / 2)))
    }
  )
}

#' @param cell List from `plan_cell()`.
#' @param drawn List from `draw_plan()`.
#' @param outcomes List from its function of that name.
fit_plan <- function(cell, drawn, outcomes) {
  arguments <- drawn$design
  labels <- paste0("y", seq_along(outcomes))
  left <- stats::setNames(lapply(labels, as.name), labels)
  for (j in seq_along(outcomes)) {
    own <- Filter(length, outcomes[[j]])
    columns <- stats::setNames(paste0(names(own), j), names(own))
    arguments$horizon <- c(arguments$horizon, own$horizon)
    for (part in setdiff(names(own), "horizon")) arguments$data[[columns[[part]]]] <- own[[part]]
    for (part in intersect(names(own), c("baseline", "per"))) {
      arguments[[part]] <- c(arguments[[part]], stats::setNames(columns[part], labels[j]))
    }
    if (!is.null(own$event)) {
      left[[j]] <- bquote(survival::Surv(.(left[[j]]), .(as.name(columns[["event"]]))))
    }
  }
  if (!is.null(cell$uptake)) arguments$received <- drawn$taken(arguments$data$z)
  formula <- eval(bquote(cbind(..(left)) ~ z, splice = TRUE))
  suppressWarnings(do.call(invreg, c(formula, arguments)))
}

#' What `fit_plan()` gives, without reading the call again, which takes most of its time
#' @param fit Fit from `fit_plan()`, to data with the same rows in use, in the same groups.
#' @inheritParams fit_plan
refit_plan <- function(fit, drawn, outcomes) {
  part <- function(name) Filter(length, lapply(outcomes, `[[`, name))
  data <- drawn$design$data
  columns <- list(
    baselines = part("baseline"), companions = c(part("per"), part("event")),
    received = list(drawn$taken(data$z)), covariates = list(data$x), confounders = list(data$x)
  )
  for (block in names(columns)) {
    if (length(fit$study[[block]]$names) > 0) fit$study[[block]]$values <- columns[[block]]
  }
  if (length(fit$study$confounders$names) > 0) fit$study$treated <- data$z
  fit$study["weights"] <- list(drawn$design$weights)
  suppressWarnings(refit_outcomes(fit, part("y")))
}

#' An outcome's mean, rate or restricted mean time, found without invreg
#' @param own List: one outcome's columns.
plain_mean <- function(own) {
  if (is.null(own$event)) {
    return(mean(own$y, na.rm = TRUE) / if (is.null(own$per)) 1 else mean(own$per))
  }
  curve <- survival::survfit(survival::Surv(own$y, own$event) ~ 1, se.fit = FALSE, timefix = FALSE)
  early <- curve$time < own$horizon
  sum(diff(c(0, curve$time[early], own$horizon)) * c(1, curve$surv[early]))
}

#' The effects to try, from none up, with the true values under each
#'
#' They come from one data set 500 times as large, with no dropout. The composite is its
#' median-unbiased one, since in pairs the paper's estimate stays too high.
#' The single effects compare all its rows in one arm with the same rows in the other.
#' @param cell List from `plan_cell()`.
#' @param composites Numeric vector: the true values to come near.
plan_truths <- function(cell, composites = c(0.05, 0.2)) {
  composite_of <- function(drawn, strength) {
    invreg:::unbiased_composite(fit_plan(cell, drawn, drawn$outcomes(strength)))
  }
  strengths <- cell$strengths
  if (is.null(strengths)) {
    pilot <- draw_plan(cell, 50)
    # The composite's odds grow about as the square of the effect.
    strengths <- vapply(stats::qlogis(composites), function(wanted) {
      closer <- function(x, step) x * exp((wanted - stats::qlogis(composite_of(pilot, x))) / 2)
      Reduce(closer, 1:3, 0.5)
    }, 0)
  }
  large <- draw_plan(cell, 500)
  arms <- list(0 * large$design$data$z, 0 * large$design$data$z + 1)
  uptake <- mean(large$taken(arms[[2]]) - large$taken(arms[[1]]))
  affected <- seq_len(cell$model$l) > cell$model$l / 2
  some <- lapply(strengths, function(strength) {
    means <- lapply(arms, function(z) vapply(large$outcomes(strength, z), plain_mean, 0))
    effects <- affected * (means[[2]] - means[[1]]) / uptake
    list(strength = strength, values = c(composite_of(large, strength), effects))
  })
  c(list(list(strength = 0, values = c(0, 0 * affected))), some)
}

#' @param fit Fit from invreg().
#' @param truth Numeric vector: the composite, then the effects.
#' @return List of measures, each with a value for the fit, or one for each outcome.
score_plan <- function(fit, truth) {
  report <- scored_parts(fit)
  table <- report$coefficients
  p <- c(report$tests[c("composite", "hotelling"), "p.value"], list(
    effect = table[-1, "p.value"],
    bonferroni = min(table[-1, "p.value"], 1, na.rm = TRUE) * sum(!is.na(table[-1, "p.value"]))
  ))
  claims <- function(level) lapply(p, function(x) !is.na(x) & x < level)
  missed <- table[, "conf.low"] > truth | table[, "conf.high"] < truth
  # An interval that is NA covers nothing.
  missed[is.na(missed)] <- TRUE
  c(claims(0.05), far = claims(0.001), list(
    familywise = if (truth[1] == 0) any(score_family(fit, report)) else NA,
    composite_missed = missed[1], effect_missed = missed[-1], undefined = anyNA(unlist(p)),
    unbounded = is.infinite(table[-1, "conf.high"] - table[-1, "conf.low"])
  ))
}

#' @param outcomes List of the outcomes under each effect, from none up.
#' @param gaps Function, as in `plan_cell()`.
#' @param z Integer vector.
with_dropout <- function(outcomes, gaps, z) {
  gone <- gaps(sapply(outcomes[[1]], `[[`, "y"), z)
  lapply(outcomes, function(own) {
    for (j in seq_along(own)) own[[j]]$y[gone[, j]] <- NA
    own
  })
}

#' One data set's fits. All the effects share its noise, and its gaps.
#' @param cell List from `plan_cell()`.
#' @param truths List from `plan_truths()`.
#' @param last Fit to an earlier data set, or `NULL`.
#' @param check Logical: whether to confirm the quick refits against invreg().
#' @return List with a fit for each truth, or `NULL` where it is refused.
plan_fits <- function(cell, truths, last = NULL, check = FALSE) {
  drawn <- draw_plan(cell)
  outcomes <- lapply(truths, function(truth) drawn$outcomes(truth$strength))
  if (!is.null(cell$gaps)) outcomes <- with_dropout(outcomes, cell$gaps, drawn$design$data$z)
  attempt <- function(own, earlier) {
    refit <- !is.null(earlier)
    fit <- tryCatch(
      if (refit) refit_plan(earlier, drawn, own) else fit_plan(cell, drawn, own),
      invreg_error = function(e) NULL
    )
    if (check && refit && !is.null(fit)) {
      stopifnot(all.equal(scored_parts(fit), scored_parts(fit_plan(cell, drawn, own))))
    }
    fit
  }
  # Clusters are drawn afresh, and a row with no outcome is dropped.
  same_rows <- is.null(drawn$design$clusters) && !anyNA(outcomes[[1]][[1]]$y) &&
    length(last$study$treated) == length(drawn$design$data$z)
  first <- attempt(outcomes[[1]], if (same_rows) last)
  c(list(first), lapply(outcomes[-1], attempt, first))
}

#' A row for each true effect. A measure of the single effects is that of the worst outcome.
#' @param cell List from `plan_cells()`.
#' @param datasets Integer.
simulate_plan <- function(cell, datasets) {
  truths <- plan_truths(cell)
  last <- NULL
  scores <- lapply(seq_len(datasets), function(i) {
    fits <- plan_fits(cell, truths, last, check = i %% 500 == 2)
    last <<- fits[[1]]
    Map(function(fit, truth) if (!is.null(fit)) score_plan(fit, truth$values), fits, truths)
  })
  do.call(rbind, lapply(seq_along(truths), function(k) {
    kept <- Filter(length, lapply(scores, `[[`, k))
    rates <- lapply(stats::setNames(nm = names(kept[[1]])), function(measure) {
      colMeans(do.call(rbind, lapply(kept, `[[`, measure)))
    })
    data.frame(
      cell[c("feature", "group", "held", "design", "outcomes")],
      strength = truths[[k]]$strength, truth = truths[[k]]$values[1], datasets = datasets,
      refused = datasets - length(kept), lapply(rates, max)
    )
  }))
}
