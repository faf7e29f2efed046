# What a fit records about its call and its data.

#' What a fit records about where its data came from
#' @param request List from `read_request()`.
#' @param part List from `open_part()`.
#' @param census List from `take_census()`.
#' @param scope List from `new_scope()`.
#' @param doubts Character vector of notes.
#' @noRd
describe_source <- function(request, part, census, scope, doubts) {
  call <- request$call
  variables <- part$variables
  formula <- variables$formula
  arguments <- variables$arguments
  call[[1]] <- quote(invreg::invreg)
  # A formula held in a variable may be out of reach when update() is called.
  call$formula <- formula
  for (name in names(arguments)) {
    value <- arguments[[name]]$value
    if (inherits(value, "formula") && is.null(arguments[[name]]$bare)) call[[name]] <- value
  }
  # A family's call refers to its own outcomes alone.
  for (name in intersect(names(variables[["own"]]), names(call))) {
    own <- variables[["own"]][[name]]
    call[[name]] <- if (length(own) > 0) as.call(c(quote(c), own))
  }
  list(
    call = call, formula = formula, recipe = variables$outcomes$recipe,
    labels = design_labels(arguments, variables),
    treatment = variables$name,
    arms = stats::setNames(census$arms$labels, c("control", "treated")),
    sizes = stats::setNames(census$arms$sizes, c("control", "treated")),
    dropped = census$dropped, na.action = `class<-`(part$incomplete, part$absent$class),
    rows = list(
      total = variables$n, subset = variables$subset, used = part$rows,
      names = scope$row_names,
      pad = any(vapply(list("na.exclude", stats::na.exclude), identical, NA, request$na_action))
    ),
    data_notes = c(
      variables$remarks, variables$notes, census$notes, doubts,
      note_filters(variables, function(name) {
        NROW(unique(take_rows(plain_values(scope$columns[[name]]), part$rows))) > 1
      })
    )
  )
}

#' How the design's arguments were written, with any `.` expanded
#' @param arguments Named list of results of `read_argument()`.
#' @param variables List from `read_variables()`.
#' @noRd
design_labels <- function(arguments, variables) {
  labels <- lapply(arguments[-1], `[[`, "label")
  frames <- stats::setNames(variables[names(term_arguments)], term_arguments)
  for (name in names(frames)[lengths(frames) > 0]) {
    labels[[name]] <- paste(attr(attr(frames[[name]], "terms"), "term.labels"), collapse = " + ")
  }
  if (!is.null(variables$object)) {
    terms <- variables$object$labels
    if (is.null(terms)) terms <- names(variables$object$covariates)
    labels$propensity <- paste(terms, collapse = " + ")
    if (!nzchar(labels$propensity)) labels["propensity"] <- list(NULL)
  }
  labels
}

#' Say so if `subset` took a column that still varies out of `.`
#' @param varies Function of a column's name, which gives a logical.
#' @param variables List from `read_variables()`.
#' @noRd
note_filters <- function(variables, varies) {
  formula <- variables$formula
  if (!"." %in% variables_in(formula[[2]])) {
    return(NULL)
  }
  named <- lapply(variables$arguments, `[[`, "variables")
  elsewhere <- c(variables_in(formula), unlist(named[-1]))
  filters <- Filter(varies, setdiff(intersect(named$subset, names(variables$unused)), elsewhere))
  if (length(filters) > 0) {
    sprintf("Not among the outcomes, because `subset` uses them: %s.", listing(filters))
  }
}

#' The positions in the data of the rows in use
#' @param source List from `describe_source()`, or a fit that keeps its rows.
#' @noRd
rows_used <- function(source) {
  if (is.null(source$rows$used)) seq_len(source$rows$total) else source$rows$used
}
