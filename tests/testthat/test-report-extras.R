d <- simulate_arms()
fit <- invreg(abc, d)
set <- invreg_set(a + b ~ arm, d)

test_that("every method that takes dots obeys, warns of or refuses a request for other numbers", {
  requests <- list(
    list(alternative = "better"), list(null = 2), list(mu = 2), list(exponentiate = "yes"),
    list(vcov = "HC3"), list(df = 5), list(correct = FALSE), list(contrats = "ratio")
  )
  registered <- getNamespaceInfo("invreg", "S3methods")
  objects <- list(
    invreg = fit, invreg_set = set, summary.invreg = summary(fit),
    summary.invreg_set = summary(set), power_invreg = power_invreg(100, 0.5, 2)
  )
  # cobalt answers for its own arguments.
  chosen <- registered[, 2] %in% names(objects) & registered[, 1] != "bal.tab"
  for (k in which(chosen)) {
    method <- get(paste0(registered[k, 1], ".", registered[k, 2]), asNamespace("invreg"))
    # `exponentiate` does not change what glance() gives.
    for (request in if (registered[k, 1] == "glance") requests[-4] else requests) {
      found <- tryCatch(
        do.call(method, c(unname(objects[registered[[k, 2]]]), request)),
        invreg_warning_ignored = conditionMessage, invreg_error = conditionMessage
      )
      expect_match(found, paste0("`", names(request), "`"), label = toString(registered[k, 1:2]))
    }
  }
})

test_that("an ignored request changes no number, and an unnamed one is warned of too", {
  expect_identical(expect_caution(tidy(fit, mu = 2), "ignored", "`margin`"), tidy(fit))
  expect_caution(glance(fit, alternative = "less"), "ignored", "alternative")
  expect_caution(glance(fit, "asymptotic"), "ignored", "unnamed")
  expect_caution(glance(set, method = "asymptotic"), "ignored", "global_test")
})

test_that("what other packages pass, or what asks for the numbers given, is quiet", {
  for (x in list(fit, set)) {
    expect_silent(tidy(x, effects = "fixed", parametric = TRUE, dfcom = 10, exponentiate = FALSE))
    expect_silent(tidy(x, alternative = "two.sided", null = 0L, vcov = NULL))
    expect_silent(glance(x, conf.int = TRUE, conf.level = 0.9, adjust = "holm"))
    expect_silent(cbind(data.frame(x, check.names = FALSE), as.data.frame(x, make.names = NA)))
  }
  expect_silent(glance(fit, contrast = "ratio"))
})

test_that("a set's coef() and vcov() obey `complete`", {
  set$fits[[1]]$coefficients[[1]] <- NA
  expect_identical(coef(set, complete = FALSE), coef(set)[-1])
  expect_identical(vcov(set, complete = FALSE), vcov(set)[-1, -1])
})
