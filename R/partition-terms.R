# Whether each row's terms come from that row alone, as they must in partitions.

# So many copies of one row outweigh the others in a mean, a spread or a count.
crowd_size <- 2000

# A small change in an argument of these seldom shows in their value.
threshold_functions <- c("<", ">", "<=", ">=", "==", "!=", "%in%", "pmin", "pmax")

#' Refuse a term whose value in a row depends on other rows
#' @param piece List of an `expr` and its `env`.
#' @param data List of columns.
#' @noRd
check_row_wise <- function(piece, data) {
  columns <- data[intersect(all.vars(piece$expr), names(data))]
  holds <- function(expr, constant) is_row_wise(expr, columns, piece$env, constant)
  operands <- Filter(function(x) any(all.vars(x) %in% names(columns)), thresholds(piece$expr))
  if (!holds(piece$expr, FALSE) || !all(vapply(operands, holds, NA, TRUE))) {
    conflict(
      sprintf("These do not go together: partitions() and `%s`.", label_of(piece$expr)),
      "Its value in one row depends on the others, so each partition would have its own.",
      "Write it with fixed numbers, as in `x + I(x^2)`, `I(x - 50)` or `cut(x, c(0, 40, Inf))`."
    )
  }
}

#' The calls within an expression that are arguments of `threshold_functions`
#' @param expr Expression.
#' @noRd
thresholds <- function(expr) {
  if (is.call(expr) && !is_call_to(expr, "function")) {
    calls <- Filter(is.call, as.list(expr)[-1])
    c(if (is_call_to(expr, threshold_functions)) calls, do.call(c, lapply(calls, thresholds)))
  }
}

#' Whether a few rows get the same values alone, and beside copies: the same, higher and lower
#'
#' The copies find a term such as `x - mean(x)` even where `x` is constant in the partition.
#' @param expr Expression.
#' @param columns List of the columns that it uses.
#' @param env Environment that it was written in.
#' @param constant Logical: whether it can instead be the same for any rows, as `levels(f)[1]` is.
#' @noRd
is_row_wise <- function(expr, columns, env, constant) {
  compute <- function(columns) {
    value <- attempt(suppressWarnings(evaluate(expr, new_scope(columns, env))))$value
    if (is.data.frame(value)) as.matrix(value) else value
  }
  all <- compute(columns)
  if (any(is.null(all), is.function(all))) {
    return(TRUE)
  }
  by_row <- NROW(all) == NROW(columns[[1]])
  some <- telling_rows(if (by_row) all else columns[[1]], columns)
  agrees <- function(direction) {
    copies <- if (!is.na(direction)) c(rep(some[1], crowd_size), some)
    value <- compute(lapply(columns, function(x) {
      displace(take_rows(x, c(copies, some)), seq_along(copies), direction)
    }))
    if (any(NROW(value) != length(copies) + length(some), !by_row)) {
      return(is.null(value) || (constant && identical(value, all)))
    }
    values_agree(take_rows(value, length(copies) + seq_along(some)), take_rows(all, some))
  }
  all(vapply(c(NA, -1:1), agrees, NA))
}

#' Rows from all over, with those where a term is extreme or its columns are missing
#' @param value Vector or matrix: the term.
#' @param columns List of the columns that it uses.
#' @noRd
telling_rows <- function(value, columns) {
  n <- NROW(value)
  codes <- if (is.factor(value) || is.numeric(value) || is.logical(value)) unclass(value)
  gaps <- lapply(columns, function(x) if (anyNA(x)) which.max(is.na(x)))
  places <- c(
    round(seq(1, n, length.out = min(n, 20))), which.min(codes), which.max(codes), unlist(gaps)
  )
  unique((places - 1) %% n + 1)
}

#' Make some values of a column higher or lower than they were
#' @param x Column.
#' @param rows Integer vector.
#' @param direction Number: 1 or -1; any other changes nothing.
#' @noRd
displace <- function(x, rows, direction) {
  if (any(!direction %in% c(-1, 1), !is.null(dim(x)), inherits(x, "integer64"))) {
    return(x)
  }
  values <- unclass(x)
  if (is.factor(x)) {
    values[rows] <- if (direction > 0) nlevels(x) else 1L
  } else if (is.character(values)) {
    values[rows] <- paste0(if (direction > 0) "zzz" else "!", values[rows])
  } else if (is.numeric(values) || is.logical(values)) {
    moved <- values[rows] + direction * (1 + 2 * abs(values[rows]))
    values[rows] <- suppressWarnings(
      as.vector(if (is.logical(values)) moved > 0 else moved, typeof(values))
    )
  }
  `class<-`(values, oldClass(x))
}

#' @param x,y Vectors or matrices. Factors are compared by their labels.
#' @noRd
values_agree <- function(x, y) {
  plain <- function(x) as.vector(if (is.factor(x)) x else plain_values(x))
  x <- plain(x)
  y <- plain(y)
  if (length(x) != length(y) || is.list(x)) {
    return(identical(x, y))
  }
  same <- (is.na(x) & is.na(y)) | x == y
  if (is.double(x) && is.double(y)) same <- same | abs(x - y) <= 1e-12 * abs(y)
  isTRUE(all(same))
}
