# Simulated data and measuring tools for the benchmarks.

#' A trial as a data frame: the treatment z, the outcomes, and any group g
#' @param n,l,groups Integers.
#' @param design String: "none", "strata", "clusters" or "covariate".
simulate_trial <- function(n, l, groups = 0, design = "none") {
  d <- list(z = sample(rep_len(0:1, n)))
  if (design == "covariate") {
    d$g <- factor(sample.int(groups, n, replace = TRUE))
  } else if (design != "none") {
    d$g <- rep(seq_len(groups), each = n / groups)
    d$z <- if (design == "strata") rep_len(0:1, n) else d$g %% 2L
  }
  shared <- stats::rnorm(n)
  for (j in seq_len(l)) d[[paste0("y", j)]] <- stats::rnorm(n) + 0.5 * shared + 0.05 * d$z
  list2DF(d)
}

#' @param d Data frame from `simulate_trial()`.
#' @param rate Number: the chance that any one value of an outcome is missing.
lose_values <- function(d, rate) {
  for (j in grep("^y", names(d))) d[[j]][stats::runif(nrow(d)) < rate] <- NA
  d
}

#' @param d Data frame from `simulate_trial()`.
#' @param design,cases Strings.
fit_design <- function(d, design, cases = "complete") {
  summary(switch(design,
    none = invreg::invreg(. ~ z, d, cases = cases),
    strata = invreg::invreg(. ~ z, d, strata = ~g, cases = cases),
    covariate = invreg::invreg(. ~ z, d, covariates = ~g, cases = cases),
    clusters = invreg::invreg(. ~ z, d, clusters = ~g, cases = cases)
  ))
}

#' Parquet files of an online experiment: four arms, and events, counts and amounts
#' @param rows,count Integers: the rows of each file, and the files.
#' @param write Function of a data frame and a path.
#' @return Their folder.
write_scorecard <- function(rows, count, write) {
  folder <- tempfile()
  dir.create(folder)
  for (k in seq_len(count)) {
    arm <- sample(0:3, rows, TRUE)
    keen <- stats::rnorm(rows)
    metrics <- c(
      replicate(20, as.double(stats::runif(rows) < stats::plogis(keen - 2 + arm / 100)), FALSE),
      replicate(10, as.double(stats::rpois(rows, exp(keen / 2))), FALSE),
      replicate(20, stats::rlnorm(rows, keen / 2 + arm / 500), FALSE)
    )
    d <- c(list(arm = c("control", "a", "b", "c")[arm + 1]), `names<-`(metrics, paste0("m", 1:50)))
    write(list2DF(d), file.path(folder, sprintf("%03d.parquet", k)))
  }
  folder
}

#' @param n Number.
with_commas <- function(n) {
  format(n, big.mark = ",", scientific = FALSE)
}

#' Median milliseconds of two functions, run in turn after a warm-up
#' @param ours,theirs Functions.
#' @param runs Integer.
paired_times <- function(ours, theirs, runs) {
  time <- function(work) {
    if (runs < 100) gc()
    started <- Sys.time()
    work()
    1000 * as.numeric(Sys.time() - started, units = "secs")
  }
  times <- replicate(runs + 1, c(time(ours), time(theirs)))
  apply(times[, -1, drop = FALSE], 1, stats::median)
}

#' @param work,beside Strings: what is compared.
#' @param target Number: how many times faster ours should be.
#' @inheritParams paired_times
faster <- function(work, beside, target, ours, theirs, runs = 5) {
  times <- paired_times(ours, theirs, runs)
  table_row(work, beside, times, "times faster", times[2] / times[1], target, TRUE)
}

#' @param work,beside,measure,unit Strings.
#' @param values Numeric vector: ours, then the other's.
#' @param ratio,target Numbers.
#' @param at_least Logical: whether the target is a floor or a ceiling.
table_row <- function(work, beside, values, measure, ratio, target, at_least, unit = "ms") {
  data.frame(
    work = work, beside = beside, invreg = signif(values[1], 3), other = signif(values[2], 3),
    unit = unit, ratio = signif(ratio, 3), measure = measure,
    target = paste(if (at_least) "at least" else "at most", target),
    met = if (at_least) ratio >= target else ratio <= target
  )
}

#' Some work's extra peak resident memory and its data's size, in MB
#'
#' This counts the C++ core's memory too. It runs in a new process, and needs
#' Linux's /proc.
#' @param here String: this file's folder.
#' @param prepare Call that warms up, and gives the data.
#' @param work Call, in which the data are `d`.
extra_memory <- function(here, prepare, work) {
  if (!file.exists("/proc/self/clear_refs")) {
    return(c(NA, NA))
  }
  measure <- function(here, code) {
    source(file.path(here, "measure.R"), local = TRUE)
    status <- function(field) {
      as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    d <- eval(code$prepare)
    gc()
    cat("5", file = "/proc/self/clear_refs")
    before <- status("VmRSS")
    eval(code$work)
    c(status("VmHWM") - before, as.numeric(utils::object.size(d)) / 2^20)
  }
  # A fixed threshold stops malloc from hiding the fit in memory freed earlier.
  callr::r(
    measure, list(here, list(prepare = prepare, work = work)),
    env = c(MALLOC_MMAP_THRESHOLD_ = "65536")
  )
}

#' The same for a fit of ten outcomes
#' @inheritParams extra_memory
#' @param n,groups Integers.
#' @param design String.
#' @param rate Number: the share of values to lose, for available cases.
peak_memory <- function(here, n, groups, design, rate = 0) {
  prepare <- bquote({
    fit_design(simulate_trial(200, 10, 20, .(design)), .(design))
    d <- simulate_trial(.(n), 10, .(groups), .(design))
    if (.(rate) > 0) lose_values(d, .(rate)) else d
  })
  cases <- if (rate > 0) "available" else "complete"
  extra_memory(here, prepare, bquote(fit_design(d, .(design), .(cases))))
}

#' The ALL data, with B cells against T cells as `arm`
#' @param copies Integer: each further copy of the genes has its samples in another order.
leukaemia <- function(copies = 1) {
  loadNamespace("Biobase")
  found <- new.env()
  utils::data("ALL", package = "ALL", envir = found)
  genes <- Biobase::exprs(found$ALL)
  others <- lapply(seq_len(copies - 1), function(k) genes[, sample.int(ncol(genes))])
  genes <- do.call(rbind, c(list(genes), others))
  rownames(genes) <- make.unique(rownames(genes))
  samples <- data.frame(arm = substr(found$ALL$BT, 1, 1), row.names = colnames(genes))
  Biobase::ExpressionSet(genes, Biobase::AnnotatedDataFrame(samples))
}

#' @param packages Character vector: those whose versions matter.
describe_machine <- function(packages) {
  lines <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  processor <- sub(".*: ", "", c(grep("model name", lines, value = TRUE), R.version$arch)[1])
  versions <- vapply(packages, function(name) format(utils::packageVersion(name)), "")
  sprintf(
    "%s, %d cores, R %s, %s; %s", processor, parallel::detectCores(), getRversion(),
    basename(extSoftVersion()[["BLAS"]]), toString(paste(packages, versions))
  )
}

#' Print the results, and write them to any file that the command names
#' @param results Data frame of results of `table_row()`.
#' @inheritParams describe_machine
report_table <- function(results, packages) {
  bits <- 64L * invreg:::core_vector_width(4L)
  results$machine <- sprintf("%s; invreg with vectors of %d bits", describe_machine(packages), bits)
  options(width = 170)
  cat(results$machine[1], "\n\n")
  print(results[names(results) != "machine"], row.names = FALSE, right = FALSE)
  for (path in commandArgs(trailingOnly = TRUE)) utils::write.csv(results, path, row.names = FALSE)
}
