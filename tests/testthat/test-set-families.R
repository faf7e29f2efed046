d <- simulate_arms()
overlapping <- list(one = c("c", "a"), two = c("a", "b"), all = c("b", "c", "a"))
effects_only <- function(rows) rows[rows$term != "(composite)", ]

test_that("every adjustment counts an outcome once, however many families it is in", {
  cases <- c(
    lapply(designs[c("plain", "strata", "survey", "augmented")], c, list(data = d)),
    list(list(data = with_gaps(d), cases = "available"))
  )
  for (options in cases) {
    set <- do.call(invreg_set, c(abc, options, list(families = overlapping)))
    whole <- effects_only(tidy(do.call(invreg, c(abc, options)), TRUE, 1 - 0.05 / 3))
    at <- match(unlist(overlapping), whole$term)
    for (adjust in setdiff(p.adjust.methods, "none")) {
      rows <- effects_only(tidy(set, adjust = adjust))
      expect_equal(rows$adj.p.value, p.adjust(whole$p.value, adjust)[at], tolerance = 1e-6)
    }
    rows <- effects_only(tidy(set, TRUE, adjust = "bonferroni"))
    expect_equal(rows$conf.low, whole$conf.low[at], tolerance = 1e-6)
  }
})

test_that("so do Romano-Wolf, the largest t, ratios and the table, in each arm and subgroup", {
  positive <- transform(d, a = a + 5, c = c + 5)
  set <- invreg_set(a + b + c ~ arm, positive, by = half, families = overlapping)
  whole <- invreg_set(a + b + c ~ arm, positive, by = half)
  key <- function(rows) paste(rows$arm, rows$by, rows$term)
  for (contrast in c("difference", "ratio")) {
    both <- lapply(list(set, whole), function(x) {
      effects_only(tidy(x, adjust = "romano-wolf", contrast = contrast))
    })
    at <- match(key(both[[1]]), key(both[[2]]))
    expect_relative(both[[1]]$adj.p.value, both[[2]]$adj.p.value[at], 0.03)
    expect_length(unique(paste(key(both[[1]]), both[[1]]$adj.p.value)), 12)
  }
  expect_equal(global_test(set, "max")$parameter, c(outcomes = 12))
  holm <- lapply(list(set, whole), function(x) results_table(x, adjust = "holm")[["Adjusted p"]])
  expect_equal(holm[[1]], holm[[2]][at])
})

test_that("an outcome that families test on different rows counts for each test", {
  d$b[1:30] <- NA
  set <- invreg_set(abc, d, families = overlapping)
  rows <- effects_only(tidy(set, adjust = "bonferroni"))
  # `a` and `c` are tested with and without those rows, and `b` only without them.
  expect_equal(rows$adj.p.value, pmin(5 * rows$p.value, 1))
})
