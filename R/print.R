#' @rdname summary.metaem_fit
#' @export
print.metaem_fit <- function(x, digits = 3, ...) {
  print_overview(overview(x), check_count(digits, "digits"), most = 12L)
  invisible(x)
}

#' @rdname summary.metaem_fit
#' @export
print.summary.metaem_fit <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  print_overview(x, digits, most = Inf)
  if (!is.null(x$mean)) {
    say("\nMean effect over all studies: ", show_estimate(x$mean, digits))
  }
  print_section("Tests of homogeneity", x$homogeneity, digits)
  print_section("Relative chance of publication", x$selection$weights, digits)
  if (!is.null(x$missing)) print_missing(x$missing)
  invisible(x)
}

say <- function(...) cat(..., "\n", sep = "")

say_wrapped <- function(text) writeLines(strwrap(text, getOption("width"), exdent = 2L))

print_overview <- function(x, digits, most) {
  say(x$title)
  say(paste0(format(paste0(names(x$about), ":")), " ", x$about, collapse = "\n"), "\n")
  print_coefficients(x$coefficients, x$statistic, digits, most)
  say(x$inference, "\n")
  print_spread(x, digits)
  if (!is.null(x$selection)) print_selection(x$selection, digits, most)
  for (note in x$notes) say_wrapped(paste("Note:", note))
}

# Numbers with a shared number of decimals, enough to show `digits` of the largest.
show_numbers <- function(x, digits, like = x) {
  largest <- max(abs(like[is.finite(like)]), 0)
  if (largest > 1e7 || (largest > 0 && largest < 1e-4)) {
    return(trimws(formatC(x, digits - 1L, format = "e")))
  }
  decimals <- if (largest > 0) digits - 1 - floor(log10(largest)) else 0
  trimws(formatC(x, max(decimals, if (largest > 0 && largest < 10) digits else 0), format = "f"))
}

show_p <- function(p) ifelse(is.na(p), "NA", ifelse(p < 1e-4, "<0.0001", sprintf("%.4f", p)))

show_range <- function(lower, upper, digits) {
  paste(show_numbers(c(lower, upper), digits), collapse = " to ")
}

show_estimate <- function(row, digits) {
  shown <- show_numbers(unlist(row[c("estimate", "se", "lower", "upper")]), digits)
  paste0(shown[[1L]], " (SE ", shown[[2L]], "), ", shown[[3L]], " to ", shown[[4L]])
}

print_coefficients <- function(table, statistic, digits, most) {
  shown <- utils::head(table, most)
  numbers <- apply(shown[c("estimate", "se", "lower", "upper")], 1L, show_numbers, digits)
  text <- cbind(t(numbers), sprintf("%.2f", shown$statistic), show_p(shown$p_value))
  dimnames(text) <- list(rownames(shown), c("estimate", "se", "lower", "upper", statistic, "p"))
  print(text, quote = FALSE, right = TRUE)
  if (nrow(table) > most) say("... and ", nrow(table) - most, " more; see summary()")
}

print_spread <- function(x, digits) {
  if (!is.null(x$ratio) && identical(rownames(x$coefficients), "(Intercept)")) {
    ratio <- exp(x$coefficients)
    limits <- show_range(ratio$lower, ratio$upper, digits)
    say(x$ratio, ": ", show_numbers(ratio$estimate, digits), ", ", limits)
  }
  interval <- if (!is.null(x$tau2_interval)) {
    paste0(" (", paste(vapply(x$tau2_interval, show_numbers, "", digits), collapse = " to "), ")")
  }
  parts <- c(
    if (x$model == "random") paste0("tau2 = ", show_numbers(x$tau2, digits), interval),
    if (!is.na(x$I2)) paste0("I2 = ", sprintf("%.1f", x$I2), "%"),
    if (!is.na(x$Q$p_value)) show_test("Q", x$Q$Q, x$Q$df, x$Q$p_value)
  )
  if (length(parts) > 0L) say(paste(parts, collapse = "; "))
  if (!is.null(x$valued) && x$Q$df > 0) say("Q uses only the ", x$valued, " studies with values.")
  if (!is.null(x$prediction)) {
    limits <- show_range(x$prediction$pi_lower, x$prediction$pi_upper, digits)
    say(percent(x$level), " prediction interval: ", limits)
  }
}

show_test <- function(name, statistic, df, p) {
  equals <- if (isTRUE(p >= 1e-4)) "= "
  paste0(name, " = ", sprintf("%.2f", statistic), " on ", df, " df, p ", equals, show_p(p))
}

print_selection <- function(selection, digits, most) {
  say("\nUncorrected for selection, from the same studies:")
  print_coefficients(selection$uncorrected, "statistic", digits, most / 2)
  test <- selection$test
  if (!is.null(test)) {
    result <- show_test("LR", test$statistic, test$df, test$p_value)
    say("Likelihood-ratio test of no selection: ", result)
  }
}

print_section <- function(title, table, digits) {
  if (!is.null(table)) {
    say("\n", title, ":")
    if (!is.null(table$p_value)) table$p_value <- show_p(table$p_value)
    print(table, digits = digits + 1L, row.names = FALSE)
  }
}

print_missing <- function(missing) {
  say("\nMissing values per moderator:")
  print(missing$gaps)
  print_section("Patterns of missing moderators", utils::head(missing$patterns, 15L), 3L)
  if (nrow(missing$patterns) > 15L) say("... and ", nrow(missing$patterns) - 15L, " more")
  say("A complete-case fit would keep ", missing$complete, " of ", missing$k, " studies.")
  if (length(missing$approximated) > 0L) {
    say_wrapped(paste0(
      "Treated as normal columns, which is an approximation: ", enumerate(missing$approximated), "."
    ))
  }
}
