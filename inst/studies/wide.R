# Global tests with about as many outcomes as rows, or far more. Rows and genes are drawn from the
# ALL data of Chiaretti et al. (2004), and the arms and effects are simulated. Writes wide.csv.
#   Rscript wide.R [--datasets=1000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
settings <- study_options(list(datasets = 1000, seed = 270000))

invisible(loadNamespace("Biobase"))
leukaemia <- get(utils::data("ALL", package = "ALL"))
population <- unname(scale(t(Biobase::exprs(leukaemia))))
rm(leukaemia, ALL)

#' Rows repeat only if there are too few
#' @param n,outcomes Integers.
draw_genes <- function(n, outcomes) {
  population[sample.int(128, n, n > 128), sample.int(ncol(population), outcomes), drop = FALSE]
}

effect_shapes <- list(
  none = function(y) numeric(ncol(y)),
  "normal, SD 0.14" = function(y) stats::rnorm(ncol(y), 0, 0.14),
  "normal, SD 0.1" = function(y) stats::rnorm(ncol(y), 0, 0.1),
  "1 on two" = function(y) c(1, 1, numeric(ncol(y) - 2)),
  "0.15 on all" = function(y) rep(0.15, ncol(y)),
  "0.25 along the first component" = function(y) 0.25 * sqrt(ncol(y)) * svd(y, 0, 1)$v[, 1]
)

# Each takes the outcomes and the arms, and gives the arguments of invreg().
wide_designs <- list(
  plain = function(y, z) list(data = list(y = y, z = z)),
  "spreads differ by gene" = function(y, z) {
    y[z == 1, ] <- y[z == 1, ] * rep(exp(stats::rnorm(ncol(y), 0, 0.4)), each = sum(z))
    list(data = list(y = y, z = z))
  },
  ranks = function(y, z) list(data = list(y = y, z = z), scale = "rank"),
  gaps = function(y, z) {
    y[stats::runif(length(y)) < 0.05 + 0.25 * z] <- NA
    list(data = list(y = y, z = z), cases = "available")
  },
  weights = function(y, z) {
    list(data = list(y = y, z = z), weights = stats::rlnorm(length(z), 0, 0.7))
  },
  strata = function(y, z) {
    site <- rep_len(1:5, length(z))
    list(data = list(y = y + draw_genes(5, ncol(y))[site, ], z = z), strata = site)
  },
  pairs = function(y, z) {
    pair <- rep(seq_len(sum(z)), 2)
    list(data = list(y = y + draw_genes(sum(z), ncol(y))[pair, ], z = z), strata = pair)
  },
  covariates = function(y, z) {
    x <- matrix(stats::rexp(3 * length(z)), ncol = 3) + z / 2
    list(data = list(y = y + x %*% draw_genes(3, ncol(y)), z = z, x = x), covariates = ~x)
  },
  propensity = function(y, z) {
    x <- stats::rnorm(length(z), 0.7 * z)
    list(data = list(y = y + x %*% draw_genes(1, ncol(y)) / 2, z = z, x = x), propensity = ~x)
  },
  clusters = function(y, z) {
    id <- (seq_along(z) + 4) %/% 5
    list(data = list(y = y + draw_genes(max(id), ncol(y))[id, ], z = z), clusters = id)
  }
)

#' Chen and Qin's (2010) test, on standardized outcomes
#' @param y Matrix.
#' @param z Numeric vector of 0 and 1.
chen_qin <- function(y, z) {
  kernel <- tcrossprod(scale(y))
  one <- z == 1
  # The estimates of tr(S1 S1), tr(S0 S0) and tr(S1 S0) are the unbiased ones.
  within <- function(rows) {
    k <- kernel[rows, rows]
    n <- nrow(k)
    diag(k) <- 0
    sums <- rowSums(k)
    squares <- sum(k^2) - 2 * sum(sums^2) / (n - 2) + sum(k)^2 / ((n - 1) * (n - 2))
    c(sum(k), 2 * squares / (n * (n - 3))) / (n * (n - 1))
  }
  between <- kernel[one, !one]
  centred <- between - outer(rowMeans(between), colMeans(between), "+") + mean(between)
  shared <- sum(centred^2) / prod(dim(between) - 1)
  parts <- within(one) + within(!one) + c(-2 * mean(between), 4 * shared / length(between))
  stats::pnorm(parts[1] / sqrt(parts[2]), lower.tail = FALSE)
}

#' @param fit Fit from invreg().
#' @param data List of `y` and `z`, or `NULL` if the other tests do not suit the design.
wide_p_values <- function(fit, data) {
  adaptive <- global_test(fit, "adaptive")
  ridge <- adaptive$parts["ridge"]
  if (!"ridge" %in% names(adaptive$parts)) ridge <- global_test(fit, "ridge")$p.value
  others <- c(chen_qin = NA, fry = NA)
  if (!is.null(data)) {
    fry <- limma::fry(t(data$y), NULL, cbind(1, data$z))
    others[] <- c(chen_qin(data$y, data$z), fry$PValue.Mixed)
  }
  c(
    ridge = unname(ridge), adaptive = adaptive$p.value, max = adaptive$parts[["max"]],
    hotelling = fit$tests["hotelling", "p.value"], others
  )
}

#' Whether any of 200 overlapping families is found, at a false discovery rate of 5%
#' @param data List of `y` and `z`.
pathway_p_values <- function(data) {
  colnames(data$y) <- paste0("g", seq_len(ncol(data$y)))
  places <- lapply(round(exp(stats::runif(200, log(5), log(200)))), sample.int, n = ncol(data$y))
  names(places) <- seq_along(places)
  families <- lapply(places, function(at) colnames(data$y)[at])
  fry <- limma::fry(t(data$y), places, cbind(1, data$z))
  c(
    ridge = global_test(invreg_set(y ~ z, data, families = families))$p.value, adaptive = NA,
    max = NA, hotelling = NA, chen_qin = NA, fry = min(fry$FDR.Mixed)
  )
}

#' @param task One row of the cells.
simulate_wide <- function(task) {
  z <- rep(1:0, c(task$treated, task$controls))
  p <- replicate(task$datasets, suppressWarnings({
    y <- draw_genes(length(z), task$outcomes) * ifelse(z == 1, task$spread, 1)
    y <- y + outer(z, effect_shapes[[task$effects]](y))
    if (task$design == "pathways") {
      pathway_p_values(list(y = y, z = z))
    } else {
      arguments <- wide_designs[[task$design]](y, z)
      plain <- length(arguments) == 1
      wide_p_values(do.call(invreg, c(y ~ z, arguments)), if (plain) arguments$data)
    }
  }))
  rates <- c(rowMeans(p < 0.05), ridge_1 = mean(p["ridge", ] < 0.01))
  data.frame(task[names(task) != "seed"], t(rates))
}

#' @param arms List of pairs: the treated and the controls.
#' @param outcomes,spread Numeric vectors. The second multiplies the treated rows.
#' @param design,effects Character vectors.
#' @param share Number: that of `--datasets` to draw.
wide_cells <- function(arms, outcomes, spread = 1, design = "plain", effects = "none", share = 1) {
  grid <- expand.grid(
    effects = effects, design = design, spread = spread, outcomes = outcomes,
    arms = seq_along(arms), stringsAsFactors = FALSE
  )
  sizes <- do.call(rbind, arms)[grid$arms, , drop = FALSE]
  data.frame(
    treated = sizes[, 1], controls = sizes[, 2], grid[4:1], datasets = share * settings$datasets
  )
}

even <- list(c(10, 10), c(30, 30), c(100, 100))
uneven <- list(c(5, 15), c(15, 45), c(50, 150))
tasks <- rbind(
  wide_cells(c(even, uneven), c(50, 300), c(1, 1.5)),
  wide_cells(list(c(15, 45), c(25, 75)), 300, c(0.5, 2.5)),
  wide_cells(c(even[1], uneven), 10000, 1.5, share = 0.4),
  wide_cells(list(c(20, 40)), 300, 1.5, setdiff(names(wide_designs), c("plain", "pairs", "ranks"))),
  wide_cells(list(c(20, 40)), 300, 1, "ranks"), wide_cells(list(c(15, 15)), 300, 1.5, "pairs"),
  wide_cells(even[3], 300, 1, "spreads differ by gene", share = 0.5),
  wide_cells(list(c(30, 30), c(15, 45)), 2000, 1.5, "pathways", share = 0.4),
  wide_cells(even[2], 50, effects = "normal, SD 0.14"),
  wide_cells(even[2], 300, effects = names(effect_shapes)[-(1:2)])
)
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_wide, settings$cache), "wide", settings$out)
