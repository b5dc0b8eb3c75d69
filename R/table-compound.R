# Columns copied from a paper's table hold several numbers in a cell: 12.3 (4.5), 7/50, or
# 1.2 (0.8 to 1.9). Each number gets a column of its own, after the file's, to be recognised there.

# For each layout: what its `header` must say, its `cell`, and how to rewrite the header for each
# number.
compound_layouts <- local({
  number <- "([-+]?(?:\\d+(?:[.,]\\d+)?|[.]\\d+))"
  limits <- paste0("[(\\[]? *", number, " *(?:to|[-,;~]) *", number, " *[)\\]]?")
  mean <- "\\b(m|mean)\\b"
  spread <- "\\b(sd|se|sem)\\b"
  fraction <- "\\b(n|events?|cases) n\\b|\\b(events?|cases|n) total\\b"
  interval <- "\\b(95 percent )?(ci|confidence intervals?)\\b"
  # "Median (IQR)" with 5 (3 to 9).
  around_median <- function(word, ends) {
    phrase <- paste0("\\bmedian (and )?", word)
    list(
      header = phrase, from = rep(phrase, 3L), to = c("median", ends),
      cell = paste0(number, " *(?=[(\\[])", limits)
    )
  }
  list(
    around_median("(iqr|interquartile range|q 1 q 3)\\b", c("q1", "q3")),
    around_median("(range|min max)\\b", c("min", "max")),
    list(
      header = c(mean, spread), from = c(spread, mean), to = c("", ""),
      cell = paste0(number, " *(?:[(\\[\u00b1]|[+]/?-) *", number, " *[)\\]]?")
    ),
    list(
      header = fraction, from = c(fraction, fraction), to = c("events", "total"),
      cell = "(\\d+) */ *(\\d+)(?: *[(].*[)])?"
    ),
    list(
      header = interval, from = rep(interval, 3L), to = c("", "lower", "upper"),
      cell = paste0(number, " *(?=[(\\[])", limits)
    ),
    list(header = interval, from = rep(interval, 2L), to = c("lower", "upper"), cell = limits)
  )
})

# Adds `derived`, the indices of the new columns.
sheet_split_compounds <- function(table) {
  own <- seq_along(table$header)
  keys <- sheet_key(table$header)
  words <- header_text(table$header)
  for (layout in compound_layouts) {
    for (j in which(Reduce(`&`, lapply(layout$header, grepl, words, perl = TRUE)))) {
      table <- sheet_split_column(table, j, words[j], layout, keys)
    }
  }
  table$derived <- setdiff(seq_along(table$header), own)
  table
}

# A sheet that has the numbers in columns of their own, with these `keys`, is left as it is.
sheet_split_column <- function(table, j, words, layout, keys) {
  text <- table$text[, j]
  cells <- stringi::stri_match_first_regex(cell_plain(text), paste0("^", layout$cell, "$"))
  other <- is.na(cells[, 1L])
  header <- stringi::stri_replace_first_regex(words, layout$from, layout$to)
  header <- trimws(gsub(" +", " ", header))
  mostly_other <- sum(!other) <= sum(other & grepl("[0-9]", text))
  if (mostly_other || all(sheet_key(header) %in% keys)) {
    return(table)
  }
  # A cell in another form stays whole, so that it is reported or found to be missing.
  cells[other, ] <- text[other]
  table$text <- cbind(table$text, cells[, -1L, drop = FALSE])
  table$stored <- cbind(table$stored, matrix(NA_real_, length(text), length(header)))
  table$header <- c(table$header, header)
  table$positions <- c(table$positions, max(table$positions) + seq_along(header))
  table$levels <- c(table$levels, if (!is.null(table$levels)) vector("list", length(header)))
  table
}
