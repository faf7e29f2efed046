# The size and power of the adaptive test and its parts, against effects of
# several shapes, on simulated data: n = 136, and 14 normal outcomes with
# correlation 0.4. Writes shapes.csv.
#   Rscript shapes.R [--datasets=4000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
settings <- study_options(list(datasets = 4000, seed = 70000))

# In standard deviations.
shapes <- list(
  "None" = rep(0, 14),
  "0.33 on all" = rep(0.33, 14),
  "0.6 on one" = c(0.6, rep(0, 13)),
  "0.33 on half" = rep(c(0.33, 0), 7),
  "0.2 up on half, down on half" = rep(c(0.2, -0.2), 7)
)

#' @param task One row: the name of the `effects`, and the number of `datasets`.
simulate_shape <- function(task) {
  z <- rep(0:1, 68)
  p <- replicate(task$datasets, {
    y <- sqrt(0.4) * stats::rnorm(136) + sqrt(0.6) * matrix(stats::rnorm(136 * 14), 136)
    fit <- invreg(y ~ z, list(y = y + outer(z, shapes[[task$effects]])))
    test <- global_test(fit, "adaptive")
    c(test$parts, adaptive = test$p.value)
  })
  data.frame(task[1:2], t(rowMeans(p < 0.05)))
}

tasks <- data.frame(
  effects = names(shapes), datasets = settings$datasets, seed = settings$seed + seq_along(shapes)
)
write_results(run_tasks(tasks, simulate_shape, settings$cache), "shapes", settings$out)
