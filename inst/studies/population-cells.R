# The calibration study's cells that draw from a population. Their generators
# carry the true single effects, as the attribute `effects`.

#' A cell that samples rows
#' @param population Function, as in `populations`.
#' @param treatment Function: `shift` or `tilt`.
#' @param layout Function of nothing that gives the arguments of invreg(), with
#'   the arms as `data$z`. Any `data$x` moves the outcomes, by `slopes()`.
#' @param marginal Logical: whether the composite counts `x` as noise.
sampled_cell <- function(population, treatment, layout, marginal = FALSE) {
  function(composite) {
    y <- population()
    moved <- sweep(slopes(ncol(y)), 2, apply(y, 2, stats::sd) / 2, "*")
    treated <- treatment(y, composite, marginal * crossprod(moved))
    structure(effects = treated$effects, function() {
      arguments <- layout()
      x <- arguments$data[["x"]]
      arguments$data$y <- treated$draw(arguments$data$z) + if (is.null(x)) 0 else x %*% moved
      arguments
    })
  }
}

#' @param treated,control Integers: the arms' sizes.
#' @param ... Further arguments of invreg().
#' @param columns List: further columns of the data.
two_arms <- function(treated, control, ..., columns = list()) {
  function() list(data = c(list(z = rep(1:0, c(treated, control))), columns), ...)
}

# Designs of 300 rows, in which about a quarter are treated.
layouts <- list(
  "3 covariates" = function() {
    two_arms(75, 225, covariates = ~x, columns = list(x = matrix(stats::rnorm(900), 300)))()
  },
  "5 strata" = two_arms(
    75, 225,
    strata = ~site, columns = list(site = c(rep(1:5, 3 * 3:7), rep_len(1:5, 225)))
  ),
  "75 sets of 1:3" = two_arms(75, 225, strata = ~set, columns = list(set = rep_len(1:75, 300))),
  "sampling weights" = function() two_arms(75, 225, weights = stats::rlnorm(300, sdlog = 0.5))(),
  "15:45 clusters" = two_arms(75, 225, clusters = ~id, columns = list(id = rep(1:60, each = 5))),
  "observational" = function() {
    x <- matrix(stats::rnorm(900), 300)
    z <- stats::rbinom(300, 1, stats::plogis(-1.2 + x %*% c(0.4, -0.3, 0.2)))
    list(data = list(z = z, x = x), propensity = ~x)
  }
)

#' A cell that samples whole clusters, and assigns them at random
#' @param name String: one of `populations`.
#' @param treated,control Integers: the arms' numbers of clusters.
sampled_clusters <- function(name, treated, control) {
  function(composite) {
    y <- populations[[name]]()
    members <- split(seq_len(nrow(y)), attr(y, "cluster"), drop = TRUE)
    effects <- shift(y, composite)$effects
    structure(effects = effects, function() {
      drawn <- sample(members, treated + control, replace = TRUE)
      id <- rep(seq_along(drawn), lengths(drawn))
      z <- as.integer(id <= treated)
      rows <- unlist(drawn, use.names = FALSE)
      list(data = list(z = z, id = id, y = y[rows, ] + outer(z, effects)), clusters = ~id)
    })
  }
}

#' Normal outcomes in given clusters, with intracluster correlation 0.1
#' @param design List of the vectors `z`, `id` and any `site`.
#' @param l Integer.
#' @param ... Further arguments of invreg().
fixed_clusters <- function(design, l, ...) {
  function(composite) {
    effects <- effect_for(composite, correlation(l))
    structure(effects = effects, function() {
      y <- sqrt(0.9) * noise(length(design$z), l) +
        sqrt(0.1) * noise(max(design$id), l)[design$id, , drop = FALSE]
      list(data = c(design, list(y = y + outer(design$z, effects))), clusters = ~id, ...)
    })
  }
}

#' Clusters that hold both arms in each of 15 strata
#' @param clusters,l Integers.
crossed_clusters <- function(clusters, l) {
  design <- expand.grid(z = c(0, 0, 1, 1), site = 1:15, id = seq_len(clusters))
  fixed_clusters(as.list(design), l, strata = ~site)
}

population_cells <- function() {
  composites <- c(0, 0.05, 0.2)
  trial <- function(group, name, treatment, treated, control) {
    make <- sampled_cell(populations[[name]], treatment, two_arms(treated, control))
    new_cell(group, sprintf("%d:%d", treated, control), name, make, composites = composites)
  }
  clusters <- function(group, name, treated, control) {
    design <- sprintf("%d:%d clusters", treated, control)
    new_cell(group, design, name, sampled_clusters(name, treated, control), composites = composites)
  }
  designs <- function(name, treatment) {
    lapply(names(layouts), function(design) {
      marginal <- design == "observational"
      make <- sampled_cell(populations[[name]], treatment, layouts[[design]], marginal)
      new_cell("designs", design, name, make, composites = c(0, 0.1))
    })
  }
  few <- function(design, make) new_cell("clusters", design, "normal", make, FALSE, composites)
  id <- rep(1:8, c(40, 4, 4, 4, 4, 30, 30, 4))
  eight <- list(z = as.integer(id <= 4), id = id)
  mayo <- "Mayo laboratory values"
  c(
    list(
      trial("skewed", mayo, shift, 50, 50),
      trial("skewed", mayo, shift, 40, 160),
      trial("skewed", "12 simulated events of 3%", tilt, 100, 300),
      trial("skewed", "4 simulated events of 4%", tilt, 50, 150),
      trial("skewed", "10 simulated metrics, 90% zero", tilt, 300, 2700),
      clusters("clusters", "California schools", 20, 20),
      clusters("clusters", "California schools", 50, 50),
      few("3 clusters across 15 strata, L = 1", crossed_clusters(3, 1)),
      few("6 clusters across 15 strata, L = 3", crossed_clusters(6, 3)),
      few("8 clusters of 4 to 40, L = 1", fixed_clusters(eight, 1)),
      few("8 clusters of 4 to 40, L = 4", fixed_clusters(eight, 4))
    ),
    designs(mayo, shift), designs("4 simulated events of 4%", tilt),
    list(
      trial("held out", "Serum light chains", tilt, 60, 240),
      trial("held out", "Boston tracts", shift, 40, 160),
      trial("held out", "Sore throat scores", tilt, 50, 150),
      trial("held out", "Endoscopy events", tilt, 400, 100),
      clusters("held out", "High school pupils", 8, 24)
    )
  )
}
