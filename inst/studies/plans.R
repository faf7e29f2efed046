# The calibration study's cells for `baseline`, `estimand = "regression"`, `cases = "likelihood"`,
# survival times, `per` and `received`. Writes plans.csv.
#   Rscript plans.R [--datasets=4000] [--workers=2] [--out=.] [--cache=folder]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
for (name in c("runner", "calibration-cells", "populations", "plans-cells")) {
  source(file.path(here, paste0(name, ".R")))
}
settings <- study_options(list(datasets = 4000, seed = 250000))
cells <- plan_cells()

tasks <- data.frame(cell = seq_along(cells), datasets = settings$datasets)
tasks$seed <- settings$seed + tasks$cell
simulate <- function(task) simulate_plan(cells[[task$cell]], task$datasets)
write_results(run_tasks(tasks, simulate, settings$cache), "plans", settings$out)
