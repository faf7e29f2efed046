skip_if_not_installed("Biobase")

withr::with_seed(1, {
  assay <- matrix(rnorm(6 * 40), 6, dimnames = list(paste0(1:6, "_at"), paste0("s", 1:40)))
  samples <- data.frame(
    arm = factor(rep(c("b", "a", "c", "a", "b"), 8), c("c", "b", "unused", "a")), age = rnorm(40),
    site = rep(1:2, each = 20), row.names = colnames(assay)
  )
})
as_eset <- function(x = assay, annotations = samples) {
  Biobase::ExpressionSet(x, Biobase::AnnotatedDataFrame(annotations))
}
eset <- as_eset()[, samples$arm != "c"]
frame <- data.frame(t(assay), samples, check.names = FALSE)[samples$arm != "c", ]
plain <- invreg(. - age - site ~ arm, frame)
outcomes_of <- function(fit) names(coef(fit))[-1]

test_that("`.` is an ExpressionSet's features, and the other arguments are its annotations", {
  fit <- invreg(. ~ arm, as_eset(), subset = arm != "c")
  welch <- apply(assay, 1, function(y) {
    t.test(y[samples$arm == "a"], y[samples$arm == "b"])$statistic
  })
  expect_equal(tidy(fit)$statistic[-1], unname(welch))
  expect_equal(tidy(fit), tidy(plain))
  expect_equal(residuals(fit), residuals(plain))
  expect_equal(model.frame(fit), model.frame(plain))
  expect_length(fit$notes, 0)
  expect_equal(
    tidy(invreg(. ~ arm, eset, covariates = ~age, strata = site)),
    tidy(invreg(. ~ arm, frame, covariates = ~age, strata = site))
  )
  expect_equal(
    coef(invreg_set(. ~ arm, eset, by = site)), coef(invreg_set(. - age ~ arm, frame, by = site))
  )
})

test_that("features can be named, computed on, selected and removed", {
  skip_if_not_installed("tidyselect")
  genes <- c("3_at", "1_at")
  lefts <- alist(
    `3_at` + `1_at`, c("3_at", "1_at"), genes, all_of(genes), cbind(exp(`2_at`), age),
    `2_at`:`4_at`, starts_with("2") + "age", ends_with("_at") - genes
  )
  for (left in lefts) {
    formula <- eval(call("~", left, quote(arm)))
    expect_equal(coef(invreg(formula, eset)), coef(invreg(formula, frame)))
  }
  chosen <- function(formula) outcomes_of(invreg(formula, eset))
  expect_equal(chosen(everything() ~ arm), rownames(assay))
  expect_equal(chosen(. - `2_at` - all_of(genes) ~ arm), rownames(assay)[4:6])
  expect_equal(chosen(. + age ~ arm), c(rownames(assay), "age"))
  expect_equal(
    chosen(where(function(y) mean(y) > 0) ~ arm), names(which(colMeans(frame[1:6]) > 0))
  )
  expect_error(chosen(c("1_at", "9_at") ~ arm), "9_at", class = "invreg_error_variable")
  expect_error(chosen(. - `9_at` ~ arm), "9_at", class = "invreg_error_variable")
})

test_that("predict() and update() find the features again", {
  fit <- invreg(. ~ arm, eset)
  expect_equal(predict(fit, eset[6:1, 1:3]), predict(plain)[1:3])
  expect_equal(predict(fit, frame), predict(plain, eset))
  expect_error(predict(fit, eset[-2, ]), "2_at", class = "invreg_error_newdata")
  frame$`2_at` <- factor(frame$`2_at` > 0)
  expect_error(predict(fit, frame), "2_at", class = "invreg_error_newdata")
  expect_equal(
    coef(update(fit, . - `2_at` + age ~ .)), coef(update(plain, . - `2_at` + age ~ ., data = eset))
  )
  expect_equal(outcomes_of(update(fit, . - `2_at` + age ~ .)), c(rownames(assay)[-2], "age"))
})

test_that("a feature that is named like an annotation is kept, and said to be", {
  rownames(assay)[1:2] <- c("age", "arm")
  fit <- expect_no_warning(invreg(. ~ arm, as_eset(assay), subset = arm != "c", covariates = ~age))
  expect_equal(unname(coef(fit)), unname(coef(invreg(. - site ~ arm, frame, covariates = ~age))))
  expect_match(fit$notes, "features on the formula's left side.*`age`, `arm`")
  one <- invreg(age ~ arm, as_eset(assay), subset = arm != "c")
  expect_equal(coef(one)[["age"]], coef(plain)[["1_at"]])
})

test_that("a SummarizedExperiment gives its first assay, however that is stored", {
  skip_if_not_installed("SummarizedExperiment")
  counts <- round(exp(Biobase::exprs(eset)))
  storage.mode(counts) <- "integer"
  annotations <- S4Vectors::DataFrame(
    arm = S4Vectors::Rle(eset$arm), parts = S4Vectors::List(as.list(seq_len(ncol(counts))))
  )
  experiment <- function(...) {
    SummarizedExperiment::SummarizedExperiment(list(...), colData = annotations)
  }
  expected <- coef(invreg(t(counts) ~ arm, frame))
  fit <- invreg(. ~ arm, experiment(counts = counts, logs = log1p(counts)))
  expect_equal(coef(fit), expected)
  expect_match(fit$notes, "assay \"counts\", and not of \"logs\"")
  expect_error(predict(fit, experiment(logs = counts)), "logs", class = "invreg_error_newdata")
  stored <- list(Matrix::Matrix(counts, sparse = TRUE), DelayedArray::DelayedArray(counts))
  for (x in stored) {
    expect_equal(coef(invreg(. ~ arm, experiment(x))), expected)
    expect_equal(coef(invreg(`2_at` ~ arm, experiment(x)))[2], expected[3])
  }
  ranged <- methods::as(experiment(counts), "RangedSummarizedExperiment")
  expect_equal(coef(invreg(. ~ arm, ranged)), expected)

  unnamed <- invreg(. ~ arm, experiment(unname(counts)))
  expect_equal(outcomes_of(unnamed), paste0("feature", 1:6))
  expect_match(unnamed$notes, "named by their rows")
  twice <- experiment(`rownames<-`(counts, c("a", "b", "a", "c", "d", "e")))
  expect_error(invreg(. ~ arm, twice), "Repeated: `a`", class = "invreg_error_variable")
  expect_error(invreg("a" ~ arm, twice), "Repeated: `a`", class = "invreg_error_variable")
  expect_equal(outcomes_of(invreg(. - a ~ arm, twice)), c("b", "c", "d", "e"))
  expect_error(invreg(. ~ arm, experiment()), "must have an assay", class = "invreg_error")
  text <- experiment(array(as.character(counts), dim(counts)))
  expect_error(invreg(. ~ arm, text), class = "invreg_error_outcome_type")
  expect_error(invreg(. ~ parts, experiment(counts)), "parts", class = "invreg_error")
  expect_error(invreg(. ~ arm, experiment(counts), strata = parts), class = "invreg_error")
  expect_error(invreg(. ~ arm, experiment(counts), covariates = ~parts), class = "invreg_error")
})

test_that("gaps and infinite values are counted by feature", {
  Biobase::exprs(eset)[cbind(c(2, 2, 5), c(1, 2, 2))] <- NA
  frame[1:6] <- t(Biobase::exprs(eset))
  fit <- invreg(. ~ arm, eset)
  expect_equal(fit$dropped$columns, c("2_at" = 2, "5_at" = 1))
  expect_equal(
    tidy(update(fit, cases = "available")),
    tidy(invreg(. - age - site ~ arm, frame, cases = "available"))
  )
  Biobase::exprs(eset)[5, 7:9] <- -Inf
  expect_error(invreg(. ~ arm, eset), "`5_at` has 3 infinite", class = "invreg_error_infinite")
})
