# From a call on partitions to its fit or set. A fit is a set of one.

#' @param request List from `read_request()`, whose data are partitions.
#' @noRd
fit_partitions <- function(request) {
  analyse_partitions(request, function(member, code) code)$fits[[1]]
}

#' @param request List from `read_request()`, with a set's `control` and `families`, and its frame
#'   as `set`.
#' @param call Call of `invreg_set()`.
#' @inheritParams read_members
#' @noRd
set_of_partitions <- function(request, call, collect) {
  found <- analyse_partitions(request, collect)
  set <- new_set(found$fits, found$plan, call, found$joined)
  forget_layout(set, found$fits, found$summaries$joint)
}

#' @inheritParams set_of_partitions
#' @return List of the `fits`, and their `summaries` as the core gives them. A set also has its
#'   `plan`, and the results of its `joint_tasks()` as `joined`.
#' @noRd
analyse_partitions <- function(request, collect) {
  check_partition_options(request)
  reader <- new_reader(request$data, collect)
  first <- first_columns(reader)
  job <- tryCatch(
    new_job(request, first$columns),
    invreg_error_variable = function(error) {
      raise_in(reader, bare_condition(error), first$number, columns_found(names(first$columns)))
    }
  )
  here <- job$here
  job$here <- NULL
  equip_workers(reader, here, first$columns)
  if (is_on_spark(reader$parts)) {
    on.exit(release_spark_table(reader))
    job$gathered <- deal_spark_table(reader, job)
  }
  if (!is.null(job$set)) job$plan <- guess_plan(reader, job, request, first$number)
  census <- once_each(census_partitions(reader, job, request))
  found <- replay_partitions(reader, census, request$options$inference)
  joined <- found$results[names(found$results) != "asymptotic"]
  summaries <- joined[[length(joined)]]$summaries
  plan <- census$job$plan
  if (is.null(job$arguments$subset)) request$call$subset <- NULL
  fits <- lapply(seq_along(census$members), function(m) {
    collect(plan$members$member[m], {
      asked <- member_request(request, plan, m)
      source <- describe_partitions(asked, census, m, reader, found$allocations[[m]])
      source <- with_formulas(source, here$formulas, census$members[[m]]$part$variables)
      fit <- assemble_rowless(found$results, m, census$members[[m]]$study, asked, source)
      fit$partitions <- c(count = length(reader$parts$keys), passes = reader$passes)
      forget_rows(fit, summaries$members[[m]])
    })
  })
  list(
    fits = stats::setNames(fits, plan$members$member), summaries = summaries, joined = joined,
    plan = c(plan[plan_fields], list(layout = NULL, nobs = census$nobs))
  )
}

#' What `describe_source()` records, for partitions
#' @param request List from `member_request()`.
#' @param census List from `census_partitions()`.
#' @param m Integer: the member's position.
#' @param reader Environment from `new_reader()`.
#' @param allocation Matrix: the partitions' total of `stated_allocation()`, or `NULL`.
#' @noRd
describe_partitions <- function(request, census, m, reader, allocation) {
  member <- census$members[[m]]
  member$part$variables$formula <- census$job$formula
  doubts <- question_arms(allocation, member$study, member$census$arms$labels, request$treated)
  relayed <- reader$notes[reader$noted %in% c(NA, census$job$plan$members$member[m])]
  source <- describe_source(
    request, member$part, member$census, NULL, c(census$job$notes, relayed, doubts)
  )
  source$rows <- list(
    total = sum(reader$sizes), offsets = cumsum(reader$sizes) - reader$sizes,
    partitions = reader$parts$labels
  )
  question_loss(source, member$study)
}

#' Put the formulas as they were written in the place of those that the partitions were sent
#' @param source List from `describe_partitions()`.
#' @param formulas Named list of them, by argument.
#' @param variables List from `variables_template()`.
#' @noRd
with_formulas <- function(source, formulas, variables) {
  if (!is.null(variables$left)) formulas$formula[[2]] <- variables$left
  source$formula <- formulas$formula
  source$call[names(formulas)] <- formulas
  source
}

#' @param results List: the results of `partition_tasks()`.
#' @param study List from `census_partitions()`, with no rows.
#' @inheritParams describe_partitions
#' @inheritParams with_formulas
#' @noRd
assemble_rowless <- function(results, m, study, request, source) {
  study$totals <- study$totals[study_facts]
  fit <- assemble_fit(results[[1]]$analyses[[m]], list(study), request$options$inference, source)
  if (!is.null(results[["asymptotic"]])) {
    fit$asymptotic <- name_results(divide_by_uptake(results$asymptotic$analyses[[m]], study), study)
  }
  fit
}
