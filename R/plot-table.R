# Columns of text on either side of one panel. They take the place of its vertical axes, so they get
# the width that they need, at any size and under any theme.

rule_width <- 0.3
# A table of more lines than this has smaller type.
many_lines <- 30

#' @param lines Data frame of each line's `y` and text. Its `label` has an `indent`, and can be
#'   `bold`.
#' @param left,right Character vectors: columns of `lines`, named by their headings.
#' @return A ggplot2 facet.
#' @noRd
facet_table <- function(lines, left, right) {
  ggplot2::ggproto(
    NULL, ggplot2::facet_null(),
    lines = lines, left = left, right = right,
    draw_panels = function(self, panels, layout, x_scales, y_scales, ranges, coord, data, theme,
                           params) {
      text <- ggplot2::calc_element("text", theme)
      limits <- ranges[[1]]$y.range
      size <- text$size * if (diff(limits) > many_lines) 0.68 else 0.8
      font <- list(fontsize = size, fontfamily = text$family, col = text$colour, lineheight = 0.9)
      side <- function(columns) text_columns(self$lines, columns, limits, font)
      # The columns' headings stand above the panel.
      top <- grid::frameGrob(grid::grid.layout(heights = grid::unit(2.6 * size, "pt")))
      beside <- ggplot2::ggproto(
        NULL, coord,
        render_axis_v = function(...) list(left = side(self$left), right = side(self$right)),
        render_axis_h = function(...) {
          replace(coord$render_axis_h(...), "top", list(grid::placeGrob(top, rule_at(0))))
        }
      )
      ggplot2::FacetNull$draw_panels(
        panels, layout, x_scales, y_scales, ranges, beside, data, theme, params
      )
    }
  )
}

#' @param y Number: its height, from 0 to 1.
#' @noRd
rule_at <- function(y) {
  grid::segmentsGrob(0, y, 1, y, gp = grid::gpar(lwd = rule_width * ggplot2::.pt))
}

#' Labels are set to the left, and all else to the right
#' @param columns Character vector: `left` or `right`.
#' @param limits Numeric vector: the panel's range, in lines.
#' @param font List of arguments of `grid::gpar()`.
#' @inheritParams facet_table
#' @return A grob.
#' @noRd
text_columns <- function(lines, columns, limits, font) {
  if (length(columns) == 0) {
    return(ggplot2::zeroGrob())
  }
  ems <- function(n) grid::unit(n * font$fontsize, "pt")
  labels <- unname(columns == "label")
  # Each has its heading's width, then its lines'.
  needs <- Map(function(column, heading, label) {
    widths <- Map(function(text, bold) {
      grid::grobWidth(grid::textGrob(text, gp = do.call(grid::gpar, c(font, font = 1L + bold))))
    }, c(heading, lines[[column]]), c(TRUE, label & lines$bold))
    do.call(grid::unit.c, unname(widths)) + ems(1 + label * c(0, lines$indent))
  }, unname(columns), names(columns), labels)
  # A label can run on over an empty cell.
  beside <- c(TRUE, nzchar(lines[[columns[length(columns)]]]) | !labels[1])
  widths <- do.call(grid::unit.c, unname(lapply(needs, function(need) max(need[beside]))))
  cells <- lapply(seq_along(columns), function(j) {
    after <- sum(grid::unit.c(widths, ems(labels[1]))[-seq_len(j)])
    x <- if (labels[j]) ems(0) else grid::unit(1, "npc") - after
    heading <- grid::textGrob(
      names(columns)[j], x, grid::unit(1, "npc") + ems(0.5),
      hjust = 1 - labels[j], vjust = 0, gp = grid::gpar(fontface = "bold")
    )
    text <- grid::textGrob(
      lines[[columns[j]]], x + ems(labels[j] * lines$indent), (lines$y - limits[1]) / diff(limits),
      hjust = 1 - labels[j], gp = grid::gpar(font = 1L + (labels[j] & lines$bold))
    )
    grid::grobTree(heading, shrunk_to_fit(text, diff(limits)))
  })
  layout <- grid::grid.layout(widths = max(sum(widths), needs[[1]]))
  frame <- grid::frameGrob(layout, gp = do.call(grid::gpar, font))
  Reduce(grid::placeGrob, c(cells, list(rule_at(1))), frame)
}

#' Text that shrinks, when it is drawn, if its lines would overlap
#' @param text A grob.
#' @param count Number: the lines that the panel has room for.
#' @noRd
shrunk_to_fit <- function(text, count) {
  grid::delayGrob({
    room <- grid::convertHeight(grid::unit(1 / count, "npc"), "char", valueOnly = TRUE)
    grid::editGrob(text, gp = grid::gpar(cex = max(min(room, 1), 0.1)))
  }, list(text = text, count = count))
}
