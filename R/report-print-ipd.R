# Printing of meta_ipd() fits.

#' @rdname metaem_ipd
#' @export
print.metaem_ipd <- function(x, digits = 4L, ...) {
  table <- ipd_coefficient_table(x, x$level)
  print_ipd_fit(x, table, digits)
  invisible(x)
}

#' @rdname metaem_ipd
#' @export
summary.metaem_ipd <- function(object, level = object$level, ...) {
  check_dots_empty(...)
  object$coefficients <- ipd_coefficient_table(object, level)
  object$level <- level
  structure(object, class = "summary.metaem_ipd")
}

#' @export
print.summary.metaem_ipd <- function(x, digits = 4L, ...) {
  print_ipd_fit(x, x$coefficients, digits)
  say("\nStudies (1 is ", x$arms[[2L]], "; 2 is ", x$arms[[1L]], "):")
  print(x$studies, digits = digits, row.names = FALSE)
  invisible(x)
}

print_ipd_fit <- function(ipd, table, digits) {
  digits <- min(check_count(digits, "digits"), 15L)
  writeLines(c(ipd_heading(ipd), ""))
  table$p_value <- format.pval(table$p_value, digits = digits)
  print(table, digits = digits)
  writeLines(c("", ipd_footing(ipd, digits)))
}

ipd_method <- function(ipd) {
  if (ipd$model == "common") {
    return("common treatment effect")
  }
  paste("random treatment effects", if (ipd_uses_reml(ipd)) "(REML)" else "(ML, Laplace)")
}

ipd_measure <- function(ipd) {
  switch(ipd$link,
    identity = switch(ipd$scale,
      none = "mean difference",
      within = "mean difference in within-arm SDs",
      total = "mean difference in total SDs"
    ),
    logit = "log odds ratio",
    paste("difference on the", ipd$link, "scale")
  )
}

ipd_interaction_note <- function(ipd) {
  terms <- rownames(ipd$vcov)
  if (any(grepl(terms[[1L]], terms[-1L], fixed = TRUE) & grepl(":", terms[-1L], fixed = TRUE))) {
    paste(
      "The treatment effect is that where the interacting covariates are zero, or at their first",
      "level."
    )
  }
}

ipd_heading <- function(ipd) {
  c(
    paste("Participant-level meta-analysis:", ipd_method(ipd)),
    paste(count_of(ipd$nobs, "participant"), "in", count_of(ipd$k, "study", "studies")),
    paste0("Effect: ", ipd_measure(ipd), ", (", ipd$arms[[2L]], ") minus (", ipd$arms[[1L]], ")"),
    if (!is.null(ipd$event)) paste("Event:", ipd$event),
    ipd_interaction_note(ipd),
    if (!ipd$converged) "The fit did NOT converge. Do not rely on these estimates."
  )
}

ipd_footing <- function(ipd, digits) {
  show <- function(value) format(value, digits = digits)
  left_out <- ipd$left_out
  c(
    paste("Limits are", percent(ipd$level), "confidence limits."),
    if (ipd$model == "random") paste0("tau2 = ", show(ipd$tau2), ", tau = ", show(sqrt(ipd$tau2))),
    if (!anyNA(ipd$sigma)) {
      sds <- show_range(show(unique(range(ipd$sigma))))
      paste0("Residual SD = ", sds, if (has_own_variances(ipd)) ", by study")
    },
    paste("Study-by-treatment test:", ipd_describe_test(ipd$tests["study:treatment", ], digits)),
    if (length(left_out$rows) > 0L) {
      paste("Left out for missing values:", count_of(length(left_out$rows), "row"))
    },
    if (length(left_out$studies) > 0L) {
      paste("Left out because the outcome did not vary:", name_studies(left_out$studies))
    }
  )
}

ipd_describe_test <- function(test, digits) {
  if (is.na(test$statistic)) {
    return("no degrees of freedom")
  }
  df <- format(c(test$df, if (test$test == "F") test$df_residual), trim = TRUE, scientific = FALSE)
  p_value <- format.pval(test$p_value, digits = digits)
  paste0(
    test$test, "(", paste(df, collapse = ", "), ") = ", format(test$statistic, digits = digits),
    ", p ", if (!startsWith(p_value, "<")) "= ", p_value
  )
}
