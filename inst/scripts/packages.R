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

#' Compile without debug information, and on two cores unless MAKEFLAGS is set
#'
#' Debug information slows the build, and is nearly all of the installed size.
#' CRAN lets only the user turn it off, so this adds to a copy of their Makevars.
set_build_options <- function() {
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
  own <- unlist(lapply(tools::makevars_user(), readLines, warn = FALSE))
  no_debug <- paste0(c("C", "CXX", "CXX11", "CXX14", "CXX17", "CXX20"), "FLAGS += -g0")
  makevars <- tempfile("Makevars")
  writeLines(c(own, "", setdiff(no_debug, own)), makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
}

#' Let fs, which testthat needs, build its own libuv where Linux has none
allow_bundled_libuv <- function() {
  if (Sys.info()[["sysname"]] != "Linux") {
    return(invisible())
  }
  found <- nzchar(Sys.which("pkg-config")) && system2("pkg-config", c("--exists", "libuv")) == 0
  if (!found) Sys.setenv(USE_BUNDLED_LIBUV = "1")
}

#' Those of some packages that are not installed
#' @param packages Character vector.
absent <- function(packages) {
  packages[!nzchar(vapply(packages, function(name) system.file(package = name), ""))]
}

#' Update a dplyr that no longer works
#'
#' WeightIt and cobalt bring a vctrs without a function that dplyr called before 1.1.
mend_dplyr <- function() {
  if (length(absent(c("dplyr", "vctrs"))) > 0) {
    return(invisible())
  }
  if (utils::packageVersion("dplyr") < "1.1.0" && utils::packageVersion("vctrs") >= "0.7.0") {
    message("Updating dplyr, to work with the vctrs that is now installed")
    utils::install.packages("dplyr", writable_library(), repositories(), quiet = TRUE)
  }
}

bioconductor <- c("ALL", "Biobase", "DelayedArray", "limma", "S4Vectors", "SummarizedExperiment")

#' Install packages from the release of Bioconductor that suits this R, if it can be reached
#' @param packages Character vector.
install_bioconductor <- function(packages) {
  install_missing("BiocManager", required = FALSE)
  try(utils::install.packages(
    packages, writable_library(), BiocManager::repositories(), quiet = TRUE
  ))
}

#' Install those of some packages that are absent
#' @param packages Character vector.
#' @param required Logical: whether to stop if one cannot be installed.
install_missing <- function(packages, required = TRUE) {
  if (length(absent(packages)) == 0) {
    return(invisible())
  }
  message("Installing ", toString(absent(packages)))
  set_build_options()
  allow_bundled_libuv()
  cran <- setdiff(absent(packages), bioconductor)
  if (length(cran) > 0) {
    utils::install.packages(cran, writable_library(), repositories(), quiet = TRUE)
  }
  others <- intersect(absent(packages), bioconductor)
  if (length(others) > 0) install_bioconductor(others)
  mend_dplyr()
  failed <- absent(packages)
  if (length(failed) > 0) {
    report <- if (required) stop else message
    installer <- if (all(failed %in% bioconductor)) "BiocManager::install" else "install.packages"
    report("Could not install ", toString(failed), ". Run ", installer, "() on it to see why.")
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
  message("Compiling invreg, which takes a minute or two the first time")
  set_build_options()
  target <- writable_library()
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  log <- tempfile()
  # Objects that another build left behind are reused, and may hold debug information.
  status <- system2(
    file.path(R.home("bin"), "R"),
    c("CMD", "INSTALL", "--strip", "-l", shQuote(target), shQuote(root)),
    stdout = log, stderr = log
  )
  if (status != 0) {
    writeLines(utils::tail(readLines(log), 50))
    stop("invreg could not be installed.", call. = FALSE)
  }
}
