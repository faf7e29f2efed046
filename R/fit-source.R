# What a fit records about its call and its data.

#' What a fit records about where its data came from
#' @param call Call of `invreg()`.
#' @param variables List from `read_variables()`.
#' @param selection List from `select_rows()`.
#' @param scope List from `new_scope()`.
#' @param doubts Character vector from `question_study()`.
#' @noRd
describe_source <- function(call, variables, selection, scope, doubts) {
  formula <- variables$formula
  arguments <- variables$arguments
  call[[1]] <- quote(invreg::invreg)
  # A formula held in a variable may be out of reach when update() is called.
  call$formula <- formula
  for (name in names(arguments)) {
    value <- arguments[[name]]$value
    if (inherits(value, "formula") && is.null(arguments[[name]]$bare)) call[[name]] <- value
  }
  list(
    call = call, formula = formula, recipe = variables$outcomes$recipe,
    labels = design_labels(arguments, variables),
    treatment = variables$name,
    arms = stats::setNames(selection$arms$labels, c("control", "treated")),
    sizes = stats::setNames(selection$arms$sizes, c("control", "treated")),
    dropped = selection$dropped, na.action = selection$na_action,
    rows = list(
      total = variables$n, subset = variables$subset, used = selection$rows,
      names = scope$row_names, pad = selection$pad
    ),
    data_notes = c(
      variables$remarks, variables$notes, selection$notes, doubts,
      note_filters(variables, function(name) {
        NROW(unique(take_rows(plain_values(scope$columns[[name]]), selection$rows))) > 1
      })
    )
  )
}

#' How the design's arguments were written, with any `.` expanded
#' @param arguments Named list of results of `read_argument()`.
#' @inheritParams describe_source
#' @noRd
design_labels <- function(arguments, variables) {
  labels <- lapply(arguments[-1], `[[`, "label")
  frames <- list(
    covariates = variables$covariates, propensity = variables$confounders,
    outcome_model = variables$predictors
  )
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
#' @inheritParams describe_source
#' @noRd
note_filters <- function(variables, varies) {
  formula <- variables$formula
  if (!"." %in% all.vars(formula[[2]])) {
    return(NULL)
  }
  named <- lapply(variables$arguments, `[[`, "variables")
  elsewhere <- c(all.vars(formula), unlist(named[-1]))
  filters <- Filter(varies, setdiff(intersect(named$subset, names(variables$unused)), elsewhere))
  if (length(filters) > 0) {
    sprintf("Not among the outcomes, because `subset` uses them: %s.", listing(filters))
  }
}
