# Printouts of a network and of its analyses.

#' @export
print.meta_network <- function(x, digits = 3, ...) {
  check_dots_empty(...)
  fit <- check_network(x)
  digits <- check_count(digits, "digits")
  scale <- fit_scale(fit)
  table <- against_reference(fit)
  say(describe_method(fit))
  say_wrapped(describe_network(fit))
  if (has_prior(fit)) {
    priors <- paste(describe_priors(fit), collapse = "; ")
    say_wrapped(paste0("Priors: ", priors, on_prior_scale(fit)))
  }
  say()
  say_wrapped(paste0(
    scale$natural_label, " against ", attr(table, "reference"),
    if (!is.null(describe_setting(fit))) paste(", at", describe_setting(fit)), ":"
  ))
  columns <- c("estimate", "lower", "upper", if (can_predict(fit)) c("pi_lower", "pi_upper"))
  text <- effect_columns(table, scale, digits, columns)
  p <- if (!all(is.na(table$p_value))) show_p(table$p_value)
  text <- cbind(text[, 1:3, drop = FALSE], p, text[, -(1:3), drop = FALSE])
  print_text_table(text, rownames(table))
  say_wrapped(paste0(
    percent(fit$level), " intervals: ", describe_network_intervals(fit), ".",
    if (can_predict(fit)) " pi_lower to pi_upper predicts the effect in a new trial."
  ))
  print_slopes(fit, digits)
  say()
  print_network_spread(fit, digits)
  say_notes(fit$notes)
  invisible(x)
}

# "24 trials (2 with over two arms) of 4 treatments, with 16,737 participants".
describe_network <- function(fit) {
  rows <- network_of(fit)$eligible
  arms <- tabulate(dense_codes(fit$labels[rows]))
  people <- fit$response[["n"]][rows]
  paste0(
    count_of(length(arms), "trial"),
    if (any(arms > 2L)) paste0(" (", sum(arms > 2L), " with three or more arms)"), " of ",
    count_of(length(network_of(fit)$treatments), "treatment"),
    if (!is.null(people)) paste(", with", count_of(round(sum(people)), "participant"))
  )
}

describe_network_intervals <- function(fit) {
  if (is.null(rival_of(fit))) {
    return(describe_intervals(fit))
  }
  paste0("the wider of Knapp-Hartung (t on ", spare_rows(fit), " df) and normal")
}

print_slopes <- function(fit, digits) {
  slopes <- which(fit$moderators$assign > 0L & !is_aliased(fit))
  if (length(slopes) > 0L) {
    say("\nChange in those effects for each unit", on_pooled_scale(fit_scale(fit)), ":")
    table <- rows_of(coefficient_table(fit), slopes)
    print_coefficients(table, if (all(is.finite(statistic_df(fit)))) "t" else "z", digits, Inf)
    test <- joint_tests(fit, list(slopes))
    if (!is.na(test$p_value)) say("Test of the moderators: ", show_joint_test(test))
  }
}

print_network_spread <- function(fit, digits) {
  spread <- heterogeneity(fit)
  parts <- c(
    if (is_random(fit)) {
      paste0("tau2 = ", show_numbers(fit$tau2, digits), on_pooled_scale(fit_scale(fit)))
    },
    if (!is.na(spread$I2)) paste("I2 =", show_percent(spread$I2))
  )
  if (length(parts) > 0L) say(paste(parts, collapse = "; "))
  if (!is.na(spread$p_value)) {
    test <- show_test("common-effect Q", spread$Q, spread$df, spread$p_value)
    say("Heterogeneity and inconsistency: ", test)
  }
}

# A table that has lost rows or columns is shown as the data frame that it is.
is_whole_league <- function(x) {
  count <- length(unique(c(x$treatment, x$versus)))
  !is.null(attr(x, "scale")) && nrow(x) == count * (count - 1L) && count > 1L &&
    has_all(x, c("treatment", "versus", "estimate", "lower", "upper"))
}

#' @export
format.metaem_league <- function(x, digits = 2, ...) {
  if (!is_whole_league(x)) {
    return(NextMethod())
  }
  scale <- attr(x, "scale")
  values <- as.data.frame(x)[c("estimate", "lower", "upper")]
  if (attr(x, "transformed")) values[] <- lapply(values, to_link, scale)
  text <- effect_columns(values, scale, check_count(digits, "digits"))
  names <- unique(x$treatment)
  square <- matrix("", length(names), length(names), dimnames = list(names, names))
  cells <- paste0(text[, 1L], " (", text[, 2L], ", ", text[, 3L], ")")
  square[cbind(x$treatment, x$versus)] <- replace(cells, is.na(x$estimate), "-")
  square
}

#' @export
print.metaem_league <- function(x, digits = 2, ...) {
  if (!is_whole_league(x)) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  say(attr(x, "model"))
  say_wrapped(paste0(
    attr(x, "scale")$natural_label, " (", percent(attr(x, "level")), " interval) of each row ",
    "against each column", if (!is.null(attr(x, "setting"))) paste(", at", attr(x, "setting")), ":"
  ))
  print(format(x, digits), quote = FALSE, right = TRUE)
  invisible(x)
}

#' @export
print.metaem_rankings <- function(x, ...) {
  if (is.null(attr(x, "better")) || !has_all(x, c("treatment", "p_score", "probability"))) {
    return(NextMethod())
  }
  say(attr(x, "model"))
  say_wrapped(paste0(
    "Ranks where ", attr(x, "better"), " is better",
    if (!is.null(attr(x, "setting"))) paste(", at", attr(x, "setting")),
    ", with the chance of each in percent:"
  ))
  chances <- x$probability
  chances[] <- sprintf("%.0f", 100 * chances)
  scores <- cbind(sprintf("%.3f", x$p_score), sprintf("%.1f", x$mean_rank))
  colnames(scores) <- c("P-score", "mean rank")
  print_text_table(cbind(scores, chances), x$treatment)
  say_notes(unranked_note(x))
  invisible(x)
}

unranked_note <- function(ranks) {
  names <- attr(ranks, "unranked")
  if (length(names) > 0L) paste0("Not ranked, for lack of events: ", enumerate(names), ".")
}

#' @export
summary.meta_network <- function(object, ...) {
  check_dots_empty(...)
  fit <- check_network(object)
  parts <- list(
    fit = fit, coefficients = coefficient_table(fit),
    tau2_interval = if (has_spread(fit)) variance_limits(fit, "tau2", fit$level),
    inconsistency = inconsistency_if_found(fit)
  )
  structure(parts, class = "summary.meta_network")
}

#' @export
print.summary.meta_network <- function(x, digits = 3, ...) {
  print(x$fit, digits = digits)
  if (!is.null(x$tau2_interval)) {
    limits <- show_numbers(x$tau2_interval, digits, x$fit$tau2 + x$tau2_interval[[2L]] / 10)
    say(percent(x$fit$level), " interval of tau2: ", show_range(limits))
  }
  if (!is.null(x$inconsistency)) print_inconsistency(x$inconsistency, digits)
  invisible(x)
}

#' @export
print.metaem_inconsistency <- function(x, digits = 3, ...) {
  say(attr(x, "model"))
  print_inconsistency(x, check_count(digits, "digits"))
  invisible(x)
}

print_inconsistency <- function(x, digits) {
  scale <- attr(x, "scale")
  if (x$test$df == 0) {
    say("\nInconsistency cannot be tested: no comparison has evidence from two designs.")
  } else {
    say("\nDesign-by-treatment test: ", show_joint_test(x$test))
    if (x$Q$df[[2L]] == 0) {
      say("No design has two trials, so any heterogeneity counts as inconsistency.")
    } else {
      say("tau2 within designs = ", show_numbers(x$test$tau2, digits), on_pooled_scale(scale))
    }
  }
  print_section("Parts of the common-effect Q", x$Q, digits)
  splits <- rows_of(x$splits, !is.na(x$splits$p_value))
  if (nrow(splits) > 0L) {
    say("\n", scale$natural_label, " from each kind of evidence:")
    text <- cbind(
      trials = splits$trials, `direct share` = sprintf("%.0f%%", 100 * splits$direct_share),
      effect_columns(splits, scale, digits, c("network", "direct", "indirect")),
      p = show_p(splits$p_value)
    )
    print_text_table(text, paste(splits$treatment, "vs", splits$versus))
  }
}
