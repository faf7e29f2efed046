# Which comparisons a set makes, and on which rows.

#' @param request List from `read_request()`, with the set's `control` and `families`.
#' @param families List from `read_families()`.
#' @param by List from `read_argument()`, with the argument as `written`.
#' @param subset The argument, evaluated.
#' @param scope List from `new_scope()`.
#' @return List. `members` is a data frame that names them. For each there is its `family`'s
#'   position, its `rows`, and the `treated` and `subsets` that its call would have. In a large
#'   set, `wide` says why they have no composites.
#' @noRd
plan_members <- function(request, families, by, subset, scope) {
  variables <- families[[1]]
  arms <- read_arms(request, variables)
  subgroups <- read_subgroups(by, variables, scope)
  several <- length(arms$values) > 2
  dropped <- find_missing(
    c(if (several) name_each(list(variables$treatment), variables$name), subgroups$columns),
    variables$subset, request$na_action,
    frequency = variables$frequency
  )
  rows <- take_rows(seq_len(variables$n), drop_rows(variables$subset, dropped$rows))
  outcomes <- if (is.null(request$families)) list(variables$outcomes$names) else request$families
  wide <- check_set_size(
    sum(lengths(outcomes)), length(arms$values), length(subgroups$labels), length(rows),
    request$options
  )
  control_note <- if (arms$guessed) caution_control_choice(arms$labels)
  grid <- expand.grid(
    family = seq_along(families), subgroup = seq_along(subgroups$labels),
    arm = seq_along(arms$values)[-1]
  )
  in_subgroup <- split(rows, factor(subgroups$codes[rows], seq_along(subgroups$labels)))
  present <- present_arms(grid, in_subgroup, arms, subgroups)
  grid <- grid[present$kept, ]
  narrow <- function(subgroup, arm) {
    rows <- in_subgroup[[subgroup]]
    if (several) rows[arms$codes[rows] %in% c(1, arm)] else rows
  }
  condition <- function(subgroup, arm) {
    pair <- if (several) call("%in%", unwrap(request$formula[[3]]), arms$values[c(1, arm)])
    member_subset(request$call$subset, subset, variables, c(pair, subgroups$conditions(subgroup)))
  }
  list(
    members = name_members(grid, arms, subgroups, names(families)), by = subgroups$name,
    wide = wide, family = grid$family, rows = Map(narrow, grid$subgroup, grid$arm),
    treated = if (arms$chosen) as.list(arms$values[grid$arm]),
    subsets = Map(condition, grid$subgroup, grid$arm),
    dropped = if (!is.null(dropped)) list(rows = sum(dropped$rows), columns = dropped$columns),
    notes = c(attr(families, "note"), control_note, subgroups$notes, present$note)
  )
}

#' The arms, control first
#' @param variables List from `read_variables()`.
#' @inheritParams plan_members
#' @return List from `distinct_values()`, whether members are told the arm that was `chosen`, and
#'   whether the control was `guessed` among several.
#' @noRd
read_arms <- function(request, variables) {
  x <- variables$treatment
  arms <- distinct_values(x, variables$subset)
  count <- length(arms$values)
  if (count < 2) {
    abort(
      "treatment", sprintf("The treatment `%s` must take at least two values.", variables$name),
      sprintf("It takes %d in these rows. Check `subset`.", count)
    )
  }
  check_arms_design(request, variables, arms)
  position <- function(name) arm_position(request[[name]], arms$values, arms$labels, x, name)
  control <- if (!is.null(request$control)) position("control") else 1
  if (!is.null(request$treated)) control <- 3 - position("treated")
  order <- c(control, seq_len(count)[-control])
  given <- length(c(request$control, request$treated)) > 0
  list(
    name = variables$name, values = arms$values[order], labels = arms$labels[order],
    codes = match(arms$codes, order), chosen = given || count > 2,
    guessed = !given && count > 2
  )
}

#' @param arms List from `distinct_values()`.
#' @inheritParams read_arms
#' @noRd
check_arms_design <- function(request, variables, arms) {
  several <- length(arms$values) > 2
  if (!is.null(request$treated) && (several || !is.null(request$control))) {
    conflict("`treated` is for two arms, and not beside `control`.", "Give `control` alone.")
  }
  if (!several) {
    return(invisible())
  }
  if (is.null(request$control) && is.character(variables$treatment)) {
    abort(
      "treatment", "With more than two arms, a text treatment needs `control`.",
      sprintf("`%s` takes the values %s.", variables$name, listing(arms$labels, "\""))
    )
  }
  known <- take_rows(variables$known, variables$subset)
  if (!is.null(variables$object) || length(unique(known[!is.na(known)])) > 1) {
    conflict(
      "With more than two arms, `propensity` must be a formula or a single number.",
      "One column of probabilities, or one object, cannot serve every pair of arms.",
      "Give groups of equal probabilities as `strata`."
    )
  }
}

#' The variables that `by` names
#' @inheritParams plan_members
#' @noRd
by_variables <- function(by, scope) {
  quoted <- is.character(by$value) && all(by$value %in% names(scope$columns))
  c(by$variables, if (quoted) by$value)
}

#' The levels of `by`, or one level of all the rows
#' @inheritParams plan_members
#' @inheritParams read_arms
#' @return List of their `labels` and `titles`, the rows' `codes`, and a function that gives a
#'   level's `conditions`.
#' @noRd
read_subgroups <- function(by, variables, scope) {
  if (is.null(by$value)) {
    return(list(labels = NA, conditions = function(subgroup) NULL, codes = rep(1L, variables$n)))
  }
  written <- by$written
  by <- unquote_argument(by, "by", scope, variables$n)
  groups <- read_groups(by$value, "by", scope, variables$n)
  terms <- if (is.null(groups$terms)) list(written) else groups$terms
  names <- vapply(terms, function(term) if (is.language(term)) label_of(term) else "by", "")
  if (variables$name %in% names) conflict("`by` must not be the treatment.")
  columns <- stats::setNames(lapply(groups$columns, without_na_level), names)
  each <- lapply(unname(columns), distinct_values, variables$subset)
  key <- Reduce(function(key, one) (key - 1) * length(one$values) + one$codes, each, 1)
  crossed <- distinct_values(key, variables$subset)
  first <- match(seq_along(crossed$values), crossed$codes)
  labels <- lapply(each, function(one) one$labels[one$codes[first]])
  join <- function(parts) do.call(paste, c(unname(parts), sep = ", "))
  list(
    name = toString(names), columns = columns, codes = crossed$codes, labels = join(labels),
    titles = join(Map(paste, names, "=", labels)),
    conditions = function(subgroup) {
      Map(function(term, one) call("==", term, one$values[one$codes[first[subgroup]]]), terms, each)
    },
    notes = c(groups$notes, caution_blank_groups(vapply(columns, function(x) {
      sum(is_blank(x, variables$subset))
    }, 0)))
  )
}

#' Pass over an arm at a level that it is absent from, if another arm is compared there
#' @param in_subgroup List of each subgroup's rows.
#' @param arms List from `read_arms()`.
#' @param subgroups List from `read_subgroups()`.
#' @param grid Data frame of each member's `family`, `subgroup` and `arm`, as positions.
#' @noRd
present_arms <- function(grid, in_subgroup, arms, subgroups) {
  count <- length(arms$values)
  seen <- vapply(in_subgroup, function(rows) tabulate(arms$codes[rows], count) > 0, logical(count))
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

#' The `subset` with which `invreg()` would give a member
#' @param written,subset The set's `subset`, as written and evaluated.
#' @param conditions List of calls.
#' @inheritParams read_arms
#' @noRd
member_subset <- function(written, subset, variables, conditions) {
  if (length(conditions) == 0) {
    return(written)
  }
  both <- function(left, right) call("&", left, right)
  if (is.null(subset) || is.logical(subset)) {
    return(Reduce(both, c(if (!is.null(subset)) list(written), conditions)))
  }
  rows <- variables$subset
  bquote(.(rows)[which((.(Reduce(both, conditions)))[.(rows)])])
}
