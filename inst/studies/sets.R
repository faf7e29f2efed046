# The size of a set's tests, and the familywise error of its adjustments. Writes sets.csv.
#   Rscript sets.R [--datasets=2000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
for (part in c("runner", "calibration-cells", "populations", "set-cells")) {
  source(file.path(here, paste0(part, ".R")))
}
settings <- study_options(list(datasets = 2000, seed = 130000))

#' Whether the step-down adjustments make any false claim
#'
#' The adjusted p-values are skipped where the plain ones, or Bonferroni's, settle that.
#' @param p Numeric vector.
#' @param null Logical vector: which of them test a true null.
#' @param adjusted Expression, evaluated lazily.
false_claim <- function(p, null, adjusted) {
  least <- min(p[null], na.rm = TRUE)
  least < 0.05 && (least * length(p) < 0.05 || any(adjusted[null] < 0.05, na.rm = TRUE))
}

#' @param set Set.
#' @param affected Logical: whether the last arm has an effect on the first outcome, at the first
#'   level.
judge_set <- function(set, affected) {
  members <- set$members
  moved <- affected & members$arm == members$arm[nrow(members)]
  for (column in members[intersect(c("by", "family"), names(members))]) {
    moved <- moved & column == column[1]
  }
  part <- invreg:::estimates_of(set, "effects")
  effects <- !part$composite
  p <- invreg:::t_table(part, 0.05)[effects, "p.value"]
  p <- unname(replace(p, is.na(p), 1))
  null <- !(which(effects) - 1) %in% which(part$composite)[moved]
  scores <- list(covariance = part$vcov[effects, effects] + diag(1e-300, length(p)), sides = 0 * p)
  steps <- sum(p <= min(p[null]))
  composites <- vapply(set$fits, function(fit) fit$tests["composite", "p.value"], 0)
  tests <- set$tests[c("composite", "hotelling", "equal"), "p.value"] < 0.05
  c(
    if (affected) tests * NA else tests,
    effects = false_claim(
      p, null, invreg:::core_step_down(p, scores, steps, invreg:::core_settings())
    ),
    members = false_claim(composites, !moved, invreg:::adjust_members(set, "romano-wolf"))
  )
}

#' @param task One row: the cell's `group` and `number`, whether it is `affected`, and `datasets`.
simulate_sets <- function(task) {
  rates <- replicate(task$datasets, {
    arguments <- set_cells[[task$group]][[task$number]]()
    data <- arguments$data
    first <- if (is.null(arguments$by)) TRUE else arguments$by == 1
    arguments$data$y[, 1] <- data$y[, 1] + task$affected * 3 * (data$z == max(data$z) & first)
    judge_set(suppressWarnings(do.call(invreg_set, c(y ~ z, arguments))), task$affected)
  })
  untested <- if (task$affected) 0 else mean(is.na(colSums(rates)))
  data.frame(task, t(rowMeans(rates, na.rm = TRUE)), untested = untested)
}

cells <- data.frame(
  group = rep(names(set_cells), lengths(set_cells)), number = sequence(lengths(set_cells)),
  affected = FALSE
)
cells <- rbind(cells, data.frame(group = "normal", number = c(1, 6, 9, 13), affected = TRUE))
cells$datasets <- settings$datasets
cells$seed <- settings$seed + seq_len(nrow(cells))
results <- run_tasks(cells, simulate_sets, settings$cache)
results$design <- mapply(function(g, k) names(set_cells[[g]])[k], results$group, results$number)
write_results(results[setdiff(names(results), c("number", "seed"))], "sets", settings$out)
