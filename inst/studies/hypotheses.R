# The error rates of tests against margins, of combinations of a set's members, of equal ratios,
# and of the adjustments for multiplicity. Writes hypotheses.csv.
#   Rscript hypotheses.R [--datasets=4000] [--workers=2] [--out=.] [--cache=folder]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
for (name in c("runner", "populations", "hypothesis-cells")) {
  source(file.path(here, paste0(name, ".R")))
}
settings <- study_options(list(datasets = 4000, seed = 260000))

#' One draw from the posterior of each group's lost values
#' @param y Matrix.
#' @param group Integer vector.
impute_normal <- function(y, group) {
  stats::ave(y, group[row(y)], col(y), FUN = function(values) {
    seen <- values[!is.na(values)]
    n <- length(seen)
    spread <- stats::sd(seen) * sqrt((n - 1) / stats::rchisq(1, n - 1))
    centre <- stats::rnorm(1, mean(seen), spread / sqrt(n))
    replace(values, is.na(values), stats::rnorm(length(values) - n, centre, spread))
  })
}

#' @param units List from a layout, with its outcomes.
imputed_data <- function(units) {
  y <- units$data$y
  y[stats::runif(length(y)) < units$lost[units$group]] <- NA
  versions <- c(list(y), replicate(5, impute_normal(y, units$group), simplify = FALSE))
  mice::as.mids(data.frame(
    .imp = rep(0:5, each = nrow(y)), z = units$data$z, y = do.call(rbind, versions)
  ))
}

#' @inheritParams imputed_data
fit_units <- function(units) {
  if (!is.null(units$lost)) {
    return(invreg_set(. ~ z, imputed_data(units)))
  }
  arguments <- units[lengths(units) > 0 & !names(units) %in% c("group", "score")]
  several <- max(units$data$z) > 1 || any(c("by", "families") %in% names(arguments))
  do.call(if (several) invreg_set else invreg, c(y ~ z, arguments))
}

#' @param cell List from `effect_cell()`.
#' @param l Integer: the number of outcomes.
fit_cell <- function(cell, l) {
  units <- cell$layout(l)
  units$data$y <- matrix(cell$law$draw(units$score, units$group), ncol = l)
  fit_units(c(units, list(scale = if (!is.null(cell$ranks)) "rank")))
}

#' The true value of a cell's effect, or of each combination
#' @inheritParams fit_cell
true_values <- function(cell) {
  link <- switch(cell$contrast, difference = identity, ratio = log, stats::qlogis)
  means <- matrix(link(cell$law$means), nrow = max(cell$layout(1)$data$z) + 1)
  effects <- if (is.null(cell$ranks)) c(sweep(means, 2, means[1, ])[-1, ]) else cell$ranks
  if (!is.null(cell$combine)) effects <- c(cell$combine %*% effects)
  if (cell$contrast == "difference") effects else exp(effects)
}

#' A test that does not exist claims nothing
#' @param p Numeric vector.
#' @param alpha Number.
claims <- function(p, alpha = 0.05) !is.na(p) & p < alpha

#' @param fit Fit or set.
#' @param truth Number.
#' @param contrast String.
#' @param combine Matrix of one row, or `NULL`.
#' @return Named vector of rates over the fit's outcomes.
judge_effects <- function(fit, truth, contrast, combine) {
  test <- function(alternative, margin = truth) {
    tidy(
      fit,
      conf.int = TRUE, composite = FALSE,
      contrast = contrast, alternative = alternative, margin = margin, combine = combine
    )
  }
  if (!is.null(combine)) {
    both <- test("two.sided")
    return(colMeans(cbind(
      size = claims(both$p.value), strict = claims(both$p.value, 0.001),
      too_high = claims(truth - both$conf.low, 0), too_low = claims(both$conf.high - truth, 0),
      untested = is.na(both$p.value)
    )))
  }
  greater <- test("greater")$p.value
  less <- test("less")$p.value
  within <- test("equivalent", if (contrast == "difference") abs(truth) else max(truth, 1 / truth))
  colMeans(cbind(
    too_high = claims(greater, 0.025), too_low = claims(less, 0.025),
    greater = claims(greater), less = claims(less), equivalent = claims(within$p.value),
    strict_greater = claims(greater, 0.001), strict_less = claims(less, 0.001),
    untested = is.na(greater)
  ))
}

# Each of these takes a cell and a number of data sets. It gives a matrix of rates, with a row for
# each test.

#' @inheritParams fit_cell
#' @param datasets Integer.
simulate_effects <- function(cell, datasets) {
  truths <- true_values(cell)
  names(truths) <- if (is.null(cell$combine)) "Effect" else rownames(cell$combine)
  # An effect's test ignores the other outcomes, so one fit serves several data sets.
  batch <- if (is.null(cell$layout(1)$clusters)) 20 else 10
  average(datasets / batch, function() {
    fit <- fit_cell(cell, batch)
    do.call(rbind, Map(function(truth, k) {
      judge_effects(fit, truth, cell$contrast, cell$combine[k, , drop = FALSE])
    }, truths, seq_along(truths)))
  })
}

#' @inheritParams simulate_effects
simulate_equality <- function(cell, datasets) {
  rates <- function(p) {
    c(size = mean(claims(p)), strict = mean(claims(p, 0.001)), untested = mean(is.na(p)))
  }
  average(datasets, function() {
    set <- fit_cell(cell, 3)
    rbind(
      "Each outcome" = rates(invreg:::interaction_tests(set, cell$contrast)$p.value),
      "Three outcomes" = rates(global_test(set, null = "equal", contrast = cell$contrast)$p.value)
    )
  })
}

#' @param cell List from `family_cell()`.
#' @param fit Fit or set.
#' @param adjust String.
adjusted_table <- function(cell, fit, adjust) {
  if (cell$index) {
    return(summary_index(fit, adjust = adjust))
  }
  do.call(tidy, c(list(fit, adjust = adjust, composite = FALSE), cell$hypotheses))
}

#' @inheritParams adjusted_table
#' @inheritParams simulate_effects
simulate_familywise <- function(cell, datasets) {
  average(datasets, function() {
    fit <- fit_units(cell$draw())
    errs <- function(p) any(claims(p[cell$null]))
    plain <- errs(adjusted_table(cell, fit, "none")$p.value)
    # These adjustments never lower a p-value, so they matter only after an error.
    cbind(size = c(none = plain, vapply(cell$adjust, function(adjust) {
      plain && errs(adjusted_table(cell, fit, adjust)$adj.p.value)
    }, NA)))
  })
}

#' @inheritParams simulate_familywise
simulate_discovery <- function(cell, datasets) {
  average(datasets, function() {
    fit <- fit_units(cell$draw())
    t(vapply(cell$adjust, function(adjust) {
      found <- claims(adjusted_table(cell, fit, adjust)$adj.p.value)
      c(size = sum(found[cell$null]) / max(sum(found), 1), power = mean(found[!cell$null]))
    }, numeric(2)))
  })
}

#' @param times Integer.
#' @param rates Function that gives a matrix.
average <- function(times, rates) {
  Reduce(`+`, replicate(times, suppressWarnings(rates()), simplify = FALSE)) / times
}

groups <- list(
  margins = list(cells = margin_cells(), simulate = simulate_effects),
  combinations = list(cells = combination_cells(), simulate = simulate_effects),
  equality = list(cells = equality_cells(), simulate = simulate_equality),
  familywise = list(cells = familywise_cells(), simulate = simulate_familywise),
  discovery = list(cells = discovery_cells(), simulate = simulate_discovery)
)
measures <- c(
  "size", "strict", "too_high", "too_low", "greater", "less", "equivalent", "strict_greater",
  "strict_less", "power", "untested"
)

#' @param task One row: the `group`, the cell's `design`, and the number of `datasets`.
simulate_cell <- function(task) {
  group <- groups[[task$group]]
  rates <- group$simulate(group$cells[[task$design]], task$datasets)
  rows <- data.frame(task[1:3], test = rownames(rates), rates, row.names = NULL)
  rows[setdiff(measures, names(rows))] <- NA_real_
  rows[c(names(rows)[1:4], measures)]
}

tasks <- do.call(rbind, Map(function(name, group) {
  data.frame(group = name, design = names(group$cells), datasets = settings$datasets)
}, names(groups), groups))
# These take longest, and each of their data sets tests three outcomes.
tasks$datasets[tasks$group == "equality"] <- settings$datasets / 2
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_cell, settings$cache), "hypotheses", settings$out)
