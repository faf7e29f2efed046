# The paper's second power figure: 50 rare binary outcomes, tested by the
# bootstrap. Writes rare.csv.
#   Rscript rare.R [--experiments=1000] [--nulls=1000] [--reps=2000] [--workers=2] [--out=.]
# `nulls` is the number of experiments with no effect. The defaults are the
# paper's, and take about 30 processor hours. An interrupted run resumes from
# the folder given as --cache, which is rare-cache by default.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
source(file.path(here, "scenarios.R"))
settings <- study_options(list(experiments = 1000, nulls = 1000, reps = 2000, seed = 50000))
cache <- if (nzchar(settings$cache)) settings$cache else "rare-cache"
per_task <- 100

#' @param task One row: the `scenario`, the outcomes `affected`, the bootstrap's
#'   `reps`, and the number of `experiments`.
simulate_point <- function(task) {
  setting <- scenario(task$scenario, 50)
  effect <- 8 / sqrt(units * 50) * (seq_len(50) <= task$affected)
  spread <- vapply(setting$factors, function(factor) factor[1, 1], 0)
  p <- replicate(task$experiments, {
    d <- draw_units(setting)
    rates <- stats::runif(50, 0.1, 0.2)
    cuts <- stats::qnorm(rbind(rates, rates + effect), lower.tail = FALSE) * spread
    d$y <- d$y > cuts[d$z + 1, ]
    fit <- invreg(y ~ z, d, inference = "asymptotic")
    vapply(statistics, function(s) global_test(fit, s, "bootstrap", task$reps)$p.value, 0)
  })
  data.frame(task[1:4], t(rowSums(p <= 0.05)))
}

# A task's seed depends on its own place only, so a longer run reuses a shorter.
tasks <- do.call(rbind, lapply(seq(0, 50, by = 5), function(affected) {
  total <- if (affected == 0) settings$nulls else settings$experiments
  grid <- expand.grid(scenario = 1:6, piece = seq_len(ceiling(total / per_task)))
  data.frame(
    scenario = grid$scenario, affected = affected, reps = settings$reps,
    experiments = pmin(per_task, total - per_task * (grid$piece - 1)),
    seed = settings$seed + 1000 * grid$piece + 10 * affected + grid$scenario
  )
}))
counts <- run_tasks(tasks, simulate_point, cache)
results <- stats::aggregate(counts[c("experiments", statistics)], counts[1:3], sum)
results[statistics] <- results[statistics] / results$experiments
write_results(results, "rare", settings$out)
