# Which comparisons a set makes, and on which slices.

#' @param request List from `read_request()`, with the set's `control` and `families`.
#' @param slices What `read_slices()` gives as those, or `merge_slices()`.
#' @return List. `members` is a data frame that names them. For each there is its `family`'s
#'   position, the positions of its `slices` among their `values`, and the `treated` and the
#'   `conditions` that its call would have. In a large set, `wide` says why they have no composites.
#' @noRd
plan_members <- function(request, slices) {
  arms <- read_arms(request, slices)
  subgroups <- read_subgroups(slices)
  several <- length(arms$values) > 2
  dropped <- find_missing(
    slices$values[c(several, !logical(length(slices$terms)))], NULL, request$na_action,
    frequency = slices$people
  )
  placed <- take_rows(seq_along(slices$rows), drop_rows(NULL, dropped$rows))
  wide <- check_set_size(
    if (is.null(request$families)) slices$outcomes else sum(lengths(request$families)),
    length(arms$values), length(subgroups$labels), sum(slices$rows[placed]), request$options
  )
  control_note <- if (arms$guessed) caution_control_choice(arms$labels)
  grid <- expand.grid(
    family = seq_len(max(length(slices$families), 1)), subgroup = seq_along(subgroups$labels),
    arm = seq_along(arms$values)[-1]
  )
  in_subgroup <- split(placed, factor(subgroups$codes[placed], seq_along(subgroups$labels)))
  present <- present_arms(grid, in_subgroup, arms, subgroups)
  grid <- grid[present$kept, ]
  narrow <- function(subgroup, arm) {
    own <- in_subgroup[[subgroup]]
    if (several) own[arms$codes[own] %in% c(1, arm)] else own
  }
  conditions <- function(subgroup, arm) {
    pair <- if (several) call("%in%", unwrap(request$formula[[3]]), arms$values[c(1, arm)])
    c(pair, subgroups$conditions(subgroup))
  }
  list(
    members = name_members(grid, arms, subgroups, slices$families), by = subgroups$name,
    wide = wide, family = grid$family, values = slices$values,
    slices = Map(narrow, grid$subgroup, grid$arm),
    treated = if (arms$chosen) as.list(arms$values[grid$arm]),
    conditions = Map(conditions, grid$subgroup, grid$arm),
    dropped = if (!is.null(dropped)) {
      list(rows = as_counts(sum(slices$people[dropped$rows])), columns = dropped$columns)
    },
    notes = c(control_note, subgroups$notes, present$note)
  )
}

#' The arms, control first
#' @inheritParams plan_members
#' @return List from `distinct_values()`, whether members are told the arm that was `chosen`, and
#'   whether the control was `guessed` among several.
#' @noRd
read_arms <- function(request, slices) {
  x <- slices$values[[1]]
  arms <- c(distinct_values(x, NULL), name = names(slices$values)[1])
  count <- length(arms$values)
  if (count < 2) {
    abort(
      "treatment", sprintf("The treatment `%s` must take at least two values.", arms$name),
      sprintf("It takes %d in these rows. Check `subset`.", count)
    )
  }
  check_arms_design(request, slices, arms)
  position <- function(name) arm_position(request[[name]], arms$values, arms$labels, x, name)
  control <- if (!is.null(request$control)) position("control") else 1
  if (!is.null(request$treated)) control <- 3 - position("treated")
  order <- c(control, seq_len(count)[-control])
  given <- length(c(request$control, request$treated)) > 0
  list(
    name = arms$name, values = arms$values[order], labels = arms$labels[order],
    codes = match(arms$codes, order), chosen = given || count > 2,
    guessed = !given && count > 2
  )
}

#' @param arms List from `distinct_values()`, with the treatment's `name`.
#' @inheritParams plan_members
#' @noRd
check_arms_design <- function(request, slices, arms) {
  several <- length(arms$values) > 2
  if (!is.null(request$treated) && (several || !is.null(request$control))) {
    conflict("`treated` is for two arms, and not beside `control`.", "Give `control` alone.")
  }
  if (!several) {
    return(invisible())
  }
  if (is.null(request$control) && is.character(slices$values[[1]])) {
    abort(
      "treatment", "With more than two arms, a text treatment needs `control`.",
      sprintf("`%s` takes the values %s.", arms$name, listing(arms$labels, "\""))
    )
  }
  if (slices$object || length(unique(slices$known)) > 1) {
    conflict(
      "With more than two arms, `propensity` must be a formula or a single number.",
      "One column of probabilities, or one object, cannot serve every pair of arms.",
      "Give groups of equal probabilities as `strata`."
    )
  }
}

#' The levels of `by`, or one level of all the rows
#' @inheritParams plan_members
#' @return List of their `labels` and `titles`, the slices' `codes`, and a function that gives a
#'   level's `conditions`.
#' @noRd
read_subgroups <- function(slices) {
  columns <- lapply(slices$values[-1], plain_identifiers)
  if (length(columns) == 0) {
    codes <- rep(1L, length(slices$rows))
    return(list(labels = NA, conditions = function(subgroup) NULL, codes = codes))
  }
  each <- lapply(unname(columns), distinct_values, NULL)
  key <- Reduce(function(key, one) (key - 1) * length(one$values) + one$codes, each, 1)
  crossed <- distinct_values(key, NULL)
  first <- match(seq_along(crossed$values), crossed$codes)
  labels <- lapply(each, function(one) one$labels[one$codes[first]])
  join <- function(parts) do.call(paste, c(unname(parts), sep = ", "))
  list(
    name = toString(names(columns)), codes = crossed$codes, labels = join(labels),
    titles = join(Map(paste, names(columns), "=", labels)),
    conditions = function(subgroup) {
      equal <- function(term, one) call("==", term, one$values[one$codes[first[subgroup]]])
      Map(equal, slices$terms, each)
    },
    notes = caution_blank_groups(vapply(columns, function(x) {
      sum(slices$people[is_blank(x, NULL)])
    }, 0))
  )
}

#' Pass over an arm at a level that it is absent from, if another arm is compared there
#' @param in_subgroup List of each subgroup's slices.
#' @param arms List from `read_arms()`.
#' @param subgroups List from `read_subgroups()`.
#' @param grid Data frame of each member's `family`, `subgroup` and `arm`, as positions.
#' @noRd
present_arms <- function(grid, in_subgroup, arms, subgroups) {
  count <- length(arms$values)
  seen <- vapply(in_subgroup, function(own) tabulate(arms$codes[own], count) > 0, logical(count))
  others <- colSums(seen[-1, , drop = FALSE]) > 0
  absent <- !seen[cbind(grid$arm, grid$subgroup)] & others[grid$subgroup]
  list(kept = !absent, note = if (any(absent)) {
    members <- name_members(grid[absent & grid$family == 1, ], arms, subgroups, NULL)$member
    warn("absent_arm", sprintf("Not compared, as the arm has no rows: %s.", listing(members, "\"")))
  })
}

#' @param families Character vector of their names, or `NULL`.
#' @inheritParams present_arms
#' @noRd
name_members <- function(grid, arms, subgroups, families) {
  arm <- arms$labels[grid$arm]
  title <- ifelse(is_bare_value(arm), paste(arms$name, "=", arm), arm)
  parts <- list(subgroups$titles[grid$subgroup], families[grid$family])
  if (length(arms$values) > 2 || all(lengths(parts) == 0)) parts <- c(list(title), parts)
  columns <- list(
    member = make.unique(do.call(paste, c(parts[lengths(parts) > 0], sep = ", "))), arm = arm,
    by = if (!is.null(subgroups$name)) subgroups$labels[grid$subgroup],
    family = families[grid$family]
  )
  list2DF(columns[lengths(columns) > 0])
}

#' The request with which `invreg()` would give a member
#' @param plan List from `plan_members()`, or `NULL` for a fit that stands alone.
#' @param m Integer: the member's position.
#' @param rows Integer vector: the set's `subset`, if that was not given as a condition.
#' @inheritParams plan_members
#' @noRd
member_request <- function(request, plan, m, rows = NULL) {
  if (is.null(plan)) {
    return(request)
  }
  request$treated <- plan$treated[[m]]
  request$call$treated <- plan$treated[[m]]
  conditions <- plan$conditions[[m]]
  both <- function(left, right) call("&", left, right)
  if (length(conditions) > 0) {
    request$call$subset <- if (is.null(rows)) {
      Reduce(both, c(request$call$subset, conditions))
    } else {
      bquote(.(rows)[which((.(Reduce(both, conditions)))[.(rows)])])
    }
  }
  request
}
