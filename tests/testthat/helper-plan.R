# Expectations for the options that follow a study's plan.

package_data <- function(name, package) {
  testthat::skip_if_not_installed(package)
  get(utils::data(list = name, package = package, envir = environment()))
}

# The rows of a fit's or a set's table for its outcomes.
effect_rows <- function(fit, ...) {
  table <- tidy(fit, conf.int = TRUE, ...)
  described <- startsWith(names(table), "n.") | names(table) %in% c("treated", "control")
  `rownames<-`(table[table$term != "(composite)", !described], NULL)
}

# Each effect and its standard error, as a matrix without names.
with_errors <- function(fit) unname(as.matrix(effect_rows(fit)[c("estimate", "std.error")]))

# On one line, so that a pattern does not depend on the width.
printout <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

# For real data, whose tails and losses are warned of.
without_cautions <- function(code) suppressWarnings(code, classes = "invreg_warning")

# A fit without rows, and a saved one, give the same tables.
expect_portable <- function(fit) {
  tables <- function(x) {
    withr::local_seed(1)
    list(
      published(x), results_table(x), arm_means(x), summary_index(x), printout(summary(x)),
      confint(x, adjust = "romano-wolf"), global_test(x, "adaptive")$parts
    )
  }
  rowless <- eval(bquote(update(.(fit), keep_rows = FALSE)), parent.frame())
  testthat::expect_equal(tables(rowless), tables(fit))
  testthat::expect_equal(tables(unserialize(serialize(fit, NULL))), tables(fit))
  expect_refusal(residuals(rowless), "rowless")
}

# The plot of the effects has the table's estimates and limits.
expect_plotted <- function(fit) {
  testthat::skip_if_not_installed("ggplot2")
  plot <- ggplot2::autoplot(fit, standardize = FALSE)
  drawn <- unlist(lapply(ggplot2::ggplot_build(plot)$data, function(layer) {
    layer[intersect(c("x", "xmin", "xmax", "xend"), names(layer))]
  }))
  wanted <- unlist(effect_rows(fit)[c("estimate", "conf.low", "conf.high")])
  gaps <- vapply(wanted[is.finite(wanted)], function(x) min(abs(drawn - x), na.rm = TRUE), 0)
  testthat::expect_lt(max(gaps), 1e-8)
}
