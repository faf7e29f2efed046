# Splits of a data frame, and their comparison with the whole.

# Groups of `by` go to random partitions, among which are an empty one and one of a single
# group. Each has its own order of columns, and only the levels that it uses.
split_at_random <- function(d, by = seq_len(nrow(d)), count = 3) {
  groups <- match(by, unique(by))
  piece <- c(0, sample(count, max(groups) - 1, TRUE))[groups]
  pieces <- split(d, factor(piece, sample(0:(count + 1))))
  lapply(pieces, function(part) droplevels(part)[sample(ncol(part))])
}

# All that a summary and the arms' means hold, but for how the data were read.
all_results <- function(fit) {
  report <- summary(fit, adjust = "holm")
  report$design$partitions <- NULL
  c(report[names(report) != "notes"], list(arm_means(fit), glance(fit), vcov(fit)))
}

expect_as_in_memory <- function(parts, d, ..., formula = abc, tolerance = 1e-8) {
  fits <- lapply(list(partitions(parts), d), function(data) {
    quietly(fit_with(data, ..., formula = formula))
  })
  testthat::expect_equal(all_results(fits[[1]]), all_results(fits[[2]]), tolerance = tolerance)
  invisible(fits[[1]])
}

# Files of the kinds in turn, in a folder that lasts as long as the calling test.
write_parts <- function(parts, kinds, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  paths <- file.path(folder, paste0("part", seq_along(parts), ".", kinds))
  for (k in seq_along(parts)) {
    switch(tools::file_ext(paths[k]),
      rds = saveRDS(parts[[k]], paths[k]),
      parquet = nanoparquet::write_parquet(parts[[k]], paths[k]),
      csv = utils::write.csv(parts[[k]], paths[k], row.names = FALSE),
      gz = utils::write.csv(parts[[k]], gzfile(paths[k]), row.names = FALSE)
    )
  }
  paths
}

# Replace one of the package's objects, until the calling test ends.
local_binding <- function(name, value, env = parent.frame()) {
  namespace <- asNamespace("invreg")
  before <- namespace[[name]]
  force(value)
  unlockBinding(name, namespace)
  namespace[[name]] <- value
  withr::defer(assign(name, before, namespace), env)
}
