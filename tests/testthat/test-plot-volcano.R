skip_if_not_installed("ggplot2")

withr::with_seed(1, {
  d <- data.frame(arm = rep(0:1, 20), site = rep(c("a", "b"), each = 20))
  y <- matrix(rnorm(40 * 80, 8), 40, dimnames = list(NULL, paste0("g", 1:80)))
  y[, 1:12] <- y[, 1:12] + outer(d$arm, rep(c(2, -2), 6))
})
wide <- invreg(y ~ arm, d)
welch <- apply(y, 2, function(x) t.test(x[d$arm == 1], x[d$arm == 0])$p.value)
means <- rowsum(y, d$arm) / 20
layer_of <- function(plot, geom) {
  ggplot2::layer_data(plot, Position(function(layer) inherits(layer$geom, geom), plot$layers))
}

test_that("many outcomes are drawn as points, which are coloured after the adjustment", {
  plot <- plot(wide, adjust = "BH")
  points <- layer_of(plot, "GeomPoint")
  order <- order(-welch)
  expect_equal(points$x, unname(means[2, order] - means[1, order]))
  expect_equal(points$y, -log10(unname(welch[order])))
  expect_equal(points$colour == accent_colour, unname(p.adjust(welch, "BH")[order] < 0.05))
  expect_match(gsub("\n", " ", plot$labels$caption), "adjusted by the BH method")
  ratios <- layer_of(plot(wide, contrast = "ratio"), "GeomPoint")
  expect_equal(sort(10^ratios$x), sort(unname(means[2, ] / means[1, ])))
})

test_that("the strongest are named, apart from each other and from the points", {
  strongest <- names(sort(welch))[1:10]
  plot <- plot(wide, labels = setNames("<b>$x_1$", strongest[1]))
  text <- layer_of(plot, "GeomText")
  points <- layer_of(plot, "GeomPoint")
  expect_equal(text$label, c("<b>$x_1$", strongest[-1]))
  expect_true(all(text$x > max(points$x) | text$x < min(points$x)))
  for (side in split(text$y, text$x)) expect_gt(min(-diff(side)), 0.05 * max(points$y))
  expect_equal(layer_of(plot(wide, "volcano", outcomes = "g50"), "GeomText")$label, "g50")
})

test_that("a set's families share a panel for each comparison", {
  families <- list(first = colnames(y)[1:60], second = colnames(y)[41:80])
  plot <- plot(invreg_set(y ~ arm, d, by = site, families = families))
  expect_equal(c(table(plot$data$panel)), c("site = a" = 80, "site = b" = 80))
  own <- plot$data[plot$data$term == "g50" & plot$data$panel == "site = b", ]
  expect_equal(own$p.value, t.test(y[21:40, 50] ~ d$arm[21:40])$p.value)
})

test_that("chosen outcomes have a forest plot, and the composite's plots are refused", {
  forest <- plot(wide, outcomes = c("g1", "g2"), standardize = FALSE)
  expect_equal(layer_of(forest, "GeomPoint")$x, unname(means[2, 1:2] - means[1, 1:2]))
  expect_match(forest$labels$caption, "no composite")
  for (type in c("composite", "coefficients")) {
    expect_error(plot(wide, type), wide$study$wide, fixed = TRUE, class = "invreg_error_conflict")
  }
  expect_error(plot(wide, "volcano", numbers = TRUE), class = "invreg_error_conflict")
})
