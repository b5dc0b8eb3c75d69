#' Fits in other packages' tables
#'
#' Put fits side by side with modelsummary, describe one with parameters, or compare a moderator's
#' values with marginaleffects or [emmeans][metaem_emmeans]. Give them the fit as you would an
#' `lm()`.
#'
#' * **modelsummary** and **parameters** show the fit's own estimates, degrees of freedom, intervals
#'   and p-values. `exponentiate = TRUE` turns logs into ratios. They cannot standardize or
#'   bootstrap a fit; use [meta_boot()].
#' * **R2**, in modelsummary and performance, is the share of tau2 that the moderators explain, from
#'   0 to 1. In [glance()][glance.metaem_fit] it is a percentage.
#' * **marginaleffects** works on the pooled scale, so add `transform = exp` for ratios. It makes
#'   its own intervals, which are normal unless it is given `df = df.residual(fit)`; a warning says
#'   when they are not the fit's. Its averages count each study once, and leave out those with a
#'   missing moderator. It does not take networks, accuracy fits or dose-response curves. Loading
#'   metaem adds its class to the option `marginaleffects_model_classes`.
#' * **gtsummary** reads a model through `tidy()`, [model.frame()][model_frame] and
#'   `model.matrix()`, which fits have. It has not been tried.
#'
#' @seealso [result_tables] for any result as a data frame.
#' @examplesIf requireNamespace("parameters", quietly = TRUE)
#' fit <- meta_em(open_self_concept, ~ log(n1 + n2))
#' parameters::model_parameters(fit)
#' @name ecosystem
NULL

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method parameters::model_parameters metaem_fit
model_parameters.metaem_fit <- function(model, ci = model$level, exponentiate = FALSE, keep = NULL,
                                        drop = NULL, ...) {
  refuse_other_inference(...)
  if (inherits(model, "metaem_fit")) model <- check_any_fit(model)
  rows <- coefficient_rows(model, if (is.null(ci)) model$level else check_probability(ci, "ci"))
  if (check_flag(exponentiate, "exponentiate")) {
    rows[c("estimate", "lower", "upper")] <- exp(rows[c("estimate", "lower", "upper")])
    rows$se <- rows$se * rows$estimate # the delta method, as parameters has it
  }
  if (!is.null(keep)) rows <- rows[grepl(paste(keep, collapse = "|"), rows$term), ]
  if (!is.null(drop)) rows <- rows[!grepl(paste(drop, collapse = "|"), rows$term), ]
  structure(
    easystats_columns(rows, ci),
    class = c("parameters_model", "data.frame"), ci = ci, exponentiate = exponentiate,
    model_class = class(model), pretty_names = stats::setNames(rows$term, rows$term),
    pretty_labels = stats::setNames(rows$term, rows$term), digits = 2, ci_digits = 2, p_digits = 3,
    coefficient_name = if (exponentiate) "exp(Coefficient)" else "Coefficient"
  )
}

#' @exportS3Method parameters::model_parameters metaem_ipd
model_parameters.metaem_ipd <- model_parameters.metaem_fit

#' @exportS3Method parameters::ci metaem_fit
ci.metaem_fit <- function(x, ci = x$level, ...) {
  plain_parameters(x, c("CI", "CI_low", "CI_high"), ci = ci, ...)
}

#' @exportS3Method parameters::standard_error metaem_fit
standard_error.metaem_fit <- function(model, ...) plain_parameters(model, "SE", ...)

#' @exportS3Method parameters::p_value metaem_fit
p_value.metaem_fit <- function(model, ...) plain_parameters(model, "p", ...)

#' @exportS3Method performance::model_performance metaem_fit
model_performance.metaem_fit <- function(model, ...) {
  summary <- glance.metaem_fit(model)
  columns <- list(
    AIC = summary[["AIC"]], BIC = summary[["BIC"]], R2 = summary[["r.squared"]] / 100,
    tau2 = summary[["tau.squared"]], I2 = summary[["i.squared"]] / 100
  )
  known <- Filter(function(value) length(value) == 1L && !is.na(value), columns)
  structure(list2DF(known, 1L), class = c("performance_model", "data.frame"))
}

#' @exportS3Method performance::r2 metaem_fit
r2.metaem_fit <- function(model, ...) {
  share <- model_performance.metaem_fit(model)[["R2"]] %||% NA_real_
  structure(list(R2 = c(R2 = share)), model_type = "Meta-analysis", class = "r2_generic")
}

# modelsummary can be told to read glance(), and would take its percentage for a share. It does not
# round what it does not know, and leaves out what is NA.
#' @exportS3Method modelsummary::glance_custom metaem_fit
glance_custom.metaem_fit <- function(x, ...) {
  known <- model_performance.metaem_fit(x)
  value <- function(name) known[[name]] %||% NA_real_
  list2DF(list(
    r.squared = value("R2"), tau2 = signif(value("tau2"), 3L),
    `I2 (%)` = round(100 * value("I2"), 1L), i2 = NA, tau.squared = NA, i.squared = NA
  ))
}

#' @exportS3Method insight::n_obs metaem_fit
n_obs.metaem_fit <- function(x, ...) nobs(x)

#' @exportS3Method insight::get_df metaem_fit
get_df.metaem_fit <- function(x, type = "residual", ...) {
  switch(type, normal = Inf, model = attr(logLik(x), "df"), df.residual(x))
}

# Without the random terms, whose groupings are no predictors.
#' @exportS3Method insight::find_formula metaem_fit
find_formula.metaem_fit <- function(x, ...) {
  structure(list(conditional = stats::formula(terms(x))), class = c("insight_formula", "list"))
}

# The effects and the moderators' variables, for the studies that have them all. A slope at a
# missing value would be averaged as if it were 0.
#' @exportS3Method insight::get_data metaem_fit
get_data.metaem_fit <- function(x, ...) {
  fit <- check_fit(x)
  data <- model.frame(fit)[1L]
  for (name in all.vars(fit$moderators$terms)) data[[name]] <- moderator_variable(fit, name)
  data[rowSums(is.na(data[-1L])) == 0, , drop = FALSE]
}

# nolint end

easystats_columns <- function(rows, level) {
  table <- data.frame(Parameter = rows$term, Coefficient = rows$estimate, SE = rows$se)
  if (!is.null(level)) {
    table[c("CI", "CI_low", "CI_high")] <- list(rep(level, nrow(rows)), rows$lower, rows$upper)
  }
  if (!all(is.na(rows$p_value))) {
    table[[if (any(is.finite(rows$df))) "t" else "z"]] <- rows$statistic
    table$df_error <- rows$df
    table$p <- rows$p_value
  }
  table
}

plain_parameters <- function(fit, columns, ...) {
  table <- unclass(model_parameters.metaem_fit(fit, ...))
  for (name in setdiff(columns, names(table))) table[[name]] <- NA_real_
  data.frame(table[c("Parameter", columns)])
}

# To ignore these would pass the fit's numbers off as something else.
refuse_other_inference <- function(...) {
  given <- list(...)[c("bootstrap", "standardize", "vcov", "p_adjust", "ci_method", "method")]
  asked <- names(Filter(function(value) !is.null(value) && !isFALSE(value), given))
  if (length(asked) > 0L) {
    abort(
      "bad_argument", "A fit has its own tests and intervals, so leave out ",
      enumerate(backtick(asked)), ". Choose them with the fit's `test`, or with meta_boot()."
    )
  }
}
