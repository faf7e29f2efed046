# Installs invreg and what its tests need, then runs them.
#   Rscript inst/scripts/test.R
# A test is skipped if a package that it compares with cannot be installed.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- normalizePath(file.path(dirname(gsub("~+~", " ", file, fixed = TRUE)), "..", ".."))
source(file.path(root, "inst", "scripts", "packages.R"))
install_missing(c("testthat", "withr"))
for_vignettes <- c("knitr", "rmarkdown", "medicaldata", "sreg")
install_missing(setdiff(dependencies(root, "Suggests"), for_vignettes), required = FALSE)
install_invreg(root)

Sys.setenv(NOT_CRAN = "true")
results <- as.data.frame(testthat::test_dir(
  file.path(root, "tests", "testthat"),
  package = "invreg", load_package = "installed", reporter = "check", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf("%d passed, %d failed\n", sum(!failed & !results$skipped), sum(failed)))
quit(status = as.integer(any(failed)))
