# Finding the NHANES tables, and downloading those that are missing.

#' The path of every table
#' @param dir,url Strings.
#' @param download Logical, or `NULL` to ask.
#' @noRd
locate_tables <- function(dir, download, url) {
  cache <- tools::R_user_dir("invreg", "cache")
  files <- unlist(lapply(c(dir, cache), list.files, full.names = TRUE))
  paths <- vapply(names(nhanes_tables), function(name) {
    pattern <- sprintf("^%s[.](xpt|csv)([.](gz|bz2|xz))?$", name)
    files[grepl(pattern, basename(files), ignore.case = TRUE)][1]
  }, "")
  absent <- names(paths)[is.na(paths)]
  if (length(absent) == 0) {
    return(paths)
  }
  if (is.null(download)) {
    question <- sprintf("Download %s from %s to %s?", toString(absent), url, cache)
    download <- interactive() && isTRUE(utils::askYesNo(question, default = FALSE))
  }
  if (!download) {
    abort(
      "file", "All nine NHANES tables are needed, as .xpt or .csv files.",
      sprintf("Not in %s: %s.", dir, listing(absent, most = 9)),
      "Put them there, or consent to a download with `download = TRUE`."
    )
  }
  replace(paths, absent, vapply(absent, download_table, "", url, cache))
}

#' Download a table. It enters the cache only once it is known to be whole.
#' @param name,url,cache Strings.
#' @noRd
download_table <- function(name, url, cache) {
  file <- paste0(name, ".xpt")
  address <- paste0(sub("/*$", "/", url), file)
  # A rename within one folder cannot be left half done, as a copy can.
  staged <- tempfile(name, cache, ".part")
  on.exit(unlink(staged))
  dir.create(cache, recursive = TRUE, showWarnings = FALSE)
  result <- tryCatch(
    {
      utils::download.file(address, staged, mode = "wb", quiet = TRUE)
      read_nhanes_table(staged, name, "what the server sent")
      file.rename(staged, file.path(cache, file))
    },
    error = identity, warning = identity
  )
  if (inherits(result, "condition")) {
    abort(
      "download", sprintf("The table %s could not be downloaded from %s.", name, address),
      conditionMessage(result), "Try again, or download it by hand into `dir`."
    )
  }
  file.path(cache, file)
}
