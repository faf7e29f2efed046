# power_invreg() against the power of invreg() in simulated trials. Writes power.csv.
#   Rscript power.R [--datasets=4000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
source(file.path(here, "calibration-cells.R"))
settings <- study_options(list(datasets = 4000, seed = 140000))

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

#' A trial as it was planned
#' @param plan List: arguments of `power_invreg()`.
#' @param d Number.
simulate_trial <- function(plan, d) {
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

tasks <- expand.grid(planned = c(0.5, 0.8), number = seq_along(plans), datasets = settings$datasets)
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_plan, settings$cache), "power", settings$out)
