# The look that all plots share. The colours stay distinct in grey and to colour-blind readers.

plot_colours <- list(
  study = "grey15", faint = "grey55", range = "grey72", pooled = "#1F5A8C", accent = "#D9730D"
)

plot_theme <- function() {
  ggplot2::theme_classic(base_size = 11) + ggplot2::theme(
    axis.text = ggplot2::element_text(colour = "grey10"),
    axis.title = ggplot2::element_text(size = ggplot2::rel(0.9)),
    axis.line = ggplot2::element_line(linewidth = 0.3),
    axis.ticks = ggplot2::element_line(linewidth = 0.3),
    legend.position = "top", legend.key.size = grid::unit(3.5, "mm"),
    legend.margin = ggplot2::margin(),
    legend.text = ggplot2::element_text(size = ggplot2::rel(0.7)),
    strip.background = ggplot2::element_blank(),
    plot.title.position = "plot", plot.caption.position = "plot",
    plot.caption = ggplot2::element_text(hjust = 0, size = ggplot2::rel(0.68), colour = "grey30"),
    plot.margin = ggplot2::margin(6, 12, 6, 6)
  )
}

# aes() from the names of columns, which R CMD check would otherwise take for undefined variables.
map_columns <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

# Tick labels that would collide on a narrow panel are thinned out.
sparse_axis <- function() ggplot2::guide_axis(check.overlap = TRUE)

# Sentences, each on lines short enough for one column of a journal page.
plot_caption <- function(...) {
  sentences <- c(...)
  if (length(sentences) > 0L) paste(wrap_text(sentences, 62L), collapse = "\n")
}

# Unlike strwrap(), leaves text that fits exactly as it is, and breaks scripts without spaces.
wrap_text <- function(text, width) {
  text <- enc2utf8(as.character(text))
  long <- which(nchar(text, "width", allowNA = TRUE) > width)
  text[long] <- vapply(strsplit(text[long], "\n", fixed = TRUE), function(lines) {
    paste(unlist(lapply(lines, break_line, width)), collapse = "\n")
  }, "")
  text
}

break_line <- function(line, width) {
  characters <- strsplit(line, "")[[1L]]
  fitting <- sum(cumsum(nchar(characters, "width")) <= width)
  if (fitting == length(characters)) {
    return(line)
  }
  spaces <- which(characters[seq_len(fitting + 1L)] == " ")
  space <- max(spaces[spaces > fitting / 3], 0L)
  end <- if (space > 0L) space - 1L else fitting
  c(substr(line, 1L, end), break_line(substring(line, end + 1L + (space > 0L)), width))
}

count_lines <- function(text) 1L + nchar(gsub("[^\n]", "", text, useBytes = TRUE), "bytes")

wrap_lines <- function(text, width) unlist(strsplit(wrap_text(text, width), "\n", fixed = TRUE))
