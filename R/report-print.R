#' @rdname summary.metaem_fit
#' @export
print.metaem_fit <- function(x, digits = 3, ..., prediction = c("standard", "calibrated")) {
  shown <- overview(with_prediction(check_fit(x), prediction))
  print_overview(shown, check_count(digits, "digits"), most = 10L)
  invisible(x)
}

#' @rdname summary.metaem_fit
#' @export
print.summary.metaem_fit <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  print_overview(x, digits, most = Inf)
  print_section("Tests of each term, given the others", x[["terms"]], digits)
  if (!is.null(x$mean)) print_mean(x$mean, x$scale, digits)
  if (!is.null(x$homogeneity)) print_homogeneity(x$homogeneity, digits)
  print_section("Relative chance of publication", x$selection$weights, digits)
  if (!is.null(x$missing)) print_missing(x$missing)
  invisible(x)
}

print_overview <- function(x, digits, most) {
  say(x$title)
  say(paste0(format(paste0(names(x$about), ":")), " ", x$about, collapse = "\n"), "\n")
  if (!is.null(x$moderators)) print_moderator_test(x)
  say(if (x$scale$label == "Effect") "Effect, on the scale given" else x$scale$label, ":")
  print_coefficients(x$coefficients, x$statistic, digits, most)
  say(x$inference, "\n")
  print_natural(x, digits, most)
  print_spread(x, digits)
  if (!is.null(x$selection)) print_selection(x, digits, most)
  say_notes(x$notes)
  if (!is.null(x[["advice"]])) say("\n", x[["advice"]])
}

print_moderator_test <- function(x) {
  if (!is.na(x$moderators$p_value)) {
    say("Test ", moderator_test_name(x), ": ", show_joint_test(x$moderators))
  }
  if (!is.na(x$R2)) {
    of <- if (is.null(x$variances)) "tau2" else "the total variance"
    say("Share of ", of, " explained (R2): ", show_percent(x$R2))
  }
}

moderator_test_name <- function(x) {
  anchored <- "(Intercept)" %in% rownames(x$coefficients)
  if (anchored) "of the moderators" else "that all coefficients are zero"
}

show_natural <- function(row, scale, digits) {
  shown <- show_effects(row[c("estimate", "lower", "upper")], scale, digits)
  paste0(shown_label(scale), ": ", shown[[1L]], ", ", show_range(shown[-1L]))
}

print_coefficients <- function(table, statistic, digits, most) {
  if (!is.null(table$p_positive)) {
    return(print_posterior_coefficients(table, digits, most))
  }
  shown <- utils::head(table, most)
  numbers <- apply(shown[c("estimate", "se", "lower", "upper")], 1L, show_numbers, digits)
  df <- if (!is.null(shown$df)) sprintf("%.1f", shown$df)
  text <- cbind(t(numbers), sprintf("%.2f", shown$statistic), df, show_p(shown$p_value))
  columns <- c("estimate", "se", "lower", "upper", statistic, if (!is.null(df)) "df", "p")
  dimnames(text) <- list(rownames(shown), columns)
  print(text, quote = FALSE, right = TRUE)
  if (nrow(table) > most) say("... and ", nrow(table) - most, " more; see summary()")
}

# A slope has a meaning on the reader's scale only if that is a ratio.
print_natural <- function(x, digits, most) {
  if (is_converted(x$scale) && is.null(x$moderators)) {
    say(show_natural(x$coefficients, x$scale, digits))
  } else if (x$scale$link == "log" && nrow(x$coefficients) <= most / 2) {
    ratio <- lower_first(x$scale$natural_label)
    if ("(Intercept)" %in% rownames(x$coefficients)) {
      say("Exponentiated, as factors that multiply to the ", ratio, ":")
    } else {
      say("Exponentiated, as a level's own ", ratio, " or a factor that multiplies it:")
    }
    factors <- effect_columns(x$coefficients, measure_scale("ratio"), digits)
    print_text_table(factors, rownames(x$coefficients))
    say()
  }
}

print_spread <- function(x, digits) {
  if (!is.null(x$prediction)) {
    limits <- show_effects(x$prediction[c("pi_lower", "pi_upper")], x$scale, digits)
    say(
      percent(x$level), " ", x$predicted_by %||% "standard", " prediction interval: ",
      show_range(limits),
      if (is_converted(x$scale)) paste0(" (", lower_first(shown_label(x$scale)), ")")
    )
  }
  if (!is.null(x$no_prediction)) say(x$no_prediction)
  if (!is.null(x$variances)) {
    print_variances(x$variances, x$scale, digits)
    return(print_q(x))
  }
  with_limits <- function(name, shown) {
    limits <- if (length(shown) > 1L) paste0(" (", show_range(shown[-1L]), ")")
    paste0(name, " = ", shown[[1L]], limits)
  }
  parts <- c(
    if (x$model == "random") {
      paste0(
        with_limits("tau2", vapply(c(x$tau2, x[["tau2_interval"]]), show_numbers, "", digits)),
        on_pooled_scale(x$scale)
      )
    },
    if (!is.na(x$I2)) with_limits("I2", show_percent(c(x$I2, x[["I2_interval"]])))
  )
  if (length(parts) > 0L) {
    say(if (!is.null(x$moderators)) "Residual ", paste(parts, collapse = "; "))
  }
  print_q(x)
}

print_q <- function(x) {
  if (!is.na(x$Q$p_value)) {
    say(
      if (is.null(x$moderators)) "Heterogeneity" else "Residual heterogeneity",
      if (isTRUE(x$approximate_q)) " (normal approximation)",
      ": ", show_test("common-effect Q", x$Q$Q, x$Q$df, x$Q$p_value)
    )
  }
  if (!is.null(x$valued) && x$Q$df > 0) {
    say("Q uses only the ", count_rows_as(x$valued, isTRUE(x$several)), " with values.")
  }
  if (!is.null(x$caveat)) say(x$caveat)
}

print_mean <- function(mean, scale, digits) {
  say("\nMean effect over all studies: ", show_estimate(mean, digits), on_pooled_scale(scale))
  if (is_converted(scale)) say(show_natural(mean, scale, digits))
}

print_homogeneity <- function(table, digits) {
  by_class <- startsWith(table$test, "Q_")
  print_section("Tests of homogeneity, against the common-effect fit", table[!by_class, ], digits)
  if (any(by_class)) {
    title <- "Common-effect analysis of Q, which takes tau2 to be 0"
    print_section(title, table[by_class, ], digits)
  }
}

print_selection <- function(x, digits, most) {
  selection <- x$selection
  say("\nUncorrected for selection, from the same studies", on_pooled_scale(x$scale), ":")
  print_coefficients(selection$uncorrected, "statistic", digits, most / 2)
  if (x$scale$link != "identity" && is.null(x$moderators)) {
    say(show_natural(selection$uncorrected, x$scale, digits))
  }
  test <- selection$test
  if (is_robust_test(test)) {
    result <- if (is.na(test$p_value)) "not available" else show_joint_test(test)
    say("Robust test of no selection: ", result)
  } else if (!is.null(test)) {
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
  if (isTRUE(missing$several)) names(missing$patterns)[[2L]] <- "effects"
  print_section("Patterns of missing moderators", utils::head(missing$patterns, 15L), 3L)
  if (nrow(missing$patterns) > 15L) say("... and ", nrow(missing$patterns) - 15L, " more")
  rows <- if (isTRUE(missing$several)) " effects." else " studies."
  say("A complete-case fit would keep ", missing$complete, " of ", missing$k, rows)
  if (length(missing$categories) > 0L) {
    say_wrapped(paste0("Modelled as categories: ", enumerate(missing$categories, most = 15L), "."))
  }
  if (length(missing$approximated) > 0L) {
    say_wrapped(paste0(
      "Treated as normal columns, which is an approximation: ", enumerate(missing$approximated), "."
    ))
  }
}

print_variances <- function(table, scale, digits) {
  say("Variances of the true effects", on_pooled_scale(scale), ":")
  numbers <- as.matrix(table[c("variance", if (!all(is.na(table$lower))) c("lower", "upper"))])
  # A slope's variance is in other units, so each row has its own decimals.
  for (row in seq_len(nrow(table))) {
    numbers[row, ] <- show_numbers(as.double(numbers[row, ]), digits, table$variance[[row]])
  }
  shares <- ifelse(is.na(table$I2), "", show_percent(table$I2))
  text <- cbind(replace(numbers, numbers == "NA", ""), levels = table$levels, I2 = shares)
  print(`rownames<-`(text, table$term), quote = FALSE, right = TRUE)
  rho <- Filter(function(column) !all(is.na(column)), attr(table, "rho"))
  if (length(rho) > 1L) print_section("Correlation (per step or unit of time)", rho, digits - 1L)
  spread <- attr(table, "spread")
  print_section("Coefficients of log tau2; tau2 above is the rows' mean", spread, digits - 1L)
  if (anyNA(spread$estimate)) say("NA: aliased, or tau2 is estimated as 0 for some rows.")
  correlations <- attr(table, "correlations")
  for (j in seq_along(correlations)) {
    say("Correlations within ", names(correlations)[[j]], ":")
    print(round(correlations[[j]], digits))
  }
}
