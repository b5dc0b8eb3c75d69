# What the text of a cell means. Every function here is vectorised over cells.

cell_trim <- function(text) {
  blank <- "[\\s\u00a0\u2000-\u200b\u202f\u3000]"
  gsub(paste0("^", blank, "++|(?<!", blank, ")", blank, "++$"), "", text, perl = TRUE)
}

# Typed values as a person would have typed them, with "" for NA.
cell_text <- function(values) {
  text <- if (inherits(values, "POSIXt")) {
    sub(" 00:00:00$", "", format(values, "%Y-%m-%d %H:%M:%S", tz = "UTC"))
  } else if (is.numeric(values)) {
    sprintf("%.15g", as.double(values))
  } else {
    enc2utf8(as.character(values))
  }
  text[is.na(values)] <- ""
  cell_trim(iconv(text, "UTF-8", "UTF-8", sub = "byte"))
}

cell_quote <- function(text, most = 80L) {
  double_quote(ifelse(nchar(text) > most, paste0(substr(text, 1L, most), "..."), text))
}

# Typeset dashes, spaces and apostrophes, and full-width characters, as their ASCII forms.
cell_plain <- function(text) {
  typeset <- which(!is_ascii(text))
  plain <- gsub("[\u2010-\u2015\u2212\ufe63]", "-", text[typeset], perl = TRUE)
  plain <- gsub("[\u00a0\u2007\u2009\u202f]", " ", plain, perl = TRUE)
  replace(text, typeset, chartr("\u2019\uff01-\uff5e", "'!-~", plain))
}

# Unlike tolower(), this gives the same names and matches in every locale.
cell_lower <- function(text) {
  chartr("A-Z\u00c0-\u00d6\u00d8-\u00de", "a-z\u00e0-\u00f6\u00f8-\u00fe", text)
}

cell_is_missing <- function(text, na) {
  distinct <- unique(c(text))
  text %in% distinct[cell_lower(cell_plain(distinct)) %in% cell_lower(cell_plain(c("", na)))]
}

# The value of each cell when `decimal` is the decimal mark, or NA. Thousands must come in threes.
cell_number <- function(text, decimal) {
  cells <- c(text)
  distinct <- unique(cells)
  text <- sub("^([+-]) ", "\\1", cell_plain(distinct), perl = TRUE)
  if (decimal == ",") text <- chartr(",.", ".,", text)
  whole <- "[0-9]+|[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\\1[0-9]{3})*"
  pattern <- paste0("^[+-]?(?:(?:", whole, ")(?:[.][0-9]*)?|[.][0-9]+)(?:[eE][+-]?[0-9]+)?$")
  valid <- grepl(pattern, text, perl = TRUE)
  values <- rep(NA_real_, length(text))
  values[valid] <- as.double(gsub("[, ']", "", text[valid], perl = TRUE))
  replace(values, !is.finite(values), NA)[match(cells, distinct)]
}

# Where no mark sets off thousands, either may set off decimals.
cell_lax_number <- function(text) cell_number(chartr(",", ".", text), ".")

cell_is_number <- function(text) !is.na(cell_number(text, ".")) | !is.na(cell_number(text, ","))

# The decimal mark that a cell proves, "either" for one such as 1,234, and otherwise NA.
cell_decimal_mark <- function(text) {
  point <- cell_number(text, ".")
  comma <- cell_number(text, ",")
  mark <- c(NA, ".", ",", NA)[1L + (!is.na(point)) + 2L * !is.na(comma)]
  replace(mark, which(point != comma), "either")
}

cell_report_words <- local({
  significant <- c("sig", "significant", "significantly")
  either_order <- function(x) c(outer(significant, x, paste0), outer(x, significant, paste0))
  signs <- list(positive = c("positive", "pos"), negative = c("negative", "neg"))
  ns <- c("ns", "insignificant", outer(c("not", "non"), c("sig", "significant"), paste0))
  by_spelling(c(
    list(ns = ns), signs, stats::setNames(lapply(signs, either_order), paste0("sig_", names(signs)))
  ))
})

# The value of `reported` that a cell spells, or NA.
cell_report <- function(text) {
  word <- gsub("[ ._/,()]|(?<=.)-(?=.)", "", cell_lower(cell_plain(text)), perl = TRUE)
  unname(cell_report_words[match(word, names(cell_report_words))])
}

cell_is_result <- function(text) cell_is_number(text) | !is.na(cell_report(text))

cell_strip_percent <- function(text) sub("[ \u00a0\u202f]?%$", "", text, perl = TRUE)
