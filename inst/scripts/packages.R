# Installing what the other scripts need. Base R only.

#' The user's repositories, with the first CRAN mirror if none is set
repositories <- function() {
  repos <- getOption("repos")
  repos <- repos[repos != "@CRAN@"]
  if (length(repos) > 0) {
    return(repos)
  }
  c(CRAN = utils::getCRANmirrors(local.only = TRUE)$URL[1])
}

#' A library that can be written to: the first in use, or else the user's own
writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    own <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(own, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(own, .libPaths()))
  }
  .libPaths()[1]
}

#' Compile on two cores, unless the user has said otherwise
use_two_cores <- function() {
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
}

#' @param packages Character vector.
absent <- function(packages) {
  packages[!nzchar(vapply(packages, function(name) system.file(package = name), ""))]
}

#' @param packages Character vector.
#' @param required Logical: whether to stop if one cannot be installed.
install_missing <- function(packages, required = TRUE) {
  if (length(absent(packages)) == 0) {
    return(invisible())
  }
  message("Installing ", toString(absent(packages)))
  use_two_cores()
  utils::install.packages(absent(packages), writable_library(), repositories(), quiet = TRUE)
  failed <- absent(packages)
  if (length(failed) > 0) {
    report <- if (required) stop else message
    report("Could not install ", toString(failed), ". Run install.packages() on it to see why.")
  }
}

#' The packages that some fields of DESCRIPTION name
#' @param root String: the package's folder.
#' @param fields Character vector.
dependencies <- function(root, fields) {
  entries <- unlist(strsplit(read.dcf(file.path(root, "DESCRIPTION"), fields), ","))
  unique(trimws(sub("\\(.*", "", entries)))
}

#' Install the package from its sources, and show the log only if that fails
#' @param root String: the package's folder.
install_invreg <- function(root) {
  install_missing(dependencies(root, c("Imports", "LinkingTo")))
  message("Compiling invreg, which takes a minute or two")
  use_two_cores()
  target <- writable_library()
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  log <- tempfile()
  # make does not track headers, so objects from an earlier build could be stale.
  unlink(list.files(file.path(root, "src"), "[.]o$", recursive = TRUE, full.names = TRUE))
  status <- system2(
    file.path(R.home("bin"), "R"), c("CMD", "INSTALL", "-l", shQuote(target), shQuote(root)),
    stdout = log, stderr = log
  )
  if (status != 0) {
    writeLines(utils::tail(readLines(log), 50))
    stop("invreg could not be installed.", call. = FALSE)
  }
}
