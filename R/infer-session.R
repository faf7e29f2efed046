# What a worker takes on from this session, so that the user's code runs alike there.

# R's own options that such code can depend on, the instructions that decide the rounding, and
# the options that decide the types of a text file's columns.
shared_options <- c(
  "contrasts", "digits", "digits.secs", "scipen", "OutDec", "invreg.simd",
  paste0("datatable.", c("integer64", "keepLeadingZeros", "logical01", "logicalYN"))
)

#' This session's settings, for `with_session()`
#' @param needs List from `worker_needs()`.
#' @param timed Logical: whether the data hold times, which need a zone even if none is set.
#' @noRd
describe_session <- function(needs, timed = FALSE) {
  words <- code_words(needs$code)
  packages <- intersect(c(needs$packages, words), loadedNamespaces())
  names <- names(options())
  owners <- sub("[._].*", "", names)
  # data.table's options begin with "datatable".
  prefixes <- gsub(".", "", packages, fixed = TRUE)
  theirs <- owners %in% setdiff(prefixes, c("invreg", "future", "parallelly"))
  names <- union(shared_options, names[theirs | names %in% words])
  zone <- Sys.getenv("TZ")
  if (!nzchar(zone)) zone <- if (timed) suppressWarnings(Sys.timezone()) else NA
  list(
    # The plan supplies the parallelism.
    options = replace(sapply(names, getOption, simplify = FALSE), "invreg.threads", 1),
    packages = packages[prefixes %in% owners[theirs]], zone = zone, locale = current_locale(),
    functions = needs$functions
  )
}

#' The strings in some code, and the packages that it names with `::`
#' @param code Expression, or a list of them.
#' @noRd
code_words <- function(code) {
  if (is_call_to(code, c("::", ":::"))) {
    return(as.character(code[[2]]))
  }
  if (is.call(code) || is.list(code)) {
    return(unlist(lapply(as.list(code), code_words), use.names = FALSE))
  }
  if (is.character(code)) code
}

#' The settings that decode and order text, and that name days and months
#' @noRd
current_locale <- function() {
  vapply(c("LC_CTYPE", "LC_COLLATE", "LC_TIME"), Sys.getlocale, "")
}

#' Run some code under another session's settings, and with its functions
#' @param session List from `describe_session()`, or `NULL` to keep this one's.
#' @param code Expression, evaluated lazily.
#' @noRd
with_session <- function(session, code) {
  if (!is.null(session)) {
    before <- adopt_session(session)
    on.exit(adopt_session(before))
    # This process may have attached other packages, or the same in another order.
    own <- look_up(names(session$functions), globalenv(), "function")[names(session$functions)]
    same <- as.logical(Map(identical, session$functions, own))
    base::attach(session$functions[!same], name = "invreg:caller", warn.conflicts = FALSE)
    on.exit(detach("invreg:caller"), add = TRUE)
  }
  code
}

#' Take on those settings
#' @param session List of `options`, the `packages` that own some, a time `zone` or `NA`, and a
#'   `locale`.
#' @return The same for the settings that were in force.
#' @noRd
adopt_session <- function(session) {
  # A package that loaded later would lose its defaults when the options are put back.
  lapply(session$packages, requireNamespace, quietly = TRUE)
  before <- list(
    options = options(session$options), zone = if (is.na(session$zone)) NA else Sys.getenv("TZ"),
    locale = current_locale()
  )
  if (identical(session$zone, "")) {
    Sys.unsetenv("TZ")
  } else if (!is.na(session$zone)) {
    Sys.setenv(TZ = session$zone)
  }
  suppressWarnings(Map(Sys.setlocale, names(session$locale), session$locale))
  before
}
