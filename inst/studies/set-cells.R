# The cells of the study of sets. A cell is a function that returns the arguments of
# invreg_set(), for outcomes `y` and arms `z`, of which 0 is the control. No arm has an effect.

#' Arms of given sizes, in each of some subgroups
#' @param sizes,spreads Numeric vectors over the arms: rows, and standard deviations.
#' @param l Integer: the number of outcomes.
#' @param law String: a name in `errors`, or in `populations` to draw its rows.
#' @param shares Numeric vector: each subgroup's share of the rows. Later ones vary more.
arms_cell <- function(sizes, l, spreads = 1, law = "normal", shares = 1) {
  counts <- round(outer(sizes, shares))
  z <- rep(row(counts), counts) - 1
  level <- rep(col(counts), counts)
  spread <- rep_len(spreads, length(sizes))[z + 1] * (1 + (level - 1) / 2)
  function() {
    y <- if (law %in% names(errors)) noise(length(z), l, law) else drawn_rows(law, length(z))
    list(data = list(y = y * spread, z = z), by = if (length(shares) > 1) level)
  }
}

#' @param name String: a name in `populations`.
#' @param n Integer.
drawn_rows <- local({
  kept <- list()
  function(name, n) {
    if (is.null(kept[[name]])) kept[[name]] <<- populations[[name]]()
    kept[[name]][sample.int(nrow(kept[[name]]), n, TRUE), ]
  }
})

#' Six visits of 136 people, who keep 60% of their variance between visits
#' @param treated Integer: the treated people.
#' @param leave,miss Numbers: the chances of leaving for good at a visit, and of missing one.
#' @param spread Number: the treated arm's standard deviation.
#' @inheritParams arms_cell
visits_cell <- function(l, treated = 66, leave = 0, miss = 0, spread = 1, law = "normal") {
  id <- rep(1:136, 6)
  visit <- rep(1:6, each = 136)
  z <- as.numeric(id <= treated)
  function() {
    y <- (sqrt(0.6) * noise(136, l, law)[id, , drop = FALSE] + sqrt(0.4) * noise(816, l, law))
    last <- if (leave > 0) 1 + stats::rgeom(136, leave)[id] else 6
    list(
      data = list(y = y * spread^z, z = z), by = visit, clusters = id,
      subset = visit <= last & stats::runif(816) >= miss
    )
  }
}

#' Another design, on the data of a cell
#' @param cell Function.
#' @param change Function of its arguments and number of rows, which returns new arguments.
redesigned <- function(cell, change) {
  function() {
    arguments <- cell()
    change(arguments, length(arguments$data$z))
  }
}

three_arms <- c(100, 50, 25)
four_arms <- c(80, 40, 30, 20)

set_cells <- list(
  normal = list(
    "Arms of 100, 50 and 25; SDs 1, 1.5, 2; 6 outcomes" = arms_cell(three_arms, 6, c(1, 1.5, 2)),
    "The same; 1 outcome" = arms_cell(three_arms, 1, c(1, 1.5, 2)),
    "The same; 14 outcomes" = arms_cell(three_arms, 14, c(1, 1.5, 2)),
    "Arms of 25, 50 and 100; SDs 2, 1.5, 1; 6 outcomes" = arms_cell(rev(three_arms), 6, 4:2 / 2),
    "Arms of 100, 50 and 25; SDs 2, 1.5, 1; 6 outcomes" = arms_cell(three_arms, 6, 4:2 / 2),
    "Arms of 80, 40, 30 and 20; SDs 1, 2, 0.7, 1.5; 6 outcomes" =
      arms_cell(four_arms, 6, c(1, 2, 0.7, 1.5)),
    "Arms of 20, 30, 40 and 80; SDs 2, 1, 1.5, 1; 3 outcomes" =
      arms_cell(rev(four_arms), 3, c(2, 1, 1.5, 1)),
    "Arms of 120; subgroups of 50, 30 and 20%; 6 outcomes" =
      arms_cell(c(120, 120), 6, shares = c(0.5, 0.3, 0.2)),
    "Arms of 160 and 80; SDs 1, 2; those subgroups; 6 outcomes" =
      arms_cell(c(160, 80), 6, 1:2, shares = c(0.5, 0.3, 0.2)),
    "Arms of 150, 100 and 50; SDs 1, 1.5, 2; two subgroups; 4 outcomes" =
      arms_cell(c(150, 100, 50), 4, c(1, 1.5, 2), shares = c(0.6, 0.4)),
    "Six visits of 136 people; 14 outcomes" = visits_cell(14),
    "The same; 3% leave at each visit, and 5% miss it" = visits_cell(14, leave = 0.03, miss = 0.05),
    "Six visits, in arms of 91 and 45; SDs 1, 1.5; 4 outcomes" = visits_cell(4, 45, 0.03, 0, 1.5)
  ),
  skewed = list(
    "Exponential: arms of 100, 50 and 25; 6 outcomes" =
      arms_cell(three_arms, 6, law = "exponential"),
    "The same; SDs 1, 1.5, 2" = arms_cell(three_arms, 6, c(1, 1.5, 2), "exponential"),
    "Exponential: arms of 160 and 80; three subgroups; 6 outcomes" =
      arms_cell(c(160, 80), 6, law = "exponential", shares = c(0.5, 0.3, 0.2)),
    "Exponential: six visits; 6 outcomes" = visits_cell(6, leave = 0.03, law = "exponential"),
    "12 Mayo laboratory values: arms of 160, 80 and 40" =
      arms_cell(c(160, 80, 40), 12, law = "Mayo laboratory values"),
    "4 events of 4%: arms of 400, 200 and 100" =
      arms_cell(c(400, 200, 100), 4, law = "4 simulated events of 4%"),
    "4 events of 4%: arms of 100, 400 and 400" =
      arms_cell(c(100, 400, 400), 4, law = "4 simulated events of 4%"),
    "4 events of 4%: arms of 600 and 150; subgroups of 70 and 30%" =
      arms_cell(c(600, 150), 4, law = "4 simulated events of 4%", shares = c(0.7, 0.3)),
    # Those below played no part in choosing the corrections.
    "6 serum light-chain measures: arms of 300, 150, 150 and 75" =
      arms_cell(c(300, 150, 150, 75), 6, law = "Serum light chains"),
    "8 Boston tract measures: arms of 240 and 120; two subgroups" =
      arms_cell(c(240, 120), 8, law = "Boston tracts", shares = c(0.6, 0.4))
  ),
  designs = list(
    "Three arms in 36 clusters of 3 to 17; 3 outcomes" = redesigned(
      arms_cell(c(160, 120, 80), 3), function(arguments, n) {
        cluster <- rep(1:36, rep(c(3, 8, 12, 17), 9))
        arguments$data$y <- arguments$data$y + noise(36, 3)[cluster, ] / 2
        c(arguments, list(clusters = cluster))
      }
    ),
    "Three arms in 30 matched triples; 4 outcomes" = redesigned(
      arms_cell(c(30, 30, 30), 4, c(1, 1.5, 2)), function(arguments, n) {
        arguments$data$y <- arguments$data$y + noise(30, 4)[rep(1:30, 3), ]
        c(arguments, list(strata = rep(1:30, 3)))
      }
    ),
    "Three confounded arms, with propensity models; 450 rows, 4 outcomes" = redesigned(
      arms_cell(c(150, 150, 150), 4), function(arguments, n) {
        x <- stats::runif(n, -1, 1)
        z <- max.col(outer(x, c(0, 0.8, -0.8)) - log(stats::rexp(3 * n))) - 1
        list(data = list(y = arguments$data$y + x, z = z, x = x), propensity = ~x)
      }
    ),
    "Arms of 100, 50 and 50; available cases of 4 outcomes, 10% missing" = redesigned(
      arms_cell(c(100, 50, 50), 4), function(arguments, n) {
        arguments$data$y[stats::runif(4 * n) < 0.1] <- NA
        c(arguments, list(cases = "available"))
      }
    ),
    "Arms of 100, 50 and 25; two families of 3 outcomes" = redesigned(
      arms_cell(three_arms, 6, c(1, 1.5, 2)), function(arguments, n) {
        c(arguments, list(families = list(a = paste0("y", 1:3), b = paste0("y", 4:6))))
      }
    )
  )
)
