# The calibration study's cells with unequal spreads, heavy weights, rates near 0 or 1,
# and ratios of amounts. They look at the worst outcome, and at the far tail. Writes stress.csv.
#   Rscript stress.R [--datasets=4000] [--workers=2] [--out=.] [--cache=folder]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
for (name in c("runner", "populations", "stress-cells")) source(file.path(here, paste0(name, ".R")))
settings <- study_options(list(datasets = 4000, seed = 170000))
cells <- stress_cells()

#' @param fit Fit from invreg().
#' @param truth List from a cell's `make`.
#' @param contrast String.
#' @return List of measures, each with a value for the fit, or one for each outcome.
score_stress <- function(fit, truth, contrast) {
  report <- summary(fit, contrast = contrast)
  overall <- report$coefficients[1, ]
  table <- asplit(report$coefficients[-1, , drop = FALSE], 2)
  p <- c(report$tests[c("composite", "hotelling"), "p.value"], list(
    bonferroni = min(table$p.value, Inf, na.rm = TRUE) * sum(!is.na(table$p.value)),
    effect = table$p.value
  ))
  plain <- 2 * stats::qt(0.975, table$df) * table$std.error
  covers <- overall[["conf.low"]] <= truth$composite & truth$composite <= overall[["conf.high"]]
  c(
    lapply(p, `<`, 0.05), far = lapply(p, `<`, 0.001),
    list(
      coverage = covers, unwarned = !covers & !any(grepl("tails too heavy", fit$notes)),
      too_high = table$conf.low > truth$effects, too_low = table$conf.high < truth$effects,
      missed = table$conf.low > truth$effects | table$conf.high < truth$effects,
      width = if (contrast == "difference") mean((table$conf.high - table$conf.low) / plain),
      under_one_df = table$df < 1
    )
  )
}

#' A test that is NA claims nothing. A data set that is refused is left out, and counted.
#' @param task One row: the `cell` and its `datasets`.
simulate_stress <- function(task) {
  cell <- cells[[task$cell]]
  truth <- cell$make()
  fit_next <- new_fitter()
  scores <- replicate(task$datasets, simplify = FALSE, tryCatch(
    suppressWarnings(score_stress(fit_next(truth$draw()), truth, cell$contrast)),
    invreg_error = function(e) NULL
  ))
  scores <- scores[lengths(scores) > 0]
  rates <- lapply(stats::setNames(nm = names(scores[[1]])), function(measure) {
    values <- do.call(rbind, lapply(scores, `[[`, measure))
    if (is.null(values)) {
      return(NA)
    }
    if (is.logical(values) && !all(is.na(values))) values[is.na(values)] <- FALSE
    colMeans(values, na.rm = TRUE)
  })
  data.frame(
    cell[c("group", "design", "outcomes", "contrast")],
    truth = truth$composite, datasets = task$datasets, refused = task$datasets - length(scores),
    lapply(rates, max), mean_effect = mean(rates$effect)
  )
}

tasks <- data.frame(cell = seq_along(cells), datasets = settings$datasets)
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_stress, settings$cache), "stress", settings$out)
