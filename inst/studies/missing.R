# The calibration study's cells with missing outcomes: complete rows, available
# cases and multiple imputation, beside the full data. Writes missing.csv.
#   Rscript missing.R [--datasets=4000] [--workers=2] [--out=.] [--cache=folder]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- normalizePath(dirname(gsub("~+~", " ", file, fixed = TRUE)))
for (name in c("runner", "calibration-cells", "missing-cells")) {
  source(file.path(here, paste0(name, ".R")))
}
settings <- study_options(list(datasets = 4000, seed = 60000))
cells <- missing_cells()

# Each task is a batch of one cell's data sets, so that the workers stay busy.
tasks <- expand.grid(batch = seq_len(ceiling(settings$datasets / 500)), cell = seq_along(cells))
tasks$datasets <- pmin(500, settings$datasets - 500 * (tasks$batch - 1))
tasks$seed <- settings$seed + seq_len(nrow(tasks))
scores <- run_tasks(
  tasks, function(task) simulate_missing(cells[[task$cell]], task$datasets, here), settings$cache
)
write_results(average_scores(scores), "missing", settings$out)
