# Size and coverage of weighted and doubly robust estimates. Writes observational.csv.
#   Rscript observational.R [--datasets=2000] [--flexible=400] [--workers=2] [--out=.]
#     [--cache=folder]
# The cells with flexible learners are slow, and have `flexible` data sets each.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
for (name in c("runner", "calibration-cells", "observational-cells")) {
  source(file.path(here, paste0(name, ".R")))
}
settings <- study_options(list(datasets = 2000, flexible = 400, seed = 70000))
cells <- observational_cells()

# Each task is a batch of one cell's data sets, so that the workers stay busy.
tasks <- do.call(rbind, lapply(seq_along(cells), function(i) {
  slow <- cells[[i]]$group == "flexible"
  total <- if (slow) settings$flexible else settings$datasets
  sizes <- diff(unique(c(seq(0, total, if (slow) 25 else 1000), total)))
  data.frame(
    cell = rep(i, length(sizes)), datasets = sizes,
    seed = settings$seed + 100 * i + seq_along(sizes)
  )
}))
sums <- run_tasks(
  tasks, function(task) simulate_observational(cells[[task$cell]], task$datasets), settings$cache
)
keys <- do.call(paste, sums[1:6])
totals <- rowsum(sums[-(1:6)], keys, reorder = FALSE)
totals[-(1:2)] <- totals[-(1:2)] / (totals$datasets - totals$refused)
write_results(cbind(sums[!duplicated(keys), 1:6], totals), "observational", settings$out)
