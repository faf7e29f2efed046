skip_if_not_installed("ggplot2")
d <- simulate_arms()
d$side <- ifelse(d$x1 > 0, "right", "left")
halves <- invreg_set(a + b ~ z, d, by = half)
caption_of <- function(plot) gsub("\n", " ", plot$labels$caption)
cells_of <- function(plot, column) Filter(nzchar, plot$facet$lines[[column]])

test_that("a set's subgroups share one axis, with each row's text at its own height", {
  set <- invreg_set(a + b ~ arm, d, by = half)
  plot <- plot(set, numbers = TRUE)
  expect_equal(nrow(ggplot2::ggplot_build(plot)$layout$layout), 1)
  rows <- tidy(set, TRUE, composite = FALSE)
  expect_equal(plot$data[names(rows)], rows, ignore_attr = TRUE)
  expect_true(all(c("panel", "label", "numbers") %in% names(plot$data)))
  lines <- plot$facet$lines
  at <- match(ggplot2::layer_data(plot, 2)$y, lines$y)
  expect_equal(lines$label[at], rows$by)
  headings <- lines$label[lines$bold][cumsum(lines$bold)]
  expect_equal(headings[at], sprintf("%s, %s vs none", rows$term, rows$arm))
  counts <- table(d$arm, d$half)
  expect_equal(as.numeric(lines$n[at]), counts[cbind(rows$arm, rows$by)] + c(counts[1, rows$by]),
               ignore_attr = TRUE)
  expect_lt(max(abs(as.numeric(sub(" .*", "", lines$numbers[at])) - rows$estimate)), 0.005)

  path <- withr::local_tempfile()
  withr::with_pdf(path, expect_silent(print(plot)), compress = FALSE, useKerning = FALSE)
  written <- grep(" Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  written <- gsub("^[^(]*[(]|[)] Tj$|\\\\", "", written)
  cells <- unlist(lines[c("label", "n", "numbers", "p")])
  expect_equal(setdiff(c(cells, "half", "Interaction"), c(written, "")), character())
})

test_that("variables stack under their names, with Wald's test of interaction on each scale", {
  d$event <- d$a > 0
  by <- function(by) invreg_set(event ~ z, d, by = d[[by]], inference = "asymptotic")
  sets <- list(invreg(event ~ z, d), Half = by("half"), Half = by("side"))
  for (contrast in c("difference", "ratio")) {
    plot <- forest_plot(sets, contrast = contrast)
    wald <- vapply(sets[-1], function(set) {
      rows <- tidy(set, contrast = contrast, composite = FALSE)
      effects <- if (contrast == "ratio") log(rows$estimate) else rows$estimate
      pchisq(diff(effects)^2 / sum(rows$std.error^2), 1, lower.tail = FALSE)
    }, 0)
    expect_equal(plot$data$interaction.p.value, c(NA, rep(unname(wald), each = 2)))
    expect_equal(as.numeric(plot$facet$lines$p[c(3, 6)]), signif(unname(wald), 2))
  }
  expect_equal(
    cells_of(plot, "label"),
    c("event", "Overall", "Half", "lower", "upper", "Half", "left", "right")
  )
  expect_equal(ggplot2::layer_data(plot, 2)$shape, c(18, 15, 15, 15, 15))
})

test_that("an overall fit joins every family that has its outcome", {
  set <- invreg_set(abc, d, by = half, families = list(one = c("c", "a"), two = c("b", "a")))
  plot <- forest_plot(list(All = invreg(abc, d), set), labels = c(b = "Same", a = "Same"))
  blocks <- c("one: c", "one: Same", "two: Same", "two: Same")
  expect_equal(cells_of(plot, "label"), c(rbind(blocks, "All", "half", "lower", "upper")))
})

test_that("the layout follows the number of outcomes, unless it is chosen", {
  many <- invreg_set(a + b + c + x1 ~ z, d, by = half)
  panels <- function(...) inherits(plot(...)$facet, "FacetWrap")
  expect_true(panels(many) && panels(halves, "effects"))
  expect_false(panels(halves) || panels(many, "subgroups") || panels(many, outcomes = "a"))
})

test_that("analyses that do not belong on one axis are refused", {
  beside <- function(...) forest_plot(list(Other = invreg(..., data = d), halves))
  expect_refusal(beside(a ~ z), "conflict", "same outcomes")
  expect_refusal(beside(a + b ~ I(x1 > 0)), "conflict", "same treatment")
  expect_refusal(beside(a + b ~ z, treated = 0), "conflict", "same control")
  expect_refusal(beside(a + b ~ z, scale = "rank"), "conflict", "\"Other\" has `rank`")
  expect_refusal(beside(a + b ~ z, per = c(b = "x2")), "conflict", "same measure")
  expect_refusal(forest_plot(list(halves, 1)), "argument", "fits")
  expect_refusal(forest_plot(list(halves), type = "effects"), "conflict", "drawn as subgroups")
  expect_refusal(plot(halves$fits[[1]], "subgroups"), "conflict", "`by`")
  expect_refusal(plot(halves, "subgroups", combine = "pairs"), "conflict", "combine")
})

test_that("the figure says what its tests leave out, and when they are of assignment", {
  d$event <- d$a > 0 & d$half == "upper"
  set <- suppressWarnings(invreg_set(b + event ~ z, d, by = half))
  plot <- expect_caution(
    plot(set, numbers = TRUE, contrast = c(event = "ratio"), outcomes = "event"), "no_ratio"
  )
  expect_equal(c(cells_of(plot, "numbers")[1], cells_of(plot, "p")), c("Not estimable", "No test"))
  expect_match(caption_of(plot), "No test: ")
  d$third <- ifelse(d$half == "lower", "none", d$side)
  plot <- plot(suppressWarnings(invreg_set(b + event ~ z, d, by = third)))
  expect_match(caption_of(plot), "left out of its interaction test")
  d$took <- d$z * (d$x1 > -1)
  plot <- plot(invreg_set(a + b ~ z, d, by = half, received = took))
  expect_equal(plot$data$interaction.p.value, plot(halves)$data$interaction.p.value)
  expect_match(caption_of(plot), "effects of assignment")
})

test_that("combinations are rows under their outcomes", {
  plot <- plot(halves, combine = "pairs", standardize = FALSE)
  expect_equal(plot$data$estimate, unname(coef(halves)[5:6] - coef(halves)[2:3]))
  expect_equal(cells_of(plot, "label"), c(rbind(c("a", "b"), "half = upper vs half = lower")))
})

test_that("subgroups need no rows, and can be imputed", {
  rowless <- update(halves, keep_rows = FALSE)
  expect_equal(plot(rowless, standardize = TRUE)$data, plot(halves, standardize = TRUE)$data)
  skip_if_not_installed("mice")
  d$a[1:20] <- NA
  imputed <- mice::mice(d[c("a", "b", "z", "x1")], m = 2, maxit = 1, seed = 1, printFlag = FALSE)
  set <- invreg_set(a ~ z, imputed, by = x1 > 0)
  rows <- plot(set)$data
  expect_equal(rows$conf.low, unname(confint(set)[c(2, 4), 1]))
  expect_equal(rows$interaction.p.value, rep(glance(set)$equal.p.value, 2))
})

test_that("the caption names the level that is counted, and a subgroup that is too small to test", {
  d$state <- factor(d$a > 0, labels = c("died", "lived"))
  set <- invreg_set(state ~ z, d, by = half)
  expect_match(caption_of(plot(set)), "state counts \"lived\"")
  other <- invreg(state ~ z, transform(d, state = relevel(state, "lived")))
  expect_refusal(forest_plot(list(other, set)), "conflict", "same level")
  d$half[c(which(d$z == 0)[1:2], which(d$z == 1)[1:2])] <- "tiny"
  expect_match(caption_of(plot(invreg_set(b ~ z, d, by = half))), "little power: \"tiny\"")
})
