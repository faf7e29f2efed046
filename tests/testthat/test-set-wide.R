d <- simulate_arms(90)
genes <- paste0("g", 1:120)
d[genes] <- withr::with_seed(1, matrix(rnorm(90 * 120, 8), 90) + d$x1)
d$g1 <- d$g1 + 2 * (d$arm == "high")
d <- d[c("arm", "z", "half", "x1", "f", genes)]
set <- invreg_set(genes ~ arm, d)

test_that("a wide set's members are fits, whose covariance counts the shared controls", {
  alone <- invreg(genes ~ arm, droplevels(d[d$arm != "low", ]))
  expect_equal(tidy(set$fits$high, TRUE), tidy(alone, TRUE))
  controls <- as.matrix(d[d$arm == "none", genes])
  expect_equal(
    vcov(set)[paste("low:", genes), paste("high:", genes)], cov(controls) / nrow(controls),
    ignore_attr = TRUE
  )
  p <- unname(vapply(set$fits, function(fit) global_test(fit, "ridge")$p.value, 0))
  members <- summary(set)$members
  expect_equal(members$p.value, p)
  expect_equal(members$adj.p.value, p.adjust(p, "holm"))
  expect_equal(global_test(set)$p.value, min(p.adjust(p, "BH")))
  expect_equal(unname(global_test(set, "ridge")$parts), p)
  expect_caution(global_test(set, "hotelling"), "singular", "needs at least")
  expect_output(print(summary(set)), "Simes's rule.*ridge.*holm method.*Not shown: 110 more")
})

test_that("its combinations, ratios, indices and tests of equality are those of fewer outcomes", {
  few <- invreg_set(cbind(g1, g2) ~ arm, d)
  rows <- function(x, ...) {
    table <- tidy(x, TRUE, ...)
    `rownames<-`(table[table$term %in% c("g1", "g2"), ], NULL)
  }
  expect_equal(rows(set, combine = "pairs"), rows(few, combine = "pairs"))
  expect_equal(rows(set, contrast = "ratio"), rows(few, contrast = "ratio"))
  columns <- c("estimate", "std.error")
  expect_equal(summary_index(set, rep(1:0, c(2, 118)))[columns], summary_index(few)[columns])
  pairs <- tidy(set, combine = "pairs", adjust = "BH")
  expect_relative(global_test(set, null = "equal")$p.value, min(pairs$adj.p.value), 0.5)
  expect_equal(glance(set)$equal.p.value, global_test(set, null = "equal")$p.value)
  largest <- global_test(set, "max")$p.value
  expect_equal(largest, min(tidy(set, adjust = "romano-wolf")$adj.p.value, na.rm = TRUE))
  expect_lt(global_test(set, "adaptive", "asymptotic")$p.value, 3 * largest)
  expect_equal(nrow(results_table(set, index = TRUE)), 242)
})

test_that("a member that can have a composite keeps it, and is tested by it", {
  families <- list(few = genes[1:3], all = genes)
  mixed <- invreg_set(genes ~ z, d, families = families)
  few <- invreg(cbind(g1, g2, g3) ~ z, d)
  expect_equal(coef(mixed$fits$few), coef(few))
  expect_equal(vcov(mixed)[1:4, 1:4], vcov(few), ignore_attr = TRUE)
  members <- summary(mixed)$members
  expect_equal(members$test, c("composite", "ridge"))
  expect_equal(members$p.value[1], global_test(few)$p.value)
  expect_equal(
    tail(tidy(mixed, adjust = "holm")$adj.p.value, 120),
    tidy(mixed$fits$all, adjust = "holm")$adj.p.value[-1]
  )
  modelled <- invreg_set(genes ~ z, d, families = families, outcome_model = ~x1)
  expect_equal(summary(modelled, adjust = "BH")$members$test, c("composite", "Simes"))
})

pathways <- withr::with_seed(1, lapply(sample(c(1, 5, 100), 150, TRUE), sample, x = genes))
names(pathways) <- paste0("p", 1:150)

test_that("thousands of effects in families give each one's ridge test, and the same fits", {
  large <- invreg_set(. ~ z, d[-1], families = pathways, by = half, covariates = ~x1, weights = f)
  members <- summary(large, adjust = "BH")$members
  expect_equal(members$outcomes, rep(unname(lengths(pathways)), 2))
  expect_equal(members$adj.p.value, p.adjust(members$p.value, "BH"))
  for (m in c(1:4, 297:300)) {
    own <- pathways[[members$family[m]]]
    alone <- suppressWarnings(invreg(
      own ~ z, d[d$half == members$by[m], ], covariates = ~x1, weights = f
    ))
    expect_equal(members$p.value[m], global_test(alone, "ridge")$p.value)
    member <- large$fits[[members$member[m]]]
    expect_equal(tidy(member, TRUE)[-1, ], tidy(alone, TRUE)[-1, ])
    expect_equal(unname(residuals(member)), unname(residuals(alone)))
    expect_equal(coef(suppressWarnings(update(member, . ~ .)))[-1], coef(alone)[-1])
  }
  expect_output(print(large), "300\\s+members,\\s+these\\s+have")
})

test_that("a family in which nothing varies has no test, and spoils nothing", {
  d$g120 <- 0
  families <- c(lapply(pathways, setdiff, "g120"), off = "g120")
  large <- expect_caution(
    invreg_set(genes ~ z, d, families = Filter(length, families)), "outcomes_dropped"
  )
  members <- summary(large)$members
  expect_equal(members$family[is.na(members$adj.p.value)], "off")
  expect_lt(global_test(large, "adaptive")$p.value, 1)
})

test_that("families that lose different rows are fitted one by one", {
  d$g7[1:3] <- NA
  large <- invreg_set(genes ~ z, d, families = pathways)
  members <- summary(large, adjust = "none")$members
  lost <- vapply(pathways, function(own) "g7" %in% own, NA, USE.NAMES = FALSE)
  expect_equal(members$n.control + members$n.treated, 90 - 3 * lost)
  own <- pathways[[which(lost)[1]]]
  first <- suppressWarnings(invreg(own ~ z, d))
  expect_equal(members$p.value[lost][1], global_test(first, "ridge")$p.value)
})

test_that("absent names are counted, with a remedy that works", {
  for (families in list(pathways, pathways[1:3])) {
    families[c("p1", "p3")] <- list(c("x", "g1", "y"), "y")
    expect_refusal(
      invreg_set(genes ~ z, d, families = families), "argument",
      "2 names in 2 families are not: `x`, `y`.*Filter\\(length, lapply\\(families, intersect"
    )
  }
  kept <- Filter(length, lapply(families, intersect, genes))
  expect_named(invreg_set(. ~ z, d[c("z", genes)], families = kept)$fits, c("p1", "p2"))
  expect_refusal(invreg_set(g1 ~ z, d, families = list(a = character())), "argument", "are empty")
  expect_refusal(invreg_set(genes ~ arm, d, by = x1), "too_wide", "cut\\(\\)")
})

test_that("more effects than rows leave a dense set the eigenvalues that R finds", {
  families <- withr::with_seed(1, lapply(setNames(nm = 1:30), function(k) sample(genes, 10)))
  dense <- invreg_set(. ~ z, d[c("z", genes)], families = families)
  blocks <- dense$dependence
  test <- global_test(dense)
  values <- eigen(blocks$correlation, TRUE, TRUE)$values
  expect_equal(test$p.value, pwchisq(test$statistic[[1]], values, lower.tail = FALSE))
  # Without its floor, the matrix is decomposed whole.
  adjusted <- function(floor) {
    core_step_down_blocks(1:30 / 300, replace(blocks, "floor", floor), core_settings())
  }
  expect_gt(blocks$floor, 0)
  expect_equal(adjusted(blocks$floor), adjusted(0))
})
