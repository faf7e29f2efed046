# A call's options and data, which a fit and a set read alike.

#' Check a call's options, and keep what is needed to read its variables
#' @param frame Environment that holds the arguments of `invreg()`.
#' @param call Call of `invreg()`, with its arguments named.
#' @param caller Environment that the call was made in.
#' @noRd
read_request <- function(frame, call, caller) {
  options <- check_options(
    frame$estimand, frame$link, frame$inference, frame$r, frame$scale, frame$cases, frame$clip
  )
  options$horizon <- check_horizon(evaluating(frame$horizon, "horizon"))
  options$estimand_given <- length(frame$estimand) == 1
  options$learning <- list(
    learner = check_learner(frame$learner),
    repeats = check_count(frame$repeats, "repeats", most_repeats)
  )
  formula <- if (!eval(quote(missing(formula)), frame)) frame$formula
  check_formula(formula)
  list(
    formula = formula, data = evaluating(frame$data, "data"), options = options,
    na_action = frame$na.action, treated = frame$treated,
    keep_rows = check_flag(frame$keep_rows, "keep_rows"),
    call = call, frame = frame, caller = caller,
    home = if (is.null(environment(formula))) caller else environment(formula)
  )
}

#' Read the data, or each of their imputations
#' @param request List from `read_request()`.
#' @param read Function of a scope, its arguments, and whether it is the first.
#' @return List of what `read` gave.
#' @noRd
read_data <- function(request, read) {
  earlier <- NULL
  read_one <- function(data) {
    scope <- new_scope(data, request$home)
    arguments <- read_arguments(request$frame, scope, request$caller, earlier)
    first <- is.null(earlier)
    if (first) earlier <<- arguments
    read(scope, arguments, first)
  }
  if (!inherits(request$data, "mids")) {
    check_not_imputation_list(request$data)
    if (inherits(request$data, c(arrow_classes, "tbl_spark"))) {
      abort("argument", "Arrow's and Spark's data must be given as partitions(data), or collected.")
    }
    return(list(read_one(request$data)))
  }
  check_pairs(c(chosen_options(request$options), imputed = TRUE))
  read_imputations(request$data, read_one)
}
