# What is kept to know a partition again, and its clusters from the others'.

d <- withr::with_seed(1, data.frame(
  z = rep(c(0, 1), 3000), id = 1:6000, a = rlnorm(6000), b = c(0, rnorm(5999)), c = rpois(6000, 2),
  note = "unused"
))

# The first of two partitions changes after it has been tallied.
fit_changing <- function(change) {
  reads <- 0
  read <- function(half) {
    reads <<- reads + (half == 1)
    part <- d[d$id %/% 3001 + 1 == half, ]
    if (half == 1 && reads > 2) change(part) else part
  }
  invreg(a + b + c ~ z, partitions(1:2, read))
}

test_that("sums that were added in another order are the same data", {
  withr::local_seed(2)
  whole <- invreg(a + b + c ~ z, d)
  noisy <- function(x, size) x * (1 + size * sample(-1:1, length(x), TRUE))
  for (change in list(
    function(x) transform(x, a = noisy(a, 2^-52), b = noisy(b, 2^-52))[sample(nrow(x)), ],
    function(x) transform(x, a = a * (1 + 2^-51), b = b * (1 + 2^-51)),
    function(x) transform(x, a = noisy(a, 1e-13)),
    function(x) transform(x, b = replace(b, 1, 0.1 + 0.2 - 0.3))
  )) {
    expect_equal(vcov(fit_changing(change)), vcov(whole))
  }
})

test_that("one changed row is not, however its columns' totals are kept", {
  swap <- function(x) replace(x, 3:4, x[4:3])
  for (change in list(
    function(x) transform(x, a = replace(a, 7, a[7] + 1e-6)),
    function(x) transform(x, a = replace(a, 7:8, a[7:8] + c(1e-4, -1e-4))),
    function(x) transform(x, a = swap(a)), function(x) transform(x, z = swap(z)),
    function(x) transform(x, a = swap(a), b = swap(b), z = swap(z), c = replace(c, 3, 99L)),
    function(x) transform(x, b = replace(b, 1, NA)), function(x) x[c(1, 1, 3:3000), ]
  )) {
    expect_refusal(fit_changing(change), "partition", "one changed")
  }
})

test_that("a file must not change at all", {
  paths <- write_parts(split(d, d$id > 3000), "rds")
  rewrite <- function(x) {
    part <- readRDS(paths[1])
    saveRDS(transform(part, a = a * (1 + 2^-52)), paths[1])
    x
  }
  expect_refusal(invreg(a + rewrite(b) ~ z, partitions(paths)), "partition", "one changed")
})

test_that("a `read` function can ask which columns are needed", {
  asked <- list()
  read <- function(half, columns) {
    asked <<- c(asked, list(columns))
    d[(d$id > 3000) == half, if (is.null(columns)) TRUE else columns]
  }
  limit <- 5
  fit <- invreg(a + pmin(c, limit) ~ z, partitions(c(FALSE, TRUE), read), clusters = id)
  expect_equal(coef(fit), coef(invreg(a + pmin(c, limit) ~ z, d)))
  expect_equal(unique(asked), list(NULL, c("a", "c", "z", "id")))

  own <- function(half, columns = c("z", "a")) d[(d$id > 3000) == half, columns]
  expect_equal(coef(invreg(I(a) ~ z, partitions(c(FALSE, TRUE), own)))[[2]], coef(fit)[["a"]])
})

test_that("repeated clusters are found however many files their digests are dealt into", {
  withr::local_seed(3)
  local_binding("most_digests", 50)
  digests <- group_digests(list(1:20000))
  path <- withr::local_tempfile()
  register_clusters(path, digests[1:12000], 1)
  register_clusters(path, digests[c(12001:20000, 5, 777)], 2)
  found <- repeated_clusters(path)
  expect_setequal(paste(found[1, ], found[2, ]), paste(digests[c(5, 777)], rep(1:2, each = 2)))
  expect_length(Sys.glob(paste0(path, "*")), 0)
})

test_that("clusters whose digests agree by chance are told apart", {
  local_binding("group_digests", function(groups) groups[[1]] %% 2000 + 0)
  clustered <- transform(d, id = (id + 1) %/% 2)
  expect_as_in_memory(split(clustered, clustered$id > 2000), clustered, alist(clusters = id))
})

test_that("a folder's name that is taken for a column gets the remedy", {
  folder <- withr::local_tempdir()
  for (z in 0:1) {
    dir.create(file.path(folder, paste0("z=", z)))
    saveRDS(d[d$z == z, -1], file.path(folder, paste0("z=", z), "part.rds"))
  }
  rm(z)
  expect_refusal(invreg(a + b ~ z, partitions(folder)), "variable", "\"z=0\".*arrow::open_dataset")
  dated <- file.path(folder, "z=0", "date=1")
  dir.create(dated)
  saveRDS(d, file.path(dated, "part.rds"))
  expect_refusal(invreg(a + b ~ z, partitions(dated), strata = date), "variable", "\"date=1\"")
})
