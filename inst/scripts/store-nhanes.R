# Knits the nhanes vignette from the real tables, and stores its results and
# figures, which hold no rows. From the package's folder:
#   Rscript inst/scripts/store-nhanes.R FOLDER [--check]
# With --check, it only compares them with the stored results.

arguments <- commandArgs(trailingOnly = TRUE)
stored <- file.path("inst", "studies", "results")
tables <- normalizePath(arguments[1], mustWork = TRUE)
knitted <- new.env()
rmarkdown::render(
  file.path("vignettes", "nhanes.Rmd"),
  params = list(tables = tables), envir = knitted,
  output_dir = tempdir(), intermediates_dir = tempdir(), quiet = TRUE
)
stopifnot(knitted$live)
# The notes on influential rows quote those rows' values.
results <- lapply(knitted$results, function(report) {
  report$notes <- grep("dfbeta()", report$notes, fixed = TRUE, value = TRUE, invert = TRUE)
  report
})

if ("--check" %in% arguments) {
  same <- all.equal(results, readRDS(file.path(stored, "nhanes.rds")), tolerance = 1e-6)
  if (!isTRUE(same)) stop("The stored results are stale:\n", paste(same, collapse = "\n"))
  message("The stored results match the tables.")
} else {
  saveRDS(results, file.path(stored, "nhanes.rds"), version = 2)
  for (name in c("forest", "overlap")) {
    path <- file.path(stored, sprintf("nhanes-%s.png", name))
    ggplot2::ggsave(path, knitted[[name]], width = 6.5, height = 4, dpi = 110)
  }
}
