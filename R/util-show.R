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

with_commas <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)

upper_first <- function(text) sub("^([a-z])(?![A-Z])", "\\U\\1", text, perl = TRUE)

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

print_text_table <- function(text, rows) {
  rownames(text) <- rows
  text[text == "NA"] <- "-"
  print(text, quote = FALSE, right = TRUE)
}

percent <- function(level) paste0(format(100 * level), "%")

describe_df <- function(df) paste(unique(round(range(df, na.rm = TRUE), 1L)), collapse = " to ")

show_estimate <- function(row, digits) {
  shown <- show_numbers(unlist(row[c("estimate", "se", "lower", "upper")]), digits)
  paste0(shown[[1L]], " (SE ", shown[[2L]], "), ", show_range(shown[3:4]))
}
