# A dose-response curve in print and in prose.

#' @export
print.meta_dose <- function(x, digits = 3, ...) {
  print(dose_overview(check_fit(x)), digits = digits)
  invisible(x)
}

#' @export
summary.meta_dose <- function(object, level = object$level, ..., reference = NULL) {
  check_dots_empty(...)
  object <- check_fit(object)
  object$level <- check_probability(level, "level")
  result <- dose_overview(object, reference)
  if (has_spread(object)) result$variances <- variances(object)
  result
}

dose_overview <- function(fit, reference = NULL) {
  coefficients <- coefficient_table(fit)
  coefficients$df <- separate_df(fit)
  structure(class = "summary.meta_dose", list(
    title = describe_dose(fit), scale = fit_scale(fit), inference = describe_inference(fit),
    about = c(
      Effects = describe_effects(fit), Studies = describe_contrasts(fit),
      Errors = shared_references[[attr(fit$response, "covariance")]]
    ),
    curve = if (fit$converged) shown_curve(fit, reference), tests = dose_tests(fit),
    coefficients = coefficients, statistic = if (any(is.finite(statistic_df(fit)))) "t" else "z",
    variances = if (is_random(fit)) variance_table(fit), Q = heterogeneity(fit), notes = fit$notes
  ))
}

describe_dose <- function(fit) {
  how <- if (!is_random(fit)) "a common curve" else paste("random curves,", likelihood_name(fit))
  paste0("One-stage dose-response meta-analysis (", how, ")")
}

likelihood_name <- function(fit) if (fit$reml) "REML" else "ML"

describe_contrasts <- function(fit) {
  paste0(
    count_of(fit$k, "contrast"), " from ", count_of(count_studies(fit), "study", "studies"),
    ", with ", attr(fit$response, "dose"), " from ", show_range(signif(range(seen_doses(fit)), 4L))
  )
}

shared_references <- c(
  greenland = "correlated by a shared reference (Greenland and Longnecker)",
  hamling = "correlated by a shared reference (Hamling)", arms = "correlated by a shared reference",
  none = "taken to be independent, though they share a reference"
)

# predict() at round doses, as a `label` and the columns that are shown.
shown_curve <- function(fit, reference = NULL) {
  name <- attr(fit$response, "dose")
  reference <- check_reference(reference, fit)
  grid <- dose_grid(fit, setdiff(round_doses(fit), reference))
  table <- predict(fit, grid, reference)
  columns <- c(effect_names, if (can_predict(fit)) c("pi_lower", "pi_upper"))
  against <- paste(name, "=", signif(reference, 4L))
  structure(cbind(label = describe_points(grid), table[columns]), against = against)
}

# That the curve is flat, that it is straight, and that each moderator leaves it as it is.
dose_tests <- function(fit) {
  changes <- unique(fit$moderators$assign[!curve_columns(fit)])
  of_moderators <- lapply(changes, \(term) which(fit$moderators$assign == term & !is_aliased(fit)))
  straight <- nonlinearity_test(fit)
  data.frame(
    test = c("association", if (!is.null(straight)) "non-linearity", labels(terms(fit))[changes]),
    rbind(moderator_test(fit), straight, if (length(changes) > 0L) joint_tests(fit, of_moderators))
  )
}

#' @export
print.summary.meta_dose <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  say(x$title)
  say(paste0(format(paste0(names(x$about), ":")), " ", x$about, collapse = "\n"), "\n")
  if (!is.null(x$curve)) {
    say(x$scale$natural_label, " against ", attr(x$curve, "against"), ":")
    print_text_table(effect_columns(x$curve, x$scale, digits, names(x$curve)[-1L]), x$curve$label)
  }
  for (row in which(!is.na(x$tests$p_value))) {
    say("Test of ", x$tests$test[[row]], ": ", show_joint_test(x$tests[row, ]))
  }
  say("\nCoefficients", on_pooled_scale(x$scale), ":")
  print_coefficients(x$coefficients, x$statistic, digits, Inf)
  say(x$inference, "\n")
  if (!is.null(x$variances)) print_variances(x$variances, x$scale, digits)
  if (!is.na(x$Q$p_value)) {
    say("Fit of one common curve: ", show_test("Q", x$Q$Q, x$Q$df, x$Q$p_value))
  }
  say_notes(x$notes)
  invisible(x)
}

#' @export
write_up.meta_dose <- function(fit, ..., digits = 2) { # nolint: object_name_linter.
  check_dots_empty(...)
  new_write_up(list(dose_prose(check_fit(fit), check_count(digits, "digits"))))
}

dose_prose <- function(fit, digits) {
  curve <- shown_curve(fit)
  scale <- fit_scale(fit)
  effects <- vapply(seq_len(nrow(curve)), function(row) {
    effect <- effect_prose(curve[row, ], scale, fit$level, digits, with_p = FALSE)
    paste(effect, "at", escape(curve$label[[row]]))
  }, "")
  tests <- dose_tests(fit)
  list(methods = dose_methods(fit), results = c(
    paste0("We analysed ", escape(describe_contrasts(fit)), "."),
    paste0(
      "Against ", escape(attr(curve, "against")), ", the ",
      escape(lower_first(scale$natural_label)), " was ", enumerate(effects, most = Inf), "."
    ),
    vapply(which(!is.na(tests$p_value)), function(row) {
      result <- show_joint_test(tests[row, ], test_prose)
      paste0("The test of ", escape(tests$test[[row]]), " gave ", result, ".")
    }, ""),
    notes_prose(fit$notes, c(all.vars(fit$formula), names(fit$coefficients), "study"))
  ))
}

dose_methods <- function(fit) {
  covariance <- attr(fit$response, "covariance")
  c(
    paste0(
      "We fitted a one-stage dose-response model (", cite("dose"), ") in ",
      escape(deparse1(fit$formula[[3L]])), escape(on_pooled_scale(fit_scale(fit))), ", with ",
      if (is_random(fit)) "a random curve for each study, by " else "one curve for all studies",
      if (is_random(fit)) likelihood_name(fit), "."
    ),
    switch(covariance,
      arms = "Each arm was compared with its study's lowest dose, allowing for that shared arm.",
      none = "Contrasts with one reference group were taken to be independent.",
      paste0(
        "The covariances of ratios with one reference group were approximated from the counts (",
        cite(covariance), ")."
      )
    ),
    paste0("Confidence intervals were: ", escape(describe_intervals(fit)), ".")
  )
}
