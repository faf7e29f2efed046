skip_if_not_installed("knitr")
odd <- c(
  "a|b", "*c* _d_", "`e`", "<b>f</b> &amp; 5%", "$1 or $2 #3", "\\g \\(h\\)", "[x](y) [z]",
  "one\n\ntwo", "~i~ ^j^ @k", "++ or --", "https://l.invalid", "whole_fruit"
)
d <- simulate_arms()
d$m <- withr::with_seed(1, matrix(rnorm(nrow(d) * 12), ncol = 12)) + d$z
d$arm <- factor(d$z, 0:1, c("*no*\r\n<i>", "[y|es](1)"))
table <- results_table(
  invreg(m ~ arm, d),
  labels = setNames(odd, paste0("m", 1:12)), alternative = "greater", margin = -2, compact = TRUE
)
text <- unname(c(names(table), t(as.matrix(table))))

html_cells <- function(html) {
  html <- paste(html, collapse = " ")
  cells <- regmatches(html, gregexpr("<t[hd]( [^>]*)?>\\K.*?(?=</t[hd]>)", html, perl = TRUE))[[1]]
  testthat::expect_no_match(cells, "<")
  entities <- c("&lt;" = "<", "&gt;" = ">", "&amp;" = "&")
  for (name in names(entities)) cells <- gsub(name, entities[[name]], cells, fixed = TRUE)
  trimws(cells)
}

test_that("the table holds labels as they are written, on one line", {
  expect_equal(table$Outcome, replace(odd, 8, "one two"))
  expect_equal(as.data.frame(table)$Outcome, table$Outcome)
  expect_match(names(table)[4], "*no* <i>", fixed = TRUE)
  expect_equal(unlist(table[1, c("Alternative", "p")], use.names = FALSE), c("> -2", "<0.001"))
  plain <- results_table(invreg(cbind(whole_fruit = a, log(f)) ~ z, d))
  expect_identical(class(plain), "data.frame")
  labels <- c(a = iconv("caf\u00e9\n*", "UTF-8", "latin1"), b = "caf\xe9")
  expect_equal(results_table(invreg(a + b ~ z, d), labels = labels)$Outcome[1], "caf\u00e9 *")
})

test_that("HTML and LaTeX are escaped once, by kable()", {
  expect_equal(html_cells(knitr::kable(table, "html")), text)
  expect_equal(knitr::kable(table, "latex"), knitr::kable(as.data.frame(table), "latex"))
  expect_match(knitr::kable(table, "pipe", escape = FALSE)[4], "|*c* _d_", fixed = TRUE)
})

test_that("Pandoc shows every cell and heading as text", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  rendered <- function(lines, from = rmarkdown::from_rmarkdown()) {
    options <- c("--from", from, "--to html --wrap=none")
    html_cells(system2(rmarkdown::pandoc_exec(), options, input = lines, stdout = TRUE))
  }
  expect_equal(rendered(knitr::kable(table, "pipe")), text)
  expect_equal(rendered(knitr::kable(table, "simple")), text)
  expect_equal(rendered(knitr::kable(table["Outcome"], "pipe")), c("Outcome", table$Outcome))
  expect_equal(rendered(knitr::kable(table, "pipe"), "gfm"), text)
  knitr::opts_knit$set(rmarkdown.pandoc.to = "html")
  withr::defer(knitr::opts_knit$set(rmarkdown.pandoc.to = NULL))
  expect_equal(rendered(knitr::kable(table, "html")), text)
})
