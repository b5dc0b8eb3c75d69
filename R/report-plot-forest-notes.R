# The lines of a forest plot that state heterogeneity and tests. They are plotmath calls, so that
# any device can draw their Greek letters. Labels enter them as strings, and so stay text.

# One entry for each row: a call, a string or NULL.
row_notes <- function(rows, scale, terms_of) {
  notes <- vector("list", nrow(rows))
  notes[rows$kind == "note"] <- as.list(rows$label[rows$kind == "note"])
  for (i in which(rows$kind %in% c("spread", "test"))) {
    row <- rows[i, ]
    terms <- terms_of(row, scale)
    separated <- unlist(lapply(Filter(length, terms), c, ", "), recursive = FALSE)
    notes[[i]] <- as.call(c(quote(paste), paste0(row$label, ": "), utils::head(separated, -1L)))
  }
  notes
}

# Each term is a symbol and the text that follows it.
standard_terms <- function(row, scale) {
  if (row$kind == "spread") heterogeneity_terms(row, scale) else test_terms(row)
}

# RevMan gives I2 last, and calls Q a chi-square.
revman_terms <- function(row, scale) {
  terms <- Filter(length, standard_terms(row, scale))
  terms <- terms[order(has_symbol(terms, quote(italic(I)^2)))]
  with_symbols(
    terms, expression(tau^2, italic(Q), chi^2, italic(I)^2, italic(z), italic(p)),
    expression("Tau"^2, "Chi"^2, "Chi"^2, "I"^2, "Z", "P")
  )
}

# JAMA writes a capital P, with no zero before the point.
jama_terms <- function(row, scale) {
  terms <- Filter(length, standard_terms(row, scale))
  for (j in which(has_symbol(terms, quote(italic(p))))) {
    terms[[j]] <- list(quote(italic(P)), sub(" 0.", " .", terms[[j]][[2L]], fixed = TRUE))
  }
  terms
}

has_symbol <- function(terms, symbol) vapply(terms, function(x) identical(x[[1L]], symbol), NA)

with_symbols <- function(terms, from, to) {
  for (i in seq_along(from)) {
    for (j in which(has_symbol(terms, from[[i]]))) terms[[j]][[1L]] <- to[[i]]
  }
  terms
}

heterogeneity_terms <- function(row, scale) {
  tau2 <- paste0(" = ", show_numbers(row$tau2, 3L), link_note(scale))
  c(
    list(
      if (!is.na(row$tau2)) list(quote(tau^2), tau2),
      if (!is.na(row$I2)) list(quote(italic(I)^2), sprintf(" = %.0f%%", row$I2))
    ),
    if (!is.na(row$statistic)) test_terms(row, if (is.na(row$df_residual)) quote(italic(Q)))
  )
}

# A test of one coefficient has no `df` of its own, and one on the normal has infinite residual df.
test_terms <- function(row, symbol = NULL) {
  df <- c(row$df, row$df_residual)
  symbols <- expression(italic(z), chi^2, italic(t), italic(F)) # nolint: T_and_F_symbol_linter.
  symbol <- symbol %||% symbols[[1L + sum(c(1L, 2L)[is.finite(df)])]]
  df <- paste(label_text(round(df[is.finite(df)], 1L)), collapse = " and ")
  p_value <- sub("^= <", "< ", paste("=", show_p(row$p_value)))
  list(
    list(symbol, sprintf(" = %.2f", row$statistic)),
    if (nzchar(df)) list(paste("df =", df)),
    if (!is.na(row$p_value)) list(quote(italic(p)), paste0(" ", p_value))
  )
}
