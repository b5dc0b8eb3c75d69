# A fit of accuracy() in print and in prose.

#' @export
print.metaem_accuracy_fit <- function(x, digits = 3, ...) {
  print(accuracy_overview(check_fit(x)), digits = digits)
  invisible(x)
}

#' @export
summary.metaem_accuracy_fit <- function(object, level = object$level, ..., prevalence = NULL) {
  check_dots_empty(...)
  object <- check_fit(object)
  object$level <- check_probability(level, "level")
  result <- accuracy_overview(object, prevalence)
  result$coefficients <- coefficient_table(object)
  if (has_spread(object)) result$variances <- variances(object)[shown_of_variances]
  result
}

shown_of_variances <- c("term", "variance", "lower", "upper")

accuracy_overview <- function(fit, prevalence = NULL) {
  usable <- fit$status != "not_converged"
  tables <- length(fit$labels) / 2L
  structure(class = "summary.metaem_accuracy_fit", list(
    title = describe_accuracy(fit), level = fit$level, inference = describe_inference(fit),
    about = c(
      Counts = describe_effects(fit),
      Studies = paste0(
        count_tables(fit), " used", if (count_tables(fit) < tables) paste(" of", tables), " (",
        describe_people(fit), ")"
      )
    ),
    measures = if (usable) accuracy_measures(fit, prevalence = prevalence),
    prediction = if (can_predict(fit)) predict(fit, transform = TRUE),
    no_prediction = sub("levels of study", "studies", no_prediction_note(fit), fixed = TRUE),
    spread = if (is_random(fit)) accuracy_spread(fit),
    terms = if (usable && has_terms(fit)) suppressMessages(term_tests(fit)),
    coefficients = if (has_terms(fit) || !usable) coefficient_table(fit),
    statistic = if (any(is.finite(statistic_df(fit)))) "t" else "z", notes = fit$notes
  ))
}

has_terms <- function(fit) length(labels(fit$moderators$terms)) > 0L

describe_accuracy <- function(fit) {
  kind <- if (is_bivariate(fit)) "Bivariate" else if (is_random(fit)) "Random-effects"
  paste0(
    kind %||% "Common-effect", " meta-analysis of diagnostic accuracy (", fit$likelihood,
    " likelihood", if (is_random(fit)) (if (fit$reml) ", REML" else ", ML"), ")"
  )
}

describe_people <- function(fit) {
  people <- rowsum(fit$response$n[fit$used], part_of(fit$used))
  without <- count_of(people[[2L]], "without", "without")
  paste(count_of(people[[1L]], "person", "people"), "with the condition and", without)
}

# The two SDs, and the correlation if the model has one and both vary.
accuracy_spread <- function(fit) {
  covariance <- between_studies(fit)
  sd <- stats::setNames(sqrt(diag(covariance)), accuracy_parts)
  c(sd, correlation = if (is_bivariate(fit) && all(sd > 1e-4)) covariance[1L, 2L] / prod(sd))
}

describe_spread <- function(spread, digits) {
  shown <- sprintf("%.*f", digits, spread)
  paste0(
    shown[[1L]], " for logit sensitivity and ", shown[[2L]], " for logit specificity",
    if (length(spread) > 2L) paste0(", with a correlation of ", shown[[3L]]),
    if (isTRUE(abs(spread[3L]) > 0.999)) " (at its limit, so poorly determined)"
  )
}

# A matrix of text: shares as percentages, and ratios as they are.
show_measures <- function(table, digits, columns = effect_names) {
  shown <- vapply(seq_len(nrow(table)), function(row) {
    values <- unlist(table[row, columns])
    if (grepl("ratio", table$measure[[row]], fixed = TRUE)) {
      return(sub("[.]$", "", trimws(formatC(values, digits, format = "fg", flag = "#"))))
    }
    ifelse(is.na(values), "NA", paste0(vapply(100 * values, show_share, "", digits - 2L), "%"))
  }, character(length(columns)))
  `dimnames<-`(t(shown), list(NULL, columns))
}

# A percentage that is not rounded to 100 unless it is that.
show_share <- function(percent, decimals) {
  gap <- 100 - percent
  needed <- if (isTRUE(gap > 0 && gap < 1)) min(ceiling(-log10(gap)), 4) else 0
  sprintf("%.*f", as.integer(max(decimals, needed)), percent)
}

measure_labels <- function(table) {
  at <- if (!is.null(table$prevalence)) {
    ifelse(is.na(table$prevalence), "", paste0(" at ", 100 * table$prevalence, "% prevalence"))
  }
  paste0(table$measure, at)
}

# What describe_points() says of the moderators that begin each row of a table.
point_labels <- function(table) {
  describe_points(table[seq_len(max(which(names(table) == "measure")) - 1L)])
}

#' @export
print.summary.metaem_accuracy_fit <- function(x, digits = 3, ...) { # nolint: object_length_linter.
  digits <- check_count(digits, "digits")
  say(x$title)
  say(paste0(format(paste0(names(x$about), ":")), " ", x$about, collapse = "\n"))
  for (point in if (!is.null(x$measures)) unique(point_labels(x$measures))) {
    print_point(x, point, digits)
  }
  say(x$inference, "\n")
  writeLines(x$no_prediction)
  if (!is.null(x$spread)) {
    say_wrapped(paste("SD between studies:", describe_spread(x$spread, digits)))
  }
  if (!is.null(x$coefficients)) {
    say("\nCoefficients on the logit scale:")
    print_coefficients(x$coefficients, x$statistic, digits, Inf)
  }
  print_section("Tests of each term, on sensitivity and specificity together", x[["terms"]], digits)
  print_section("Variances between studies on the logit scale", x$variances, digits)
  say_notes(x$notes)
  invisible(x)
}

print_point <- function(x, point, digits) {
  table <- rows_of(x$measures, point_labels(x$measures) == point)
  say(if (nzchar(point)) paste0("\nAt ", point, ":"))
  print_text_table(show_measures(table, digits), measure_labels(table))
  if (!is.null(x$prediction)) {
    say("Prediction interval: ", describe_new_study(x$prediction, point, digits))
  }
}

# The prediction intervals at one point.
describe_new_study <- function(table, point, digits) {
  table <- rows_of(table, point_labels(table) == point)
  limits <- show_measures(table, digits, c("pi_lower", "pi_upper"))
  enumerate(paste(apply(limits, 1L, show_range), "for", accuracy_parts))
}

#' @export
write_up.metaem_accuracy_fit <- function(fit, ..., digits = 2) { # nolint: object_name_linter.
  check_dots_empty(...)
  new_write_up(list(accuracy_prose(check_fit(fit), check_count(digits, "digits"))))
}

accuracy_prose <- function(fit, digits) {
  table <- accuracy_measures(fit)
  spread <- if (is_random(fit)) describe_spread(accuracy_spread(fit), digits)
  list(methods = accuracy_methods(fit), results = c(
    paste0(
      "We analysed ", count_of(count_tables(fit), "study", "studies"), " of ",
      describe_people(fit), "."
    ),
    vapply(unique(point_labels(table)), point_prose, "", table, fit, digits),
    if (has_terms(fit)) term_prose(fit),
    if (is_random(fit)) paste0("The SD between studies was ", spread, "."),
    notes_prose(fit$notes, all.vars(fit$formula), fit)
  ))
}

accuracy_methods <- function(fit) {
  exact <- fit$likelihood == "exact"
  model <- if (is_bivariate(fit)) {
    paste0("a bivariate random-effects model (", cite(if (exact) "bivariate" else "reitsma"), ")")
  } else {
    if (is_random(fit)) "uncorrelated random effects" else "a common-effect model"
  }
  c(
    paste0(
      "We pooled logit sensitivity and logit specificity with ", model, ", on ",
      if (exact) "the binomial likelihood of the counts" else "a normal approximation", ", by ",
      if (fit$reml && is_random(fit)) "restricted ", "maximum likelihood",
      if (exact && is_random(fit)) " with adaptive quadrature", "."
    ),
    if (has_terms(fit)) {
      paste0("Both depended on ", enumerate(escape(labels(fit$moderators$terms)), most = Inf), ".")
    },
    paste0("Confidence intervals were: ", escape(describe_intervals(fit)), "."),
    "Likelihood ratios and the diagnostic odds ratio were derived by the delta method."
  )
}

point_prose <- function(point, table, fit, digits) {
  table <- rows_of(table, point_labels(table) == point)
  shown <- sub("Inf", "infinity", show_measures(table, digits), fixed = TRUE)
  limits <- paste0(" (", percent(fit$level), " CI ", shown[, 2L], " to ", shown[, 3L], ")")
  each <- paste0(table$measure, " was ", shown[, 1L], ifelse(is.na(table$lower), "", limits))
  paste0(
    if (nzchar(point)) paste0("At ", escape(point), ", the") else "The", " summary ",
    enumerate(each[1:2]), ". The ", enumerate(paste0(c("", "the ", "the "), each[3:5])), ".",
    if (can_predict(fit)) {
      new <- describe_new_study(predict(fit, transform = TRUE), point, digits)
      paste0(" The ", percent(fit$level), " prediction intervals were ", new, ".")
    }
  )
}

term_prose <- function(fit) {
  tests <- suppressMessages(term_tests(fit))
  vapply(which(!is.na(tests$p_value)), function(row) {
    paste0(
      "The test of ", escape(tests$term[[row]]), " gave ",
      show_joint_test(tests[row, ], test_prose), "."
    )
  }, "")
}
