# Installs invreg and what most of its tests need, runs them, and lists any that
# were skipped.
#   Rscript inst/scripts/test.R [--all]
# With --all, it installs every package that a test uses, and a skip is a failure.

arguments <- commandArgs(trailingOnly = TRUE)
unknown <- setdiff(arguments, "--all")
if (length(unknown) > 0) {
  stop("Unknown option ", toString(unknown), ". The only option is --all.", call. = FALSE)
}
run_all <- "--all" %in% arguments

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- normalizePath(file.path(dirname(gsub("~+~", " ", file, fixed = TRUE)), "..", ".."))
source(file.path(root, "inst", "scripts", "packages.R"))

#' A reporter that keeps each skip, even of a whole file, which testthat's results omit
skip_reporter <- function() {
  skips <- NULL
  current_file <- NULL
  R6::R6Class("SkipReporter", inherit = testthat::Reporter, public = list(
    start_file = function(filename) current_file <<- filename,
    add_result = function(context, test, result) {
      if (inherits(result, "expectation_skip")) {
        whole <- length(test) == 0 || startsWith(test, "(code run outside")
        skips <<- rbind(skips, data.frame(
          test = paste0(current_file, ": ", if (whole) "the whole file" else test),
          reason = sub("^Reason: ", "", conditionMessage(result))
        ))
      }
    },
    skips = function() skips
  ))$new()
}

#' Print the skipped tests under their reasons
#' @param skips Data frame of each `test` and its `reason`.
#' @param advice Character vector: sentences on how to run them.
list_skips <- function(skips, advice) {
  for (reason in sort(unique(skips$reason))) {
    writeLines(c(paste("Skipped:", reason), paste(" ", skips$test[skips$reason == reason])))
  }
  writeLines(c("", advice, ""))
}

data_advice <- NULL
if (dir.exists(Sys.getenv("INVREG_DATA"))) {
  # The tests run in their own folder, where a relative path would be lost.
  Sys.setenv(INVREG_DATA = normalizePath(Sys.getenv("INVREG_DATA")))
} else {
  data_advice <- "To run the tests on real data, set INVREG_DATA to the folder that holds them."
  if (run_all) message("INVREG_DATA does not name a folder, so --all will fail. ", data_advice)
}

for_vignettes <- c("knitr", "rmarkdown", "causaldata", "medicaldata", "sreg", "ALL")
for_tests <- setdiff(dependencies(root, "Suggests"), for_vignettes)
# Independent checks of the variances and p-values, which install in seconds.
references <- c("clubSandwich", "mvtnorm", "sandwich")
install_missing(c("testthat", "withr"))
install_missing(if (run_all) for_tests else references, required = run_all)
install_invreg(root)

Sys.setenv(NOT_CRAN = "true", TESTTHAT_PARALLEL = "true")
recorder <- skip_reporter()
results <- as.data.frame(testthat::test_dir(
  file.path(root, "tests", "testthat"),
  package = "invreg", load_package = "installed", stop_on_failure = FALSE,
  reporter = testthat::MultiReporter$new(list(testthat::CheckReporter$new(), recorder))
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- NROW(recorder$skips())
if (skipped > 0) {
  list_skips(recorder$skips(), c(
    if (length(absent(for_tests)) > 0) {
      "To install the missing packages and run their tests: Rscript inst/scripts/test.R --all"
    },
    data_advice,
    if (run_all) "With --all, a skip is a failure."
  ))
}
cat(sprintf(
  "%d passed, %d failed, %d skipped\n", sum(!failed & !results$skipped), sum(failed), skipped
))
quit(status = as.integer(any(failed) || (run_all && skipped > 0)))
