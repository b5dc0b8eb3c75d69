# The small pieces of write_up()'s Markdown: symbols, users' text, effects and tests.

# As mathematics, these survive pdflatex, which Greek letters do not.
symbols <- list(tau2 = "$\\tau^2$", I2 = "$I^2$", `chi-square` = "$\\chi^2$")

# R Markdown reads an escaped bracket as the start of mathematics, so these are entities.
brackets <- c(`[` = "&#91;", `]` = "&#93;")

# Users' text, with whatever pandoc or Quarto would act on escaped.
escape <- function(text) {
  text <- gsub("([\\\\`*_{}<>#$~^|@&])", "\\\\\\1", gsub("[[:space:]]+", " ", text), perl = TRUE)
  for (mark in names(brackets)) text <- gsub(mark, brackets[[mark]], text, fixed = TRUE)
  text
}

# "0.49 (95% CI 0.33 to 0.73; p = 0.002)", from a row on the pooled scale.
effect_prose <- function(row, scale, level, digits, with_p = has_null_effect(scale)) {
  shown <- effects_prose(row[c("estimate", "lower", "upper")], scale, digits)
  if (is.na(row$lower) && is.na(row$upper)) {
    return(shown[[1L]])
  }
  paste0(
    shown[[1L]], " (", percent(level), " CI ", show_range(shown[-1L]),
    if (with_p && !is.na(row$p_value)) paste0("; ", p_prose(row$p_value)), ")"
  )
}

# From 10 up, two digits would leave no decimal.
effects_prose <- function(x, scale, digits) {
  natural <- to_natural(unlist(x, use.names = FALSE), scale)
  large <- !is_converted(scale) && any(abs(natural[is.finite(natural)]) >= 10)
  shown <- sub("Inf", "infinity", show_effects(x, scale, digits + large), fixed = TRUE)
  # A limit just below zero must not read as zero.
  lost <- grepl("^-0[.]0*$", shown)
  replace(shown, lost, formatC(natural[lost], digits = 1L, format = "fg"))
}

p_prose <- function(p) if (p < 0.001) "p < 0.001" else sprintf("p = %.3f", p)

test_prose <- function(name, statistic, df, p) {
  paste0(
    symbols[[name]] %||% name, "(", paste(show_df(df), collapse = ", "), ") = ",
    sprintf("%.2f", statistic), ", ", p_prose(p)
  )
}
