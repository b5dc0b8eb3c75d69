# The tables that are derived from a fit print on the reader's scale, and say so.

#' @rdname subgroups
#' @param x A result of `subgroups()`.
#' @param digits Whole number: the significant digits to show.
#' @param ... Not used.
#' @export
print.metaem_subgroups <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  groups <- x$groups
  random <- is_random(x$fit)
  say("Subgroups by ", readable_name(x$fit, x$by), if (random) paste0(", with ", x$tau2, " tau2"))
  say(describe_method(x$fit), "\n")
  say(effects_heading(x$scale, x$level, random))
  text <- cbind(
    k = groups$k, effect_columns(groups, x$scale, digits),
    p = if (has_null_effect(x$scale) && !has_prior(x$fit)) show_p(groups$p_value),
    tau2 = if (random) show_numbers(groups$tau2, digits), I2 = show_percent(groups$I2),
    if (!all(is.na(groups$pi_lower))) {
      effect_columns(groups, x$scale, digits, c("pi_lower", "pi_upper"))
    }
  )
  flagged <- !is.na(groups$flag)
  print_text_table(text, paste0(groups$group, ifelse(flagged, " *", "")))
  for (flag in unique(groups$flag[flagged])) {
    say_wrapped(paste0("* ", enumerate(groups$group[groups$flag %in% flag]), ": ", flag, "."))
  }
  if (has_structure(x$fit) && random) {
    say("k counts effects, and tau2 is the total of the variances.")
  }
  print_differences(x)
  say_notes(x$notes)
  invisible(x)
}

print_differences <- function(x) {
  shown <- if (is.na(x$test$p_value)) "not available" else show_joint_test(x$test)
  if (!has_prior(x$fit)) say("\nTest of subgroup differences: ", shown)
  if (!is.null(group_test_words(x))) say_wrapped(paste0("It is ", group_test_words(x), "."))
  if (needs_welch(x)) {
    say("Allowing for the groups' degrees of freedom (Welch): ", show_p_is(x$test$p_welch))
  }
}

# NULL for the tests that a reader would assume.
group_test_words <- function(groups) {
  switch(groups[["method"]] %||% "Q",
    scatter = "metaem's own test, which allows for few studies and unequal heterogeneity",
    Welch = "Welch's test, which allows for the groups' degrees of freedom"
  )
}

effects_heading <- function(scale, level, with_tau2, bare = FALSE) {
  paste0(
    shown_label(scale, bare), ", with ", percent(level), " intervals",
    if (with_tau2 && scale$link != "identity") paste0(" (tau2 on the ", pooled_scale(scale), ")"),
    ":"
  )
}

# A data frame keeps its class when its user changes it, as by exp(), and its scale is then unknown.
is_as_made <- function(x, columns = "estimate") {
  all(columns %in% names(x)) && nrow(x) > 0L && all(effect_values(x) %in% attr(x, "effects"))
}

#' @rdname publication_bias
#' @param x A result of `publication_bias()`.
#' @param digits Whole number: the significant digits to show.
#' @param ... Not used.
#' @export
print.metaem_bias <- function(x, digits = 3, ...) {
  shown <- c("method", "k", "estimate", "lower", "upper", "p_value", "assumes", "note")
  if (!is_as_made(x, shown)) {
    return(NextMethod())
  }
  scale <- attr(x, "scale")
  say(effects_heading(scale, attr(x, "level"), FALSE))
  effects <- effect_columns(x, scale, check_count(digits, "digits"))
  p <- if (has_null_effect(scale)) show_p(x$p_value)
  print_text_table(cbind(k = paste(x$k), effects, p = p), x$method)
  say("\nWhat each assumes:")
  say_wrapped(trimws(paste0(x$method, ": ", x$assumes, ". ", or_else(x$note, ""))))
  say_notes(attr(x, "notes"))
  invisible(x)
}

#' @export
print.metaem_refits <- function(x, ...) {
  if (!is_as_made(x)) {
    return(NextMethod())
  }
  scale <- attr(x, "scale")
  pooled <- attr(x, "pooled")
  converted <- pooled && scale$link != "identity" && !attr(x, "transformed")
  if (pooled) {
    say(effects_heading(scale, attr(x, "level"), "tau2" %in% names(x), bare = TRUE))
  } else {
    say("Coefficients on the ", pooled_scale(scale), ":")
  }
  shown <- as.data.frame(if (converted) natural_table(x, scale) else x)
  per <- if (pooled) shown_per(scale) else 1
  effects <- intersect(c("estimate", "se", "lower", "upper"), names(shown))
  shown[effects] <- shown[effects] * per
  print(shown, ...)
  if (per != 1 && !converted) say("The table holds these divided by ", with_commas(per), ".")
  if (converted) say("The table holds the ", pooled_scale(scale), ", unless transform = TRUE.")
  invisible(x)
}

# Columns taken from a data frame would lose its attributes, and so their scale.
#' @export
`[.metaem_refits` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) {
    lost <- setdiff(names(attributes(x)), names(attributes(part)))
    attributes(part)[lost] <- attributes(x)[lost]
  }
  part
}
