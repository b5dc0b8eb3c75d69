# Numbers, tests and tables as text.

say <- function(...) cat(..., "\n", sep = "")

say_wrapped <- function(text) writeLines(strwrap(text, getOption("width"), exdent = 2L))

say_notes <- function(notes) for (note in notes) say_wrapped(paste("Note:", note))

# Numbers with a shared number of decimals, enough to show `digits` of the largest.
show_numbers <- function(x, digits, like = x) {
  largest <- max(abs(like[is.finite(like)]), 0)
  if (largest > 1e7 || (largest > 0 && largest < 1e-4)) {
    return(trimws(formatC(x, digits - 1L, format = "e")))
  }
  decimals <- if (largest > 0) digits - 1 - floor(log10(largest)) else 0
  trimws(formatC(x, max(decimals, if (largest > 0 && largest < 10) digits else 0), format = "f"))
}

# Effects from the pooled scale, on the reader's. Ratios and proportions span orders of magnitude,
# so each gets its own decimals, and none is rounded to a bound that it cannot reach.
show_effects <- function(x, scale, digits) {
  natural <- to_natural(unlist(x, use.names = FALSE), scale)
  if (scale$link == "identity") {
    return(show_numbers(natural, digits))
  }
  vapply(natural, function(value) {
    to_bound <- if (scale$link == "log") Inf else 1 - abs(value)
    size <- if (scale$link == "fisher_z") 0.5 else value
    like <- if (isTRUE(to_bound > 0 && to_bound < 0.01)) max(10 * to_bound, 1e-4) else size
    if (isTRUE(like >= 1 && like < 10)) like <- 0.5
    show_numbers(value, digits, like)
  }, "")
}

show_p <- function(p) ifelse(is.na(p), "NA", ifelse(p < 1e-4, "<0.0001", sprintf("%.4f", p)))

show_p_is <- function(p) paste0("p ", if (isTRUE(p >= 1e-4)) "= ", show_p(p))

show_df <- function(df) format(round(df, 1L), scientific = FALSE, trim = TRUE, drop0trailing = TRUE)

show_percent <- function(x) ifelse(is.na(x), "NA", sprintf("%.1f%%", x))

show_range <- function(limits) paste(limits, collapse = " to ")

show_test <- function(name, statistic, df, p) {
  df <- paste(show_df(df), collapse = " and ")
  paste0(name, " = ", sprintf("%.2f", statistic), " on ", df, " df, ", show_p_is(p))
}

# A row of joint_tests(), which is F where it has residual degrees of freedom.
show_joint_test <- function(test, show = show_test) {
  is_f <- is.finite(test$df_residual)
  df <- c(test$df, if (is_f) test$df_residual)
  show(if (is_f) "F" else "chi-square", test$statistic, df, test$p_value)
}

# "log odds ratio scale", for a number that is not on the reader's.
pooled_scale <- function(scale) {
  paste(if (scale$link == "fisher_z") scale$label else lower_first(scale$label), "scale")
}

on_pooled_scale <- function(scale) {
  if (scale$link != "identity") paste(" on the", pooled_scale(scale))
}

# The estimates and limits of a table on the reader's scale, as a matrix of text.
effect_columns <- function(table, scale, digits, columns = c("estimate", "lower", "upper")) {
  matrix(show_effects(table[columns], scale, digits), nrow(table), dimnames = list(NULL, columns))
}

print_text_table <- function(text, rows) {
  rownames(text) <- rows
  text[text == "NA"] <- "-"
  print(text, quote = FALSE, right = TRUE)
}
