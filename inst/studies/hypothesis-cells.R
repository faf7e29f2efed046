# The cells of the study of margins, combinations and adjustments. A cell joins a layout to a law.
# Its name lists the arms' risks, sizes and spreads with the control's first.

# A layout is a function of the number of outcomes. It gives the arguments of invreg() or
# invreg_set(), with each row's `group` (its arm within its level) and `score`s. Those are standard
# normal, and are independent between outcomes once the design is given.

#' @param shared Numeric vector or matrix: the standard normal part that comes from the design.
#' @param share Number: its share of the variance.
#' @param l Integer.
scores <- function(shared, share, l) {
  sqrt(share) * shared + sqrt(1 - share) * matrix(stats::rnorm(NROW(shared) * l), ncol = l)
}

#' @param ... Integers: the arms' sizes, starting with the control's.
#' @param shares Numeric vector: each subgroup's share of the rows.
arms <- function(..., shares = 1) {
  counts <- round(outer(c(...), shares))
  group <- rep(seq_along(counts), counts)
  units <- list(data = list(z = row(counts)[group] - 1), group = group)
  if (length(shares) > 1) units$by <- col(counts)[group]
  function(l) c(units, list(score = scores(0 * group, 0, l)))
}

#' Lognormal sampling weights
#' @param layout Function.
weighted <- function(layout) {
  function(l) {
    units <- layout(l)
    c(units, list(weights = stats::rlnorm(length(units$group), sdlog = 0.7)))
  }
}

#' Five strata of a score that explains 30% of the variance, or that score as a covariate
#' @param how String: "strata" or "covariates".
#' @inheritParams weighted
adjusted <- function(layout, how) {
  function(l) {
    units <- layout(l)
    fifth <- rep_len(1:5, length(units$group))
    x <- stats::qnorm((fifth - stats::runif(length(fifth))) / 5)
    if (how != "strata") x <- stats::rnorm(length(x))
    units$data$x <- if (how == "strata") fifth else x
    replace(units, c("score", how), list(scores(x, 0.3, l), ~x))
  }
}

#' Each row becomes a cluster of 2 to 14, with an intracluster correlation of 0.2
#' @inheritParams weighted
clustered <- function(layout) {
  function(l) {
    units <- layout(l)
    id <- rep(seq_along(units$group), sample(2:14, length(units$group), replace = TRUE))
    list(
      data = list(z = units$data$z[id]), by = units$by[id], group = units$group[id], clusters = id,
      score = scores(units$score[id, , drop = FALSE], 0.2, l)
    )
  }
}

#' Each row is seen at three visits, with a correlation of 0.6. A tenth leave at each.
#' @inheritParams weighted
visited <- function(layout) {
  function(l) {
    units <- layout(l)
    seen <- pmin(1 + stats::rgeom(length(units$group), 0.1), 3)
    id <- rep(seq_along(seen), seen)
    list(
      data = list(z = units$data$z[id]), by = sequence(seen), clusters = id,
      group = units$group[id] + max(units$group) * (sequence(seen) - 1),
      score = scores(units$score[id, , drop = FALSE], 0.6, l)
    )
  }
}

#' Three arms that depend on a confounder, with correct propensity models
#' @param n Integer.
confounded <- function(n) {
  function(l) {
    x <- stats::rnorm(n)
    group <- max.col(outer(x, c(0, 0.5, -0.5)) - log(stats::rexp(3 * n)))
    list(
      data = list(z = group - 1, x = x), propensity = ~x, group = group, score = scores(x, 0.3, l)
    )
  }
}

#' Only those of the treated with the highest of a prognostic score take the treatment
#' @param uptake Number: their share.
#' @inheritParams weighted
complying <- function(layout, uptake) {
  function(l) {
    units <- layout(l)
    eager <- stats::rnorm(length(units$group))
    took <- units$data$z * (eager > stats::qnorm(1 - uptake))
    replace(units, c("received", "group", "score"), list(took, took + 1, scores(eager, 0.3, l)))
  }
}

#' Values are lost at random, and imputed five times from a normal model for each group
#' @param lost Numeric vector: the share in each group.
#' @inheritParams weighted
imputed <- function(layout, lost) {
  function(l) c(layout(l), list(lost = lost))
}

# A law has each group's `means`, and a function that `draw`s outcomes from scores and groups.

#' Functions from a standard normal score to an outcome with a mean of 1
shapes <- local({
  real <- function(population, column) {
    values <- NULL
    function(score) {
      if (is.null(values)) values <<- sort(unname(populations[[population]]()[, column]))
      values[ceiling(stats::pnorm(score) * length(values))] / mean(values)
    }
  }
  list(
    normal = function(score) 1 + score,
    visits = real("Health care counts", "visits"),
    stays = real("Health care counts", "hospital"),
    bilirubin = real("Mayo laboratory values", "bili"),
    # A tenth are buyers, whose spending is lognormal.
    spending = function(score) {
      stats::qlnorm(pmax(10 * stats::pnorm(score) - 9, 0), -1.5^2 / 2, 1.5) * 10
    }
  )
})

#' @param shape String: a name in `shapes`.
#' @param means,spreads Numeric vectors over the groups. Spreads multiply the shape's own.
shifted <- function(shape, means, spreads = 1) {
  spreads <- rep_len(spreads, length(means))
  list(means = means, draw = function(score, group) {
    means[group] + spreads[group] * (shapes[[shape]](score) - 1)
  })
}

#' @inheritParams shifted
scaled <- function(shape, means) {
  list(means = means, draw = function(score, group) means[group] * shapes[[shape]](score))
}

#' @param ... Numbers: each group's risk.
risks <- function(...) {
  means <- c(...)
  list(means = means, draw = function(score, group) 1 * (score > stats::qnorm(1 - means[group])))
}

#' @param layout Function.
#' @param law List.
#' @param contrast String.
#' @param combine Matrix, as in tidy().
#' @param ranks Numeric vector: the members' effects, if they are on the rank scale.
effect_cell <- function(layout, law, contrast = "difference", combine = NULL, ranks = NULL) {
  list(layout = layout, law = law, contrast = contrast, combine = combine, ranks = ranks)
}

#' The chance that a treated value is higher, less 1/2, for a law in two arms
#' @param law List.
rank_effect <- function(law) {
  n <- 2e5
  grid <- stats::qnorm((seq_len(n) - 0.5) / n)
  (mean(rank(law$draw(c(grid, grid), rep(2:1, each = n)))[seq_len(n)]) - (n + 1) / 2) / n - 0.5
}

#' @inheritParams effect_cell
on_ranks <- function(layout, law) effect_cell(layout, law, ranks = rank_effect(law))

# Each is tested against a margin that is its true effect.
margin_cells <- function() {
  list(
    "Normal; 50, 50" = effect_cell(arms(50, 50), shifted("normal", c(0, 0.8))),
    "Normal; 60, 15; SDs 1, 2" = effect_cell(arms(60, 15), shifted("normal", c(0, 2), 1:2)),
    "Doctor visits, shifted; 120, 30" = effect_cell(arms(120, 30), shifted("visits", 1:2)),
    "Bilirubin, shifted; 160, 40" = effect_cell(arms(160, 40), shifted("bilirubin", 1:2)),
    "Bilirubin times 2; 50, 50" = effect_cell(arms(50, 50), scaled("bilirubin", 1:2)),
    "Spending times 2; 500, 500" = effect_cell(arms(500, 500), scaled("spending", 1:2)),
    "Hospital stays times 1.5; 300, 100" = effect_cell(arms(300, 100), scaled("stays", c(1, 1.5))),
    "Risks of 99%, 94%; 100, 100" = effect_cell(arms(100, 100), risks(0.99, 0.94)),
    "Risks of 95%, 85%; 60, 120" = effect_cell(arms(60, 120), risks(0.95, 0.85)),
    "Risks of 2%, 5%; 450, 150" = effect_cell(arms(450, 150), risks(0.02, 0.05)),
    "Risks of 1%, 6%; 100, 300" = effect_cell(arms(100, 300), risks(0.01, 0.06)),
    "Risks of 55%, 45%; 200, 200" = effect_cell(arms(200, 200), risks(0.55, 0.45)),
    "Ratio of risks of 5%, 10%; 200, 200" = effect_cell(arms(200, 200), risks(0.05, 0.1), "ratio"),
    "Ratio of risks of 97%, 87%; 80, 80" = effect_cell(arms(80, 80), risks(0.97, 0.87), "ratio"),
    "Odds ratio of 10%, 20%; 240, 80" = effect_cell(arms(240, 80), risks(0.1, 0.2), "odds-ratio"),
    "Doctor visits, ratio of 0.8; 300, 100" =
      effect_cell(arms(300, 100), scaled("visits", c(1, 0.8)), "ratio"),
    "Bilirubin, ratio of 2; 160, 40" =
      effect_cell(arms(160, 40), scaled("bilirubin", 1:2), "ratio"),
    "Spending, ratio of 1.5; 200, 200" =
      effect_cell(arms(200, 200), scaled("spending", c(1, 1.5)), "ratio"),
    "Ranks, normal, chance of 0.64; 50, 50" = on_ranks(arms(50, 50), shifted("normal", c(0, 0.5))),
    "Ranks, normal, chance of 0.80; 60, 20" = on_ranks(arms(60, 20), shifted("normal", c(0, 1.2))),
    "Ranks, doctor visits times 0.6; 120, 30" =
      on_ranks(arms(120, 30), scaled("visits", c(1, 0.6))),
    "Compliers, 60%; normal; 100, 100" =
      effect_cell(complying(arms(100, 100), 0.6), shifted("normal", 0:1)),
    "Compliers, 20%; doctor visits; 200, 100" =
      effect_cell(complying(arms(200, 100), 0.2), shifted("visits", c(1, 3))),
    "Clusters, 16, 8; normal" = effect_cell(clustered(arms(16, 8)), shifted("normal", 0:1)),
    "Clusters, 20, 20; risks of 97%, 90%" = effect_cell(clustered(arms(20, 20)), risks(0.97, 0.9)),
    "Strata; risks of 98%, 92%; 100, 100" =
      effect_cell(adjusted(arms(100, 100), "strata"), risks(0.98, 0.92)),
    "Weights; risks of 98%, 92%; 150, 150" =
      effect_cell(weighted(arms(150, 150)), risks(0.98, 0.92))
  )
}

of_arms <- rbind("Arm against arm" = c(-1, 1), "Mean of arms" = c(1, 1) / 2)
of_doses <- rbind(Trend = c(-1, 1, 3) / 10, "Mean of arms" = c(1, 1, 1) / 3)
of_factors <- rbind("Main effect" = c(1, -1, 1) / 2, Interaction = c(-1, -1, 1))
of_subgroups <- rbind(Subgroups = c(-1, 1))
of_visits <- rbind(Visits = c(-1, 0, 1))

# Each combination is tested against its true value. Subgroups have 70% and 30% of the rows.
combination_cells <- function() {
  cell <- function(combine, layout, law, contrast = "difference") {
    effect_cell(layout, law, contrast, combine)
  }
  split <- function(...) arms(..., shares = c(0.7, 0.3))
  list(
    "Normal; 60, 30, 15; SDs 1, 1.5, 2" =
      cell(of_arms, arms(60, 30, 15), shifted("normal", c(0, 1, 1), c(1, 1.5, 2))),
    "Normal; 15, 20, 30, 40; SDs 2, 1, 1.5, 1" =
      cell(of_doses, arms(15, 20, 30, 40), shifted("normal", 0:3, c(2, 1, 1.5, 1))),
    "Normal; four arms of 12" = cell(of_factors, arms(12, 12, 12, 12), shifted("normal", 0:3)),
    "Normal; 80, 40; SDs 1, 2" = cell(of_subgroups, split(80, 40), shifted("normal", 1:4, 1:2)),
    "Normal; 40, 20" =
      cell(of_visits, visited(arms(40, 20)), shifted("normal", c(0, 0, 0, 1, 0, 2))),
    "Doctor visits; 40, 160, 40" = cell(of_arms, arms(40, 160, 40), scaled("visits", rep(1, 3))),
    "Bilirubin; 30, 60, 60, 60" =
      cell(of_doses, arms(30, 60, 60, 60), scaled("bilirubin", rep(1, 4))),
    "Bilirubin times 1 to 2; four arms of 50" =
      cell(of_doses, arms(50, 50, 50, 50), scaled("bilirubin", 3:6 / 3)),
    "Hospital stays; 200, 100, 100, 50" =
      cell(of_factors, arms(200, 100, 100, 50), scaled("stays", rep(1, 4))),
    "Bilirubin, doubled in the smaller subgroup; 240, 80" =
      cell(of_subgroups, split(240, 80), scaled("bilirubin", c(1, 1, 2, 2))),
    "Hospital stays; 150, 50" = cell(of_visits, visited(arms(150, 50)), scaled("stays", rep(1, 6))),
    "Risks of 3%; 100, 400, 100" = cell(of_arms, arms(100, 400, 100), risks(rep(0.03, 3))),
    "Risks of 1% to 7%; four arms of 100" =
      cell(of_doses, arms(100, 100, 100, 100), risks(0.01, 0.03, 0.05, 0.07)),
    "Risks of 3%; 300, 150, 150, 75" =
      cell(of_factors, arms(300, 150, 150, 75), risks(rep(0.03, 4))),
    "Risks of 2%, and 8% in the smaller subgroup; 450, 150" =
      cell(of_subgroups, split(450, 150), risks(0.02, 0.02, 0.08, 0.08)),
    "Risks of 5%; 240, 80" = cell(of_visits, visited(arms(240, 80)), risks(rep(0.05, 6))),
    "Strata; doctor visits; 50, 100, 25" =
      cell(of_arms, adjusted(arms(50, 100, 25), "strata"), shifted("visits", 1:3)),
    "A covariate; normal; 15, 30, 15" =
      cell(of_arms, adjusted(arms(15, 30, 15), "covariates"), shifted("normal", 1:3)),
    "Clusters, 8, 16, 6; normal" = cell(of_arms, clustered(arms(8, 16, 6)), shifted("normal", 1:3)),
    "Clusters, 30, 20; risks of 8%" =
      cell(of_subgroups, clustered(split(30, 20)), risks(rep(0.08, 4))),
    "Weights; bilirubin; 60, 160, 40" =
      cell(of_arms, weighted(arms(60, 160, 40)), shifted("bilirubin", 1:3)),
    "Propensity, 450 rows; doctor visits" = cell(of_arms, confounded(450), shifted("visits", 1:3)),
    "Imputed, 0, 30, 40%; normal; 40, 60, 40" =
      cell(of_arms, imputed(arms(40, 60, 40), c(0, 0.3, 0.4)), shifted("normal", 1:3)),
    "Ratios of risks of 5%, 5%, 10%; 200, 300, 100" =
      cell(of_arms, arms(200, 300, 100), risks(0.05, 0.05, 0.1), "ratio"),
    "Odds ratios of risks of 10%; four arms of 100" =
      cell(of_factors, arms(100, 100, 100, 100), risks(rep(0.1, 4)), "odds-ratio"),
    "Ratios of doctor visits times 1 to 2; 120, 60, 60, 30" =
      cell(of_doses, arms(120, 60, 60, 30), scaled("visits", 3:6 / 3), "ratio"),
    "Ratios of spending; three arms of 200" =
      cell(of_arms, arms(200, 200, 200), scaled("spending", c(1, 1.5, 1.5)), "ratio"),
    "Ratios of spending; four arms of 300" =
      cell(of_factors, arms(300, 300, 300, 300), scaled("spending", rep(1, 4)), "ratio"),
    "Ratios of spending; 600, 600" =
      cell(of_subgroups, split(600, 600), scaled("spending", c(1, 1.5, 2, 3)), "ratio")
  )
}

# The ratios are equal across the levels, and the differences are not.
equality_cells <- function() {
  thirds <- function(...) arms(..., shares = c(0.5, 0.3, 0.2))
  times <- function(ratio, controls) c(rbind(controls, ratio * controls))
  odds <- times(2, c(0.1, 0.3, 1))
  list(
    "Risk ratio 2; 300, 300" = effect_cell(thirds(300, 300), risks(times(2, 1:3 / 10)), "ratio"),
    "Risk ratio 0.5, rare; 800, 400" =
      effect_cell(thirds(800, 400), risks(times(0.5, c(0.04, 0.08, 0.16))), "ratio"),
    "Odds ratio 2; 300, 300" =
      effect_cell(thirds(300, 300), risks(odds / (1 + odds)), "odds-ratio"),
    "Doctor visits times 1.5; 300, 100" =
      effect_cell(thirds(300, 100), scaled("visits", times(1.5, 1:3)), "ratio"),
    "Bilirubin times 0.5, at three visits; 100, 50" =
      effect_cell(visited(arms(100, 50)), scaled("bilirubin", times(0.5, 1:3)), "ratio"),
    "Spending times 1.5; 1000, 1000" =
      effect_cell(thirds(1000, 1000), scaled("spending", times(1.5, 1:3)), "ratio")
  )
}

#' A cell with several correlated outcomes, of which some are true nulls
#' @param effects Numeric vector or matrix: each outcome's effect, with a row for each treated arm.
#' @param null Logical vector over the tests.
#' @param adjust Character vector.
#' @param rho Number: the correlation of any two outcomes. If it is negative, that is the
#'   correlation of odd with even ones, and the rest have its opposite.
#' @param ... The hypotheses, as arguments of tidy().
#' @param layout Function.
#' @param shape String: a name in `shapes`.
#' @param families List, as in invreg_set().
#' @param index Logical: whether to test the members' indices.
family_cell <- function(effects, null, adjust, rho, ..., layout = arms(50, 50), shape = "normal",
                        families = NULL, index = FALSE) {
  effects <- rbind(0, effects)
  l <- ncol(effects)
  draw <- function() {
    units <- layout(l + 1)
    signs <- rep_len(c(1, if (rho < 0) -1 else 1), l)
    score <- sqrt(abs(rho)) * outer(units$score[, l + 1], signs) +
      sqrt(1 - abs(rho)) * units$score[, seq_len(l)]
    units$data$y <- unname(shapes[[shape]](score) + effects[units$group, ])
    c(units, list(families = families))
  }
  list(draw = draw, null = null, adjust = adjust, hypotheses = list(...), index = index)
}

familywise_cells <- function() {
  steps <- c("romano-wolf", "holm", "sequence")
  all <- rep(TRUE, 6)
  later <- 1:6 > 2
  sides <- rep(c("greater", "less"), 3)
  pairs <- list(a = c("y1", "y2"), b = c("y3", "y4"), c = c("y5", "y6"))
  list(
    "Greater; correlation 0.7" = family_cell(rep(0, 6), all, steps, 0.7, alternative = "greater"),
    "Greater; correlations of 0.7 and -0.7" =
      family_cell(rep(0, 6), all, steps, -0.7, alternative = "greater"),
    "Greater or less; correlation 0.7; two effects first" =
      family_cell(c(1, -1, 0, 0, 0, 0), later, steps, 0.7, alternative = sides),
    "Non-inferior; correlation 0.5; two effects first" =
      family_cell(-later, later, steps, 0.5, alternative = "greater", margin = -1),
    "Equivalent, at both margins; correlation 0.7; two within them first" =
      family_cell(later * c(1, -1), later, steps, 0.7, alternative = "equivalent", margin = 1),
    "Non-inferior; doctor visits; 120, 30" = family_cell(
      rep(-0.5, 6), all, steps, 0.5,
      alternative = "greater", margin = -0.5, layout = arms(120, 30), shape = "visits"
    ),
    "All pairs of arms; greater; 40, 60, 30, 15" = family_cell(
      matrix(1, 3, 2), all, steps[1:2], 0.5,
      alternative = "greater", combine = "pairs", layout = arms(40, 60, 30, 15)
    ),
    "Three families, three arms; the first family affected" = family_cell(
      rbind(!later, !later) * 1.2, rep(later, 2), "gatekeeping", 0.3,
      layout = arms(50, 50, 50), families = pairs
    ),
    "Three families; greater; correlations of 0.7 and -0.7; three effects first" = family_cell(
      1 * (1:6 <= 3), 1:6 > 3, "gatekeeping", -0.7,
      alternative = "greater", families = pairs
    ),
    "Indices of three families, three arms; one affected" = family_cell(
      rbind(!later, 0), 1:6 > 1, "romano-wolf", 0.5,
      layout = arms(60, 40, 20), families = pairs, index = TRUE
    ),
    "Indices of three families; doctor visits; 120, 30" = family_cell(
      rep(0, 6), rep(TRUE, 3), "romano-wolf", 0.5,
      layout = arms(120, 30), shape = "visits", families = pairs, index = TRUE
    )
  )
}

# Of 20 outcomes, some have an effect of 0.5 SD. The `size` is the false discovery rate.
discovery_cells <- function() {
  cell <- function(affected, rho) {
    family_cell(0.5 * (1:20 <= affected), 1:20 > affected, c("BH", "sharpened"), rho)
  }
  list(
    "Independent; no effects" = cell(0, 0), "Independent; 10 effects" = cell(10, 0),
    "Independent; 16 effects" = cell(16, 0),
    "Correlation 0.5; 10 effects" = cell(10, 0.5), "Correlation 0.9; 5 effects" = cell(5, 0.9),
    "Correlations of 0.5 and -0.5; 10 effects" = cell(10, -0.5)
  )
}
