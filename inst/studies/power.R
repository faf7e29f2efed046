# power_invreg() against the power of invreg() in simulated trials. Writes power.csv, and
# power-goals.csv for the outcomes' own tests.
#   Rscript power.R [--datasets=4000] [--workers=2] [--out=.] [--only=goals]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
source(file.path(here, "calibration-cells.R"))
settings <- study_options(list(datasets = 4000, seed = 140000, only = ""))

# Arguments of power_invreg(), which then finds the effect that gives the planned power.
plans <- list(
  "Plain" = list(n = 136, outcomes = 14),
  "A quarter treated" = list(n = 120, outcomes = 6, share = 0.25),
  "A fifth treated, in a small trial" = list(n = 60, outcomes = 4, share = 0.2),
  "3 covariates that explain half" = list(n = 100, outcomes = 6, r2 = 0.5, covariates = 3),
  "10 covariates that explain 30%" = list(n = 80, outcomes = 4, r2 = 0.3, covariates = 10),
  "40 clusters, ICC 0.05" = list(n = 400, outcomes = 6, cluster_size = 10, icc = 0.05),
  "16 clusters, ICC 0.1" = list(n = 400, outcomes = 4, cluster_size = 25, icc = 0.1),
  "40 clusters of 4 to 24, ICC 0.1" =
    list(n = 520, outcomes = 4, cluster_size = c(4, 8, 16, 24), icc = 0.1),
  "20% dropout" = list(n = 150, outcomes = 6, dropout = 0.2),
  "48 clusters, a third treated, 2 covariates, 10% dropout" = list(
    n = 576, outcomes = 5, share = 1 / 3, r2 = 0.4, covariates = 2, cluster_size = 12, icc = 0.08,
    dropout = 0.1
  )
)

# The same for the outcomes' own tests. Their `effects` are found, all as far beyond their margins.
goals <- list(
  "All of 2, in a small trial" = list(n = 16, outcomes = 2, success = "all"),
  "All of 4: two superior, one non-inferior, one equivalent" = list(
    n = 200, outcomes = 4, success = "all", sig.level = 0.025, margin = c(0, 0, -0.3, 0.6),
    alternative = c("greater", "less", "greater", "equivalent")
  ),
  "All of 3 equivalent, a third treated, 2 covariates" = list(
    n = 90, outcomes = 3, success = "all", alternative = "equivalent", margin = 0.7, share = 1 / 3,
    r2 = 0.4, covariates = 2
  ),
  "All of 3 non-inferior, 24 clusters, 10% dropout" = list(
    n = 240, outcomes = 3, success = "all", alternative = "greater", margin = -0.4,
    sig.level = 0.025, cluster_size = 10, icc = 0.1, dropout = 0.1
  ),
  "Any of 10, Romano-Wolf" = list(n = 100, outcomes = 10, success = "any"),
  "Any of 4 non-inferior, Romano-Wolf, in a small trial" =
    list(n = 24, outcomes = 4, success = "any", alternative = "less", margin = 0.5),
  "Any of 3 equivalent, Romano-Wolf" =
    list(n = 150, outcomes = 3, success = "any", alternative = "equivalent", margin = 0.5),
  "Any of 6, Holm, a quarter treated" =
    list(n = 120, outcomes = 6, success = "any", adjust = "holm", share = 0.25)
)

#' A trial as it was planned
#' @param plan List: arguments of `power_invreg()`.
#' @param d Number.
#' @param effects Numeric vector, or `NULL` if `d` gives them.
simulate_trial <- function(plan, d, effects = NULL) {
  defaults <- list(share = 0.5, r2 = 0, covariates = 0, cluster_size = 1, icc = 0, dropout = 0)
  plan <- utils::modifyList(defaults, plan)
  l <- plan$outcomes
  units <- plan$n / mean(plan$cluster_size)
  cluster <- rep(seq_len(units), rep_len(plan$cluster_size, units))
  z <- as.numeric(cluster %in% sample.int(units, round(plan$share * units)))
  y <- sqrt(plan$icc) * noise(units, l)[cluster, ] + sqrt(1 - plan$icc) * noise(plan$n, l)
  # The covariates' effect lies along the treatment's, where it matters.
  unit_effect <- effect_for(0.2, correlation(l))
  x <- matrix(stats::rnorm(plan$n * plan$covariates), plan$n)
  along <- d * z + sqrt(plan$r2 / max(plan$covariates, 1)) * rowSums(x)
  data <- list(y = sqrt(1 - plan$r2) * y + outer(along, unit_effect), z = z, x = x)
  if (!is.null(effects)) {
    # Here they explain the same share of every outcome.
    explained <- sqrt(plan$r2) * if (plan$covariates > 0) x[, 1] else 0
    data$y <- sqrt(1 - plan$r2) * y + explained + outer(z, effects)
  }
  arguments <- list(
    subset = stats::runif(plan$n) >= plan$dropout, covariates = if (plan$covariates > 0) ~x,
    clusters = if (units < plan$n) cluster
  )
  suppressWarnings(do.call(invreg, c(list(y ~ z, data), arguments)))
}

#' @param task One row: the plan's `number`, its `planned` power, and the number of `datasets`.
simulate_plan <- function(task) {
  plan <- plans[[task$number]]
  d <- do.call(power_invreg, c(plan, power = task$planned))$d
  p <- replicate(task$datasets, global_test(simulate_trial(plan, d))$p.value)
  data.frame(
    design = names(plans)[task$number], plan[c("n", "outcomes")], task[c("datasets", "planned")],
    d = d, simulated = mean(p < 0.05)
  )
}

#' @inheritParams simulate_plan
simulate_goal <- function(task) {
  plan <- goals[[task$number]]
  related <- correlation(plan$outcomes)
  found <- do.call(power_invreg, c(plan, list(power = task$planned, correlation = related)))
  met <- replicate(task$datasets, {
    tests <- tidy(
      simulate_trial(plan, 0, found$effects),
      alternative = found$alternative, margin = found$margin, adjust = found$adjust,
      composite = FALSE
    )
    p <- if (plan$success == "all") max(tests$p.value) else min(tests$adj.p.value)
    p < found$sig.level
  })
  data.frame(
    design = names(goals)[task$number], n = plan$n, task[c("datasets", "planned")],
    simulated = mean(met)
  )
}

#' @param cells List of plans.
#' @param simulate Function of a task.
#' @param name String: the file's.
#' @param seed Number.
run_cells <- function(cells, simulate, name, seed) {
  tasks <- expand.grid(planned = c(0.5, 0.8), number = seq_along(cells))
  tasks$datasets <- settings$datasets
  tasks$seed <- seed + seq_len(nrow(tasks))
  write_results(run_tasks(tasks, simulate, settings$cache), name, settings$out)
}

if (settings$only != "goals") run_cells(plans, simulate_plan, "power", settings$seed)
run_cells(goals, simulate_goal, "power-goals", settings$seed + 100)
