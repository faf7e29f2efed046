# Signs that the arms, or their probabilities, are not the ones that were meant.

# The p-value below which a pattern is questioned. Simulations make many calls.
beyond_chance <- 5e-5

control_names <- paste0(
  "^((active|attention|healthy|negative|historical|waitlist|placebo|sham|vehicle) ?)?",
  "(controls?|ctrl|cntrl|ctl|cont|placebo|plac|pbo|sham|vehicle|comparator|comparison|",
  "(usual|standard|routine)( of)?( ?(care|treatment|therapy))?|(treatment|care) as usual|tau|soc|",
  "wait(ing)? ?list|observation|untreated|unexposed|not (treated|exposed)|",
  "no( ?(treatment|intervention))?|none|never)$"
)

#' @param labels Character vector.
#' @noRd
is_control_name <- function(labels) {
  words <- tolower(iconv(labels, to = "ASCII", sub = " "))
  words <- gsub("\\b(group|arm|condition|only|alone)\\b", "", gsub("[^a-z]+", " ", words))
  grepl(control_names, trimws(sub(" n *$", "", words))) | grepl("\\b(placebo|sham)\\b", words)
}

#' @param labels Character vector: the arms' labels, control first.
#' @noRd
caution_control_name <- function(labels) {
  if (labels[2] %in% c("1", "TRUE")) {
    return(NULL)
  }
  like_control <- is_control_name(labels)
  if (like_control[2] && !like_control[1]) {
    warn(
      "control_treated",
      sprintf("Arm \"%s\" is named like a control, but counts as treated.", labels[2]),
      sprintf("So effects are \"%s\" minus \"%s\".", labels[2], labels[1]),
      sprintf("Give `treated = \"%s\"`, or \"%s\" if that is meant.", labels[1], labels[2])
    )
  }
}

#' The units' weights, their squares, and the weighted treatment and probability
#' @param probability Numeric vector over the rows in use.
#' @param study List from `new_study()`.
#' @return Matrix with a row for each band of the probabilities.
#' @noRd
allocation_sums <- function(probability, study) {
  weights <- study$weights
  weights <- if (is.null(weights)) 1 else weights / max(weights, study$totals$heaviest)
  terms <- weights * cbind(1, weights, study$treated, probability)
  band <- findInterval(probability, c(0.2, 0.4, 0.5, 0.6, 0.8))
  if (study_fact(study, "filled")) {
    first <- !duplicated(study$cluster)
    terms <- terms[first, , drop = FALSE]
    band <- band[first]
  } else if (!is.null(study$frequency)) {
    terms <- terms * study$frequency
  }
  found <- rowsum(terms, band)
  sums <- matrix(0, 6, 4)
  sums[as.integer(rownames(found)) + 1, ] <- found
  sums
}

#' Those sums, for known probabilities or for a propensity model's one term
#' @param study List from `new_study()`.
#' @return Matrix, which is missing if that term is no probability; or `NULL`.
#' @noRd
stated_allocation <- function(study) {
  if (study$propensity == "known") {
    return(allocation_sums(study$known, study))
  }
  block <- study$confounders
  if (length(block$names) == 1 && is.null(study$external)) {
    x <- as.vector(take_rows(block_column(block, 1), block$rows))
    if (min(x) > 0 && max(x) < 1) allocation_sums(x, study) else NA
  }
}

#' How well probabilities describe the allocation, overall and in bands of their size
#' @param sums Matrix from `allocation_sums()`.
#' @return List of the `p.value`, the `misfit` as deviance for each unit, and the
#'   treated share `seen` and `stated` in the band that fits worst.
#' @noRd
allocation_fit <- function(sums) {
  sums <- rbind(colSums(sums), sums[sums[, 1] > 0, ])
  size <- sums[, 1]^2 / sums[, 2]
  seen <- sums[, 3] / sums[, 1]
  stated <- sums[, 4] / sums[, 1]
  deviance <- stats::binomial()$dev.resids(pmin(seen, 1), stated, size)
  bands <- nrow(sums) - 1
  tests <- stats::pchisq(c(deviance[1], sum(deviance[-1])), c(1, bands), lower.tail = FALSE)
  worst <- which.max(deviance[-1]) + 1
  list(
    p.value = min(tests), misfit = sum(deviance[-1]) / sum(size[-1]), bands = bands,
    seen = seen[worst], stated = stated[worst]
  )
}

#' Question known probabilities that do not fit, or a model's one term that fits as it is
#' @param sums Result of `stated_allocation()`.
#' @inheritParams caution_allocation
#' @noRd
question_allocation <- function(sums, study, labels) {
  if (study$propensity == "known") {
    return(caution_allocation(sums, study, labels))
  }
  if (!is.null(sums) && !anyNA(sums) && isTRUE(allocation_fit(sums)$p.value > 0.005)) {
    sprintf(
      paste(
        "`%1$s` looks like the probability of treatment, and is being refitted as a term of a",
        "logistic model. To use it as it is, give `propensity = %1$s`, with no `~`."
      ),
      study$confounders$names
    )
  }
}

#' Whether the treated share is beyond chance for any probability that rounds to the stated one
#' @param total Numeric vector: the column sums of `allocation_sums()`.
#' @param known Numeric vector: the range of the stated probabilities.
#' @noRd
beyond_rounding <- function(total, known) {
  stated <- total[4] / total[1]
  slack <- min(0.005, 0.05 * stated, 0.05 * (1 - stated))
  if (known[1] == known[2]) {
    # 0.33 stands for a third, but nothing is rounded to 0.5 or 0.85.
    decimals <- sum(round(known[1], 0:8) != known[1])
    slack <- if (round(20 * known[1], 8) %% 1 == 0) 0 else min(slack, 0.5 / 10^decimals)
  }
  total[4] <- total[1] * min(max(total[3] / total[1], stated - slack), stated + slack)
  allocation_fit(rbind(total))$p.value < beyond_chance
}

#' @param sums Matrix from `allocation_sums()`.
#' @param study List from `new_study()`.
#' @param labels Character vector: the arms' labels, control first.
#' @noRd
caution_allocation <- function(sums, study, labels) {
  stated <- allocation_fit(sums)
  if (!isTRUE(stated$p.value < beyond_chance)) {
    return(NULL)
  }
  # A misfit of 0.002 is a share about two points from one half. Estimated probabilities can be
  # that far out in a band, though not over all the rows.
  if (stated$misfit <= 0.002 && !beyond_rounding(colSums(sums), study_fact(study, "known"))) {
    return(NULL)
  }
  digits <- max(3, 1 - floor(log10(abs(stated$seen / stated$stated - 1))))
  flipped <- allocation_fit(cbind(sums[, 1:3], sums[, 1] - sums[, 4]))
  warn(
    "allocation", "The allocation is far from its stated probability.",
    sprintf(
      "Arm \"%s\" has %s%% of the units where `propensity` %s %s%%.", labels[2],
      signif(100 * stated$seen, digits), if (stated$bands > 1) "averages" else "says",
      signif(100 * stated$stated, digits)
    ),
    if (flipped$p.value > 0.001 || flipped$misfit < stated$misfit / 10) {
      sprintf(
        "The probabilities fit the other arm: if they are its own, give `treated = \"%s\"`.",
        labels[1]
      )
    } else {
      "Check `propensity`, `treated`, any `clusters`, and whether one arm lost rows."
    }
  )
}
