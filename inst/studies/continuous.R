# The paper's Table 1 and first power figure: ten normal outcomes, of which the
# first few are affected. Writes continuous.csv.
#   Rscript continuous.R [--experiments=1000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
source(file.path(here, "scenarios.R"))
settings <- study_options(list(experiments = 1000, seed = 40000))

#' @param task One row: the `scenario`, the outcomes `affected`, and the number
#'   of `experiments`.
simulate_point <- function(task) {
  setting <- scenario(task$scenario, 10)
  effect <- 5 / sqrt(units) * (seq_len(10) <= task$affected)
  p <- replicate(task$experiments, {
    d <- draw_units(setting)
    d$y <- d$y + outer(d$z, effect)
    fit <- invreg(y ~ z, d, inference = "asymptotic")
    c(
      composite = global_test(fit)$p.value,
      wald = global_test(fit, "wald", se_type = "HC3")$p.value,
      wald_hc0 = global_test(fit, "wald")$p.value,
      hotelling = global_test(fit, "hotelling")$p.value,
      corrected = global_test(fit, method = "corrected")$p.value
    )
  })
  data.frame(task[1:3], t(rowMeans(p < 0.05)))
}

tasks <- expand.grid(scenario = 1:6, affected = 0:10, experiments = settings$experiments)
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_point, settings$cache), "continuous", settings$out)
