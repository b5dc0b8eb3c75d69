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
  cat("\nStudies (1 is ", x$arms[[2L]], "; 2 is ", x$arms[[1L]], "):\n", sep = "")
  print(x$studies, digits = digits, row.names = FALSE)
  invisible(x)
}

print_ipd_fit <- function(fit, table, digits) {
  digits <- min(check_count(digits, "digits"), 15L)
  writeLines(c(ipd_heading(fit), ""))
  table$p_value <- format.pval(table$p_value, digits = digits)
  print(table, digits = digits)
  writeLines(c("", ipd_footing(fit, digits)))
}

ipd_method <- function(fit) {
  if (fit$model == "common") {
    return("common treatment effect")
  }
  paste("random treatment effects", if (ipd_uses_reml(fit)) "(REML)" else "(ML, Laplace)")
}

ipd_measure <- function(fit) {
  switch(fit$link,
    identity = switch(fit$scale,
      none = "mean difference",
      within = "mean difference in within-arm SDs",
      total = "mean difference in total SDs"
    ),
    logit = "log odds ratio",
    paste("difference on the", fit$link, "scale")
  )
}

ipd_interaction_note <- function(fit) {
  terms <- rownames(fit$vcov)
  if (any(grepl(terms[[1L]], terms[-1L], fixed = TRUE) & grepl(":", terms[-1L], fixed = TRUE))) {
    paste(
      "The treatment effect is that where the interacting covariates are zero, or at their first",
      "level."
    )
  }
}

ipd_heading <- function(fit) {
  c(
    paste("Participant-level meta-analysis:", ipd_method(fit)),
    paste(count_of(fit$nobs, "participant"), "in", count_of(fit$k, "study", "studies")),
    paste0("Effect: ", ipd_measure(fit), ", (", fit$arms[[2L]], ") minus (", fit$arms[[1L]], ")"),
    if (!is.null(fit$event)) paste("Event:", fit$event),
    ipd_interaction_note(fit),
    if (!fit$converged) "The fit did NOT converge. Do not rely on these estimates."
  )
}

ipd_footing <- function(fit, digits) {
  show <- function(value) format(value, digits = digits)
  left_out <- fit$left_out
  c(
    paste0("Limits are ", format(100 * fit$level), "% confidence limits."),
    if (fit$model == "random") paste0("tau2 = ", show(fit$tau2), ", tau = ", show(sqrt(fit$tau2))),
    if (!anyNA(fit$sigma)) {
      sds <- paste(show(unique(range(fit$sigma))), collapse = " to ")
      paste0("Residual SD = ", sds, if (has_own_variances(fit)) ", by study")
    },
    paste("Study-by-treatment test:", ipd_describe_test(fit$tests["study:treatment", ], digits)),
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
