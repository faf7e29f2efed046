# What partitions can be, and each way that they can be wrong.

d <- simulate_study(240)
d$group <- c("north", "south", "east", "west")
parts <- split(d, c(first = 1, second = 2, third = 3)[d$site])
names(parts) <- c("first", "second", "third")

with_second <- function(...) {
  partitions(replace(parts, 2, list(transform(parts[[2]], ...))))
}

test_that("Parquet, CSV and RDS files are read, alone or as a folder", {
  skip_if_not_installed("nanoparquet", "0.5.2")
  skip_if_not_installed("data.table")
  gappy <- with_gaps(d, 0.02)
  pieces <- c(split(gappy, rep_len(1:4, 240)), list(d[0, ], d[0, ]))
  paths <- write_parts(pieces, c("parquet", "csv", "rds", "csv.gz"))
  file.create(file.path(dirname(paths[1]), c("_SUCCESS", ".hidden")))
  for (x in list(paths, dirname(paths[1]))) expect_as_in_memory(x, gappy, covariates = ~ group + x1)
  limit <- 1
  expect_as_in_memory(paths[1], pieces[[1]], formula = cbind(a, b > limit) ~ z)
  nanoparquet::write_parquet(d[c("a", "z")], paths[5])
  expect_refusal(invreg(a + b ~ z, partitions(paths)), "partition", "lacks `b`.*part5")
  paths <- paths[-5]
  relative <- withr::with_dir(dirname(paths[1]), partitions(basename(paths)))
  expect_same_fit(invreg(abc, relative), invreg(abc, gappy))
  expect_output(print(relative), "5 partitions: \"part1.parquet\"")
})

test_that("a missing, damaged or cut file is named", {
  skip_if_not_installed("nanoparquet", "0.5.2")
  skip_if_not_installed("data.table")
  for (kind in c("parquet", "csv", "rds", "csv.gz")) {
    paths <- write_parts(parts, kind)
    bytes <- readBin(paths[2], "raw", 1e6)
    for (size in c(length(bytes) %/% 2, 0)) {
      writeBin(bytes[seq_len(size)], paths[2])
      expect_refusal(invreg(abc, partitions(paths)), "partition", "could not be.*part2")
    }
    unlink(paths[2])
    expect_refusal(invreg(abc, partitions(paths)), "partition", "no file.*part2")
  }
})

test_that("a CSV file with a broken row is refused, wherever that lies", {
  skip_if_not_installed("data.table")
  paths <- write_parts(parts, "csv")
  lines <- readLines(paths[2])
  for (at in c(2, 3, 40, length(lines))) {
    for (broken in c("1,2", paste0(lines[at], ",1"))) {
      writeLines(replace(lines, at, broken), paths[2])
      expect_refusal(invreg(abc, partitions(paths)), "partition", "part2")
    }
  }
})

test_that("a quoted blank is missing, as is a quoted NA among numbers but not text", {
  skip_if_not_installed("data.table")
  d$x1 <- replace(round(d$x1, 1), c(2, 200), NA)
  d$group <- replace(rep(c("NA", "ZA"), 40, each = 3), 9, "")
  quoted <- list2DF(lapply(d, paste))
  d$group[9] <- NA
  paths <- write_parts(split(quoted, rep(1:2, each = 120)), "csv")
  expect_as_in_memory(paths, d, covariates = ~x1, strata = ~group)
})

test_that("long identifiers in Parquet files are not rounded together", {
  skip_if_not_installed("nanoparquet", "0.5.2")
  skip_if_not_installed("bit64")
  d$user <- bit64::as.integer64(c("0", "1500000000000000000"))[1 + d$id %% 2] + d$id
  d$count <- bit64::as.integer64(round(d$x2 * 9))
  d$at <- .POSIXct(1.7e9 + 3600 * d$site, "UTC")
  d$wait <- as.difftime(round(d$e * 100), units = "secs")
  paths <- write_parts(split(d, d$id %% 4), "parquet")
  expect_as_in_memory(paths, d, strata = ~at, formula = cbind(a, wait, count) ~ z)
  fit <- expect_as_in_memory(paths, d, clusters = ~user, covariates = ~count)
  expect_same_fit(fit, invreg(abc, d, clusters = id, covariates = ~count))
})

test_that("files that may be copies of each other are questioned", {
  paths <- write_parts(parts, "csv")
  saveRDS(parts[[2]], sub("csv$", "rds", paths[2]))
  expect_caution(partitions(dirname(paths[1])), "partition", "\"part2.csv\", \"part2.rds\"")
})

test_that("partitions() refuses what cannot be partitions", {
  for (x in list(d, character(), c("a.csv", NA), 1:3, list(d, 1))) {
    expect_refusal(partitions(x), "argument")
  }
  expect_refusal(partitions(1:3, "read.csv"), "argument")
  expect_refusal(partitions("notes.txt"), "partition", "notes.txt")
  expect_refusal(partitions(withr::local_tempdir()), "partition", "no files")
  expect_refusal(partitions(c("a.csv", "b.csv", "a.csv")), "partition", "Repeated: \"a.csv\"")
  expect_refusal(partitions(c(1, 2, 1), identity), "partition", "count twice")
  expect_refusal(invreg(abc, partitions(list(d[0, ], NULL))), "no_rows")
  expect_refusal(invreg(abc, partitions(parts), subset = a > 99), "no_rows")
})

test_that("a `read` that fails, or gives something else, is named", {
  read <- function(key) if (key == 20) stop("no such table") else d
  expect_refusal(
    invreg(abc, partitions(c(10, 20), read)), "partition", "no such table.*partition 20"
  )
  expect_refusal(invreg(abc, partitions("q", function(key) 1:3)), "partition", "data frame.*\"q\"")
})

test_that("a column that is absent, or of another type, is named with its partitions", {
  b <- rnorm(80)
  expect_refusal(invreg(abc, with_second(b = NULL)), "partition", "lacks `b`.*\"second\"")
  expect_refusal(
    invreg(abc, with_second(b = as.character(b))), "partition",
    "`b` is numbers in partition \"first\", and text in partition \"second\""
  )
  expect_refusal(invreg(abc, with_second(z = z == 1)), "partition", "`z` is numbers.*logical")
  expect_refusal(
    invreg(abc, with_second(group = factor(group)), strata = group), "partition", "a factor"
  )
  lacking <- partitions(list(empty = NULL, bare = d[c("a", "z")], whole = d))
  expect_refusal(invreg(cbind(a, x1) ~ z, lacking), "variable", "`x1`.*partition \"bare\"")
  numbers <- lapply(parts, `[`, c("z", "a", "b"))
  numbers$third$extra <- 1
  expect_refusal(invreg(. ~ z, partitions(numbers)), "partition", "has `extra`.*\"third\"")
  expect_same_fit(invreg(abc, with_second(z = as.double(z), x1 = "unused")), invreg(abc, d))
})

test_that("a bad value gets its usual error, with its partition", {
  expect_refusal(invreg(abc, with_second(a = Inf)), "infinite", "\"second\"")
  expect_refusal(invreg(abc, with_second(f = -1), weights = f), "weights", "\"second\"")
  expect_refusal(invreg(abc, with_second(a = NA), na.action = na.fail), "missing", "\"second\"")
  expect_refusal(invreg(abc, with_second(z = 2)), "treatment", "It takes 3")
  expect_refusal(
    invreg(abc, partitions(parts), propensity = ~ I(2 * z)) |> suppressWarnings(), "separation"
  )
})

test_that("a partition that changes in any pass is named, but its order can change", {
  changes <- list(
    function(x) x[-1, ], function(x) x[0, ], function(x) transform(x, a = rev(a)),
    function(x) transform(x, b = b * (1 + 1e-8 * (seq_along(b) == 7))),
    function(x) transform(x, group = sub("north", "North", group))
  )
  fit <- function(change, from) {
    reads <- 0
    read <- function(key) {
      if (key == "third") reads <<- reads + 1
      if (key == "third" && reads >= from) change(parts[[key]]) else parts[[key]]
    }
    invreg(abc, partitions(names(parts), read), covariates = ~group)
  }
  for (change in changes) {
    for (from in 2:3) expect_refusal(fit(change, from), "partition", "changed.*\"third\"")
  }
  expect_same_fit(
    fit(function(x) x[rev(seq_len(nrow(x))), ], 2), invreg(abc, d, covariates = ~group)
  )
})

test_that("a cluster in two partitions is named, however it is stored", {
  apart <- split(d, d$id %% 2)
  apart[[2]]$id[1] <- 4
  for (store in c(as.double, function(id) paste0("c", id), factor)) {
    stored <- partitions(lapply(apart, function(part) transform(part, id = store(id))))
    expect_refusal(
      invreg(abc, stored, clusters = id), "partition",
      "Cluster \"c?4\" is in partition \"0\" and in partition \"1\""
    )
  }
  expect_refusal(invreg(abc, partitions(apart), clusters = id), "partition", "\"4\"")
  if (requireNamespace("bit64", quietly = TRUE)) {
    long <- lapply(apart, transform, id = bit64::as.integer64(id))
    long[[2]]$id[2] <- bit64::as.integer64("9007199254740993")
    expect_refusal(invreg(abc, partitions(long), clusters = I(id)), "partition", "\"4\"")
  }
  attr(apart[[2]]$id, "labels") <- c(Lima = 4)
  expect_refusal(invreg(abc, partitions(apart), clusters = id), "partition", "Cluster \"Lima\"")
})

test_that("a term that depends on other rows is refused by name", {
  centre <- function(x) x - mean(x)
  gappy <- partitions(lapply(parts, function(part) replace(part, "x2", c(NA, part$x2[-1]))))
  terms <- expression(
    poly(x1, 2), scale(x1), splines::ns(x1, 3), cut(x1, 3), I(x1 > median(x1)), rank(x1),
    centre(x1),
    ave(x1, group), cumsum(x1), pmin(x1, quantile(x1, 0.99)), as.integer(factor(group)),
    ifelse(is.na(x2), mean(x2, na.rm = TRUE), x2), centre(site), as.integer(factor(site))
  )
  for (term in terms) {
    error <- expect_refusal(invreg(abc, gappy, covariates = eval(call("~", term))), "conflict")
    expect_match(conditionMessage(error), deparse1(term), fixed = TRUE)
  }
  expect_refusal(invreg(scale(a) ~ z, gappy), "conflict", "scale")
  expect_refusal(invreg(a ~ I(x1 > mean(x1)), gappy), "conflict", "mean")
  expect_refusal(invreg(abc, gappy, weights = f / sum(f)), "conflict", "sum")
  # These keep every row that lies near the middle.
  usual <- function(x) abs(x - mean(x)) < 6 * sd(x)
  filters <- expression(
    a < mean(a) + 40 * sd(a), a <= quantile(a, 0.75) + 3 * IQR(a), usual(e),
    ave(a, group, FUN = length) < 1e5, group %in% names(which(table(group) > 0))
  )
  for (filter in filters) {
    expect_refusal(eval(bquote(invreg(abc, gappy, subset = .(filter)))), "conflict", "the others")
  }
  # No partition has a duplicate of its own.
  expect_refusal(invreg(abc, gappy, subset = !duplicated(a)), "conflict", "duplicated")
})

test_that("a term that each row settles is not", {
  limit <- 0.5
  expect_as_in_memory(
    parts, d,
    covariates = ~ poly(x1, 2, raw = TRUE) + cut(x2, c(0, limit, 1)) + factor(site) +
      toupper(group) + splines::ns(e, knots = 0.45, Boundary.knots = c(0, 1)),
    formula = cbind(a > limit, log(b + 9), I(a * c)) ~ z
  ) |> suppressWarnings(classes = "invreg_warning_terms_dropped")
  d$group <- factor(d$group)
  for (pieces in list(split(d, d$site), list(d[1, ], d[2:5, ], d[-(1:5), ]))) {
    expect_as_in_memory(
      pieces, d,
      subset = quote(group != levels(group)[1] & group %in% levels(group) & pmax(a, b) < c + 9),
      covariates = ~ replace(x1, which(x1 > 1), 1)
    )
  }
})

test_that("columns are seen inside case_when(), and other formulas that a term holds", {
  skip_if_not_installed("dplyr")
  x1 <- rev(d$x1)
  chosen <- quote(dplyr::case_when(x1 > 1 ~ FALSE, TRUE ~ TRUE))
  fit <- expect_as_in_memory(parts, d, subset = chosen)
  expect_same_fit(fit, invreg(abc, d[d$x1 <= 1, ]))
  expect_same_fit(fit, eval(bquote(invreg(abc, d, subset = .(chosen)))))
  for (terms in c(~ dplyr::case_when(x1 > median(x1) ~ 1, TRUE ~ 0), ~ resid(lm(x1 ~ x2)))) {
    expect_refusal(invreg(abc, partitions(parts), covariates = terms), "conflict", "the others")
  }
})

test_that("values from outside the partitions are refused", {
  outside <- runif(80)
  data <- partitions(parts)
  expect_refusal(invreg(abc, data, weights = outside), "conflict", "`weights` must come from")
  expect_refusal(invreg(abc, data, covariates = ~outside), "conflict", "`outside` must come from")
  expect_refusal(invreg(abc, data, covariates = ~ I(x1 * outside)), "conflict", "outside")
  expect_refusal(invreg(abc, data, subset = 1:50), "conflict", "`subset`")
  expect_refusal(invreg(abc, data, subset = site), "conflict", "`subset`")
  expect_refusal(invreg(abc, data, propensity = glm(z ~ x1, binomial, d)), "conflict", "glm")
  expect_refusal(invreg(abc, data, keep_rows = TRUE), "conflict", "keep_rows")
})

test_that("`data$column` is refused, where it would be NULL", {
  data <- partitions(parts)
  expect_refusal(invreg(abc, data, weights = data$f), "conflict", "bare name")
  expect_refusal(invreg(abc, data, clusters = data[["id"]]), "conflict", "bare name")
  expect_refusal(invreg(abc, data, strata = ~ data$site), "type")
})

test_that("integers in one partition and doubles in another give the same terms", {
  d$code <- 1e5 * rep_len(1:2, 240)
  mixed <- split(d, d$site)
  mixed[[1]]$code <- as.integer(mixed[[1]]$code)
  expect_as_in_memory(mixed, d, strata = ~ factor(code))
  expect_no_warning(expect_as_in_memory(mixed, d, covariates = ~ I(code * code)))
  expect_caution(invreg(sqrt(a) ~ z, partitions(mixed)), "partition", "NaNs produced")
  expect_refusal(invreg(abc, partitions(mixed), clusters = paste(code)), "partition", "Cluster")
})

test_that("value labels, missing codes and time zones must agree", {
  coded <- Map(
    function(part, code) replace(part, "a", list(structure(part$a, na_values = code))),
    parts, list(99, 99, NULL)
  )
  expect_refusal(invreg(abc, partitions(coded)), "partition", "with 99 missing.*\"third\"")
  labelled <- function(part, codes) replace(part, "z", list(structure(part$z, labels = codes)))
  first <- labelled(parts[[1]], c(placebo = 0, drug = 1))
  expect_refusal(
    invreg(abc, partitions(list(first, labelled(parts[[2]], c(drug = 0, placebo = 1))))),
    "partition", "`z` differ in partitions 1 and 2"
  )
  fit <- invreg(abc, partitions(list(first, labelled(parts[[2]], c(drug = 1)), parts[[3]])))
  expect_equal(fit$arms, c(control = "placebo", treated = "drug"))
  timed <- Map(
    function(part, zone) cbind(part, at = .POSIXct(0, zone)), parts, c("UTC", "UTC", "Asia/Tokyo")
  )
  expect_refusal(invreg(abc, partitions(timed), strata = format(at, "%H")), "partition", "Tokyo")
})

test_that("levels whose order sets a sign get a warning, if the partitions leave it open", {
  d$state <- factor(d$a > 0, labels = c("well", "ill"))
  apart <- partitions(lapply(split(d, d$state), droplevels))
  for (formula in c(b ~ state, state ~ z)) {
    fit <- expect_caution(invreg(formula, apart), "levels", "taken as \"well\", \"ill\"")
    expect_same_fit(fit, invreg(formula, d))
  }
  expect_same_fit(invreg(b ~ state, apart, treated = "ill"), invreg(b ~ state, d))
  turned <- list(d[1:99, ], transform(d[-(1:99), ], state = relevel(state, "ill")))
  expect_same_fit(
    expect_caution(invreg(b ~ state, partitions(turned)), "levels"), invreg(b ~ state, d)
  )
  expect_refusal(
    invreg(abc, partitions(split(d, d$group)), covariates = ~ relevel(factor(group), "west")),
    "variable", "all its `levels`"
  )
})
