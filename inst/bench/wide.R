# Prints the table for more outcomes than rows, on the ALL data of Chiaretti et al. (2004).
# Run it on an idle machine:
#   Rscript inst/bench/wide.R [file to write the table to]
# It installs any of the other packages that are missing.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "..", "scripts", "packages.R"))
install_missing(c("ALL", "Biobase", "callr", "limma"))
source(file.path(here, "measure.R"))

library(invreg)
# Many machines have no wider vectors than these.
options(invreg.threads = 2, invreg.simd = "avx2", invreg.progress = FALSE)
set.seed(1)

usual <- leukaemia()
wider <- leukaemia(10)
design <- stats::model.matrix(~arm, Biobase::pData(usual))

# Each step starts from the data, `d`.
steps <- alist(
  "Fit and BH" = invreg::tidy(invreg::invreg(. ~ arm, d), adjust = "BH"),
  "Fit and ridge test" = invreg::global_test(invreg::invreg(. ~ arm, d), "ridge"),
  "Fit and Romano-Wolf" = invreg::tidy(invreg::invreg(. ~ arm, d), adjust = "romano-wolf")
)

#' @param name String: one of the `steps`.
#' @param d ExpressionSet.
step_on <- function(name, d) {
  function() eval(steps[[name]], list(d = d))
}

beside_limma <- function() {
  times <- paired_times(step_on("Fit and BH", usual), function() {
    limma::eBayes(limma::lmFit(usual, design))
  }, 21)
  table_row(
    "Fit and BH, n = 128, L = 12,625", "lmFit and eBayes", times, "times as long",
    times[1] / times[2], 2, FALSE
  )
}

#' A step's time against any limit, and its time and memory at ten times the width
#' @inheritParams step_on
#' @param limit Number of milliseconds, or `NULL`.
#' @param runs Integer.
scaling <- function(name, limit = NULL, runs = 3) {
  times <- paired_times(step_on(name, wider), step_on(name, usual), runs)
  used <- vapply(c(10, 1), function(copies) {
    prepare <- bquote({
      d <- leukaemia()[1:200, ]
      .(steps[[name]])
      leukaemia(.(copies))
    })
    extra_memory(here, prepare, steps[[name]])[1]
  }, 0)
  work <- paste0(name, ", n = 128, L = 126,250")
  rbind(
    if (!is.null(limit)) {
      table_row(
        paste0(name, ", n = 128, L = 12,625"), "its limit", c(times[2], limit), "times as long",
        times[2] / limit, 1, FALSE
      )
    },
    table_row(
      paste("Time:", work), "a tenth of that", times, "times as long", times[1] / times[2], 12,
      FALSE
    ),
    table_row(
      paste("Memory:", work), "a tenth of that", used, "times as much", used[1] / used[2], 12,
      FALSE, "MB"
    )
  )
}

#' Overlapping sets of genes, drawn at random
pathways <- function() {
  sizes <- round(exp(stats::runif(1000, log(10), log(300))))
  places <- lapply(sizes, sample.int, n = nrow(usual))
  names(places) <- paste0("set", seq_along(places))
  sets <- lapply(places, function(at) Biobase::featureNames(usual)[at])
  faster(
    "1,000 pathways of 10 to 300 genes with BH, n = 128", "fry", 1,
    function() summary(invreg_set(. ~ arm, usual, families = sets), adjust = "BH")$members,
    function() limma::fry(usual, places, design)
  )
}

#' A set that is small enough for each family to have its composite
composites <- function() {
  genes <- Biobase::featureNames(usual)
  sets <- lapply(stats::setNames(nm = paste0("set", 1:100)), function(name) sample(genes, 20))
  times <- paired_times(
    function() invreg_set(. ~ arm, usual, families = sets),
    function() lapply(sets, function(own) invreg(. ~ arm, usual[own, ])), 3
  )
  table_row(
    "100 families of 20 genes, with their joint covariance", "a loop of fits", times,
    "times as long", times[1] / times[2], 5, FALSE
  )
}

results <- rbind(
  beside_limma(), pathways(), composites(),
  scaling("Fit and BH", runs = 7), scaling("Fit and ridge test", 2000),
  scaling("Fit and Romano-Wolf", 10000, runs = 1)
)
report_table(results, c("limma", "ALL"))
