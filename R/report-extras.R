# The arguments that tidy() and glance() do not take. Other packages pass arguments of their
# own, so these two warn where every other method refuses.

# What mice, modelsummary, broom's callers and data.frame() pass, whose values change no number.
harmless_extras <- c(
  "effects", "parametric", "dfcom", "quick", "verbose", "quiet", "coef_rename", "gof_map",
  "stringsAsFactors", "check.names", "fix.empty.names", "cut.names", "make.names", "validRN"
)

# Values that ask for what is given anyway.
idle_extras <- list(
  exp = FALSE, alternative = "two.sided", null = 0, mu = 0, margin = 0,
  vcov = FALSE, robust = FALSE, standardize = FALSE, bootstrap = FALSE, intercept = FALSE
)

#' Warn of the arguments that may have been meant to change the numbers
#' @param extras List: a method's dots.
#' @param method String: its name.
#' @param takes String: a sentence on what it does take.
#' @param idle Named list: more values that ask for what is given.
#' @param harmless Character vector: more names whose values change no number.
#' @noRd
caution_ignored <- function(extras, method, takes, idle = list(), harmless = character()) {
  given <- if (is.null(names(extras))) character(length(extras)) else names(extras)
  idle <- c(idle, idle_extras)
  is_idle <- function(j) {
    is.null(extras[[j]]) || isTRUE(all.equal(extras[[j]], idle[[given[j]]], tolerance = 0))
  }
  quiet <- given %in% c(harmless, harmless_extras) | vapply(seq_along(extras), is_idle, NA)
  ignored <- replace(given, given == "", "(unnamed)")[!quiet]
  if (length(ignored) > 0) {
    warn(
      "ignored", sprintf("%s() ignores %s.", method, listing(ignored)),
      if (method == "tidy" && any(c("exp", "null", "mu") %in% ignored)) {
        "A null value is a `margin`, and ratios come from `contrast` or `exponentiate`."
      },
      takes
    )
  }
}

#' @param extras List: the dots of `tidy()`.
#' @param level Number: the confidence level in use.
#' @noRd
caution_tidy_extras <- function(extras, level) {
  takes <- setdiff(names(formals(tidy.invreg)), c("x", "..."))
  caution_ignored(
    extras, "tidy", sprintf("It takes %s.", listing(takes, most = 20)),
    idle = list(level = level, conf_level = level, ci = level)
  )
}

#' Makers of tables give `glance()` what they give `tidy()`
#' @param extras List: the dots of `glance()`.
#' @noRd
caution_glance_extras <- function(extras) {
  caution_ignored(
    extras, "glance", "It takes only the fit or set. For other tests, see global_test().",
    harmless = c(
      "conf.int", "conf.level", "conf_level", "level", "type", "adjust", "contrast", "composite",
      "combine", "exponentiate"
    )
  )
}
