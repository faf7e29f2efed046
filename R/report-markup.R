# Keeping a table's text from being read as markup.
#
# knitr::kable() escapes HTML and LaTeX, but of Markdown only "|". So no one text suits all three,
# and Markdown is escaped only once kable() has chosen its format.

# What can open an inline element in Pandoc's Markdown or CommonMark, or make a dash. An underscore
# within a word cannot.
markdown_marks <- "[\\\\`*[$~^@]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|(?<=-)-|:(?=//)"
# The start of a tag or an entity.
html_marks <- "<(?![-0-9 .=])|&(?=#?\\w+;)"

#' A data frame of text, with each cell on one line
#' @param columns Named list of character vectors.
#' @return A plain data frame, unless it has text to escape.
#' @noRd
text_table <- function(columns) {
  one_line <- function(text) replace_ascii(text, " *[\t-\r][\t-\r ]*", " ")
  table <- list2DF(stats::setNames(lapply(columns, one_line), one_line(names(columns))))
  text <- c(names(table), unlist(table))
  if (any(escape_markdown(text) != text)) class(table) <- c("invreg_table", "data.frame")
  table
}

#' @param text Character vector.
#' @param in_html Logical: whether it will also be escaped as HTML.
#' @noRd
escape_markdown <- function(text, in_html = FALSE) {
  marks <- paste(c(markdown_marks, if (!in_html) html_marks), collapse = "|")
  text <- replace_ascii(text, sprintf("(%s)", marks), "\\\\\\1")
  # R Markdown can take "\[" for the start of an equation.
  if (in_html) text else replace_ascii(text, "\\\\\\[", "&#91;")
}

#' `gsub()` for text in any encoding, valid or not
#' @param text Character vector.
#' @param pattern,replacement Strings of ASCII.
#' @noRd
replace_ascii <- function(text, pattern, replacement) {
  replaced <- gsub(pattern, replacement, text, perl = TRUE, useBytes = TRUE)
  `Encoding<-`(replaced, c(Encoding(text), "unknown"))
}

#' What `knitr::kable()` calls, once it has settled its `format`
#' @param x Data frame from `text_table()`.
#' @param ... Passed on.
#' @noRd
#' @export
as.data.frame.invreg_table <- function(x, ...) {
  class(x) <- "data.frame"
  in_kable <- isNamespaceLoaded("knitr") && identical(sys.function(sys.parent()), knitr::kable)
  kable <- parent.frame()
  if (in_kable && isTRUE(kable$escape) && is_read_as_markdown(kable$format)) {
    escape <- function(text) {
      if (is.character(text)) escape_markdown(text, kable$format == "html") else text
    }
    x <- stats::setNames(replace(x, TRUE, lapply(x, escape)), escape(names(x)))
  }
  as.data.frame(x, ...)
}

#' R Markdown reads the cells of an HTML table as Markdown too. Quarto does not.
#' @param format String: that of `knitr::kable()`.
#' @noRd
is_read_as_markdown <- function(format) {
  in_pandoc <- !is.null(knitr::pandoc_to()) && is.null(knitr::opts_knit$get("quarto.version"))
  format %in% c("pipe", "simple", if (in_pandoc) "html")
}
