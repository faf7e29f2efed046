cautions_of <- function(code) {
  found <- list()
  withCallingHandlers(code, warning = function(caution) {
    found[[length(found) + 1]] <<- caution
    invokeRestart("muffleWarning")
  })
  setNames(found, sub("invreg_warning_", "", vapply(found, function(one) class(one)[1], "")))
}
printed <- function(x) gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " "))
times <- function(part, text) sum(gregexpr(part, text, fixed = TRUE)[[1]] > 0)

# Each site has its own number of pairs, of which the first has one arm.
sites <- function(count) {
  withr::local_seed(1)
  site <- rep(seq_len(count), 2 * (8 + seq_len(count)))
  d <- data.frame(site, z = 0:1, pair = paste0("St. ", (seq_along(site) + 1) %/% 2))
  d$z[!duplicated(site)] <- 1
  cbind(d, a = runif(nrow(d)), b = runif(nrow(d)), c = runif(nrow(d)))
}

test_that("one warning and one note have each member's particulars, and the advice once", {
  d <- sites(3)
  d$b[d$site == 1] <- d$c[d$site == 3] <- 1
  found <- cautions_of(set <- invreg_set(abc, d, by = site, strata = pair))
  expect_named(found, c("strata_dropped", "outcomes_dropped"))
  expect_equal(found$outcomes_dropped$members, c("site = 1", "site = 3"))
  for (text in c(paste(sapply(found, conditionMessage), collapse = "\n"), printed(set))) {
    expect_match(text, "\"site = 2\": Dropped 1 stratum with one arm only \\(2 rows\\): \"St. 10\"")
    expect_match(text, "\"site = 1\": Left out [^*]*: `b`.\\s+[*] \"site = 3\": Left [^*]*: `c`")
    expect_equal(times("The estimand now covers", text), 1)
    expect_equal(times("still reported", text), 1)
  }
  alone <- suppressWarnings(invreg(abc, d, site == 3, strata = pair))
  expect_equal(set$fits[[3]]$notes, alone$notes)
})

test_that("a long warning keeps its advice, and the notes keep every member", {
  found <- cautions_of(set <- invreg_set(a ~ z, sites(14), by = site, strata = pair))
  text <- conditionMessage(found$strata_dropped)
  expect_lt(nchar(text), 1000)
  expect_match(text, sprintf("And %d more members.\nThe estimand", 14 - times("Dropped", text)))
  expect_length(found$strata_dropped$members, 14)
  expect_equal(times("with one arm only", printed(set)), 14)
})

test_that("a class that has several causes is still one warning", {
  d <- sites(2)
  d$site <- c("", "two")[d$site]
  d$block <- rep_len(c("", "", "x", "x"), nrow(d))
  found <- cautions_of(invreg_set(a ~ z, d, by = site, strata = block))
  expect_named(found, "blank")
  expect_match(conditionMessage(found$blank), "`site`.*`strata`")
})

test_that("imputations, methods and errors do not repeat or lose a warning", {
  d <- sites(2)
  set <- suppressWarnings(invreg_set(abc, d, by = site, strata = pair))
  for (one in list(set, suppressWarnings(invreg_set(abc, d, strata = pair)))) {
    expect_named(cautions_of(global_test(one, method = "asymptotic")), "tiny_strata")
    expect_named(cautions_of(confint(one, method = "union")), "tiny_strata")
  }
  d$b[d$site == 2] <- NA
  found <- cautions_of(expect_error(invreg_set(abc, d, by = site, strata = pair), "site = 2"))
  expect_equal(found$strata_dropped$members, "site = 1")
  skip_if_not_installed("mice")
  d <- transform(sites(2), a = replace(a, c(5, 30), NA), same = 1)
  imputed <- suppressWarnings(mice::mice(d, m = 2, maxit = 1, printFlag = FALSE, seed = 1))
  found <- cautions_of(invreg_set(abc, imputed, by = site, strata = pair, covariates = ~same))
  expect_named(found, c("strata_dropped", "terms_dropped"))
  expect_equal(found$terms_dropped$members, c("site = 1", "site = 2"))
})

test_that("a test that is NA is mentioned only where it is asked for, or shown", {
  # Three pairs of clusters at each site cannot measure the covariance of three outcomes.
  d <- data.frame(site = rep(1:2, each = 24), z = rep(0:1, each = 4), id = rep(1:12, each = 4))
  d <- cbind(d, pair = (d$id + 1) %/% 2, sites(3)[1:48, c("a", "b", "c")])
  set <- expect_silent(invreg_set(abc, d, by = site, strata = pair, clusters = id))
  expect_no_match(printed(set), "Hotelling")
  expect_match(printed(summary(set)), "are NA: \"No effect anywhere, by Hotelling\"")
  expect_silent(global_test(set))
  expect_named(cautions_of(global_test(set, "hotelling")), "singular")
  expect_match(printed(set$fits[[1]]), "are NA: Wald, Hotelling")

  # An effect with no variance matters whatever the test.
  d$a[d$site == 2] <- (d$pair + d$z)[d$site == 2]
  found <- cautions_of(invreg_set(a + b ~ z, d, by = site, strata = pair, clusters = id))
  expect_named(found, "singular")
  expect_match(conditionMessage(found$singular), "\"site = 2\":\nNo variance is left in .*`a`")
  expect_no_match(conditionMessage(found$singular), "test")
})

test_that("effects that the test of equal effects leaves out are a warning only from that test", {
  d <- sites(3)
  d$b[d$site == 1] <- 1
  expect_named(cautions_of(set <- invreg_set(abc, d, by = site)), "outcomes_dropped")
  expect_match(printed(set), "leaves out those that have no variance: \"site = 1: b\"")
  expect_silent(global_test(set, "hotelling"))
  expect_caution(global_test(set, null = "equal"), "uncompared", "site = 1: b")
})

test_that("notes that every member has stand alone", {
  d <- transform(sites(2), a = factor(a > 0.5), b = factor(b > 0.5))
  set <- invreg_set(abc, d, by = site)
  expect_length(summary(set)$notes, 2)
  expect_equal(summary(set)$notes, summary(set$fits[[1]])$notes)
})

test_that("text that is not valid in its encoding is still given", {
  notes <- list(a = "Arm \xe9 has 1 row. Look.", b = "Arm \xe9 has 2 rows. Look.")
  expect_match(gather_notes(notes), "has 1 row.*has 2 rows.\nLook.$")
})
