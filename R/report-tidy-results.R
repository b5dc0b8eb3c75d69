#' Any result as a table
#'
#' `as.data.frame()` gives a result's numbers as a plain table, to save or to work on. `tidy()`,
#' from the broom package, gives that table under broom's names: `std.error`, `conf.low`,
#' `conf.high` and `p.value` for `se`, `lower`, `upper` and `p_value`.
#'
#' | Result | One row for each |
#' |---|---|
#' | a fit of any kind, or [meta_ipd()] | coefficient; see also [tidy()][tidy.metaem_fit] |
#' | [meta_review()] | outcome and coefficient; one that was not fitted has its reason in `note` |
#' | [subgroups()] | group |
#' | [model_average()], [p_curve()], [bias_sensitivity()], contrasts | estimate |
#' | [inconsistency()] | comparison; the `estimate` of `tidy()` is the `difference` |
#' | [bayes_factor()] | Bayes factor |
#' | [vote_count()], [combine_p()], [funnel_test()] | result |
#' | [write_up()] | paragraph or reference |
#' | any other, such as [findings()], [league()] or [leave_one_out()] | row that it has already |
#'
#' The numbers are those that the result holds, so ratios are logs except in [findings()] and after
#' `transform = TRUE`. Where the rows are effects, `tidy()` names their `scale`.
#'
#' @param x A result from the table below.
#' @param conf.int Logical: keep the confidence limits?
#' @param conf.level `NULL` for the result's own level, or a number between 0 and 1. Only a review
#'   and a vote count can be given a level other than their own.
#' @param exponentiate Logical: turn logs into ratios? The standard errors stay on the log scale. In
#'   a review, outcomes on other scales stay as they are.
#' @param row.names,optional,... Ignored.
#' @return A data frame. That of `tidy()` is a tibble if the tibble package is installed.
#' @examples
#' fit <- meta_em(open_self_concept)
#' as.data.frame(fit)
#' @examplesIf requireNamespace("broom", quietly = TRUE)
#' broom::tidy(subgroups(fit, n1 + n2 > 100))
#' @name result_tables
NULL

# nolint start: object_name_linter, object_length_linter.

#' @rdname result_tables
#' @export
as.data.frame.metaem_fit <- function(x, row.names = NULL, optional = FALSE, ...) {
  x <- check_any_fit(x)
  coefficient_rows(x, x$level)
}

#' @export
as.data.frame.metaem_ipd <- function(x, row.names = NULL, optional = FALSE, ...) {
  coefficient_rows(x, x$level)
}

#' @export
as.data.frame.metaem_review <- function(x, row.names = NULL, optional = FALSE, ...) review_rows(x)

#' @export
as.data.frame.metaem_subgroups <- function(x, row.names = NULL, optional = FALSE, ...) x$groups

#' @export
as.data.frame.metaem_votes <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(term = "effect", check_format(x)[c("estimate", "se", "lower", "upper")])
}

#' @export
as.data.frame.metaem_combined_p <- function(x, row.names = NULL, optional = FALSE, ...) {
  htest_row(x)
}

#' @export
as.data.frame.metaem_funnel_test <- function(x, row.names = NULL, optional = FALSE, ...) {
  htest_row(x)
}

#' @export
as.data.frame.metaem_bayes_factor <- function(x, row.names = NULL, optional = FALSE, ...) x$factors

#' @export
as.data.frame.metaem_inconsistency <- function(x, row.names = NULL, optional = FALSE, ...) x$splits

#' @export
as.data.frame.metaem_write_up <- function(x, row.names = NULL, optional = FALSE, ...) {
  parts <- Filter(is.character, unclass(x))
  data.frame(part = rep(names(parts), lengths(parts)), text = unlist(parts, use.names = FALSE))
}

#' @rdname result_tables
#' @method tidy metaem_review
#' @exportS3Method generics::tidy metaem_review
tidy.metaem_review <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE, ...) {
  if (!is.null(conf.level)) check_probability(conf.level, "conf.level")
  with_broom_names(review_rows(x, conf.level, check_flag(exponentiate, "exponentiate")), conf.int)
}

# For the lists that hold a table of effects, with their `scale` and `level`.
tidy_effects <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE, ...) {
  require_own_level(conf.level, x$level)
  with_broom_names(with_scale(as.data.frame(x), x$scale, exponentiate), conf.int)
}

#' @exportS3Method generics::tidy metaem_subgroups
tidy.metaem_subgroups <- tidy_effects

#' @exportS3Method generics::tidy metaem_average
tidy.metaem_average <- tidy_effects

#' @exportS3Method generics::tidy metaem_contrasts
tidy.metaem_contrasts <- tidy_effects

#' @exportS3Method generics::tidy metaem_p_curve
tidy.metaem_p_curve <- tidy_effects

#' @exportS3Method generics::tidy metaem_reweighted
tidy.metaem_reweighted <- tidy_effects

#' @exportS3Method generics::tidy metaem_power
tidy.metaem_power <- function(x, ...) as_tidy(as.list(flat_columns(x)))

#' @exportS3Method generics::tidy metaem_votes
tidy.metaem_votes <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE, ...) {
  table <- with_scale(as.data.frame(x), NULL, exponentiate)
  if (!is.null(conf.level)) {
    limits <- confint(x, level = check_probability(conf.level, "conf.level"))
    table[c("lower", "upper")] <- as.list(limits)
  }
  with_broom_names(table, conf.int)
}

# For the results that are data frames already. broom would summarize their columns.
tidy_table <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE, ...) {
  require_own_level(conf.level, attr(x, "level", exact = TRUE) %||% x[["level"]])
  table <- with_scale(
    flat_columns(x), attr(x, "scale", exact = TRUE), exponentiate, isTRUE(attr(x, "transformed"))
  )
  with_broom_names(table, conf.int)
}

#' @exportS3Method generics::tidy metaem_refits
tidy.metaem_refits <- tidy_table

#' @exportS3Method generics::tidy metaem_bias
tidy.metaem_bias <- tidy_table

#' @exportS3Method generics::tidy metaem_findings
tidy.metaem_findings <- tidy_table

#' @exportS3Method generics::tidy metaem_league
tidy.metaem_league <- tidy_table

#' @exportS3Method generics::tidy metaem_rankings
tidy.metaem_rankings <- tidy_table

#' @exportS3Method generics::tidy metaem_sensitivity
tidy.metaem_sensitivity <- tidy_table

#' @exportS3Method generics::tidy metaem_bayes_factor
tidy.metaem_bayes_factor <- function(x, ...) as_tidy(as.list(x$factors))

# The limits and p-value are those of the difference, so that is the estimate.
#' @exportS3Method generics::tidy metaem_inconsistency
tidy.metaem_inconsistency <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE,
                                      ...) {
  require_own_level(conf.level, attr(x, "level"))
  table <- with_scale(x$splits, attr(x, "scale")["label"], exponentiate)
  names(table)[match(c("difference", "difference_se"), names(table))] <- c("estimate", "se")
  with_broom_names(table, conf.int)
}

tidy_test <- function(x, conf.int = TRUE, conf.level = NULL, exponentiate = FALSE, ...) {
  require_own_level(conf.level, attr(x[["conf.int"]], "conf.level"))
  with_broom_names(with_scale(htest_row(x), NULL, exponentiate), conf.int)
}

#' @exportS3Method generics::tidy metaem_combined_p
tidy.metaem_combined_p <- tidy_test

#' @exportS3Method generics::tidy metaem_funnel_test
tidy.metaem_funnel_test <- tidy_test

#' @exportS3Method generics::tidy metaem_write_up
tidy.metaem_write_up <- function(x, ...) as_tidy(as.list(as.data.frame(x)))

# nolint end

coefficient_rows <- function(fit, level) {
  if (inherits(fit, "metaem_ipd")) {
    table <- ipd_coefficient_table(fit, level)
  } else {
    table <- coefficient_table(fit, level)
    table$df <- if (has_prior(fit)) NA_real_ else unname(coefficient_df(fit))
  }
  columns <- intersect(coefficient_columns, names(table))
  data.frame(term = names(coef(fit)), table[columns], row.names = NULL)
}

coefficient_columns <- c("estimate", "se", "lower", "upper", "statistic", "df", "p_value")

review_rows <- function(review, level = NULL, exponentiate = FALSE) {
  outcome_rows <- function(fit, outcome) {
    if (is_unfitted(fit)) {
      blank <- as.list(for_each(coefficient_columns, NA_real_))
      return(data.frame(
        outcome, term = NA_character_, blank, scale = NA_character_, k = NA, note = fit$reason
      ))
    }
    fit <- check_any_fit(fit)
    scale <- fit_scale(fit)
    table <- coefficient_rows(fit, level %||% fit$level)
    table <- with_scale(table, scale, exponentiate && scale$link == "log")
    data.frame(outcome, table, k = fit$k, note = NA_character_)
  }
  do.call(rbind, unname(Map(outcome_rows, unclass(review), names(review))))
}

# An htest, with the columns that broom gives one.
htest_row <- function(test) {
  columns <- list(
    estimate = test[["estimate"]], se = test[["stderr"]], statistic = test[["statistic"]],
    p_value = test[["p.value"]], lower = test[["conf.int"]][1L], upper = test[["conf.int"]][2L]
  )
  parameters <- as.list(test[["parameter"]])
  if (length(parameters) == 1L) names(parameters) <- "parameter"
  columns <- c(columns, parameters, unclass(test)[c("method", "alternative")])
  list2DF(lapply(columns[lengths(columns) > 0L], unname))
}

# A matrix becomes one column for each of its own.
flat_columns <- function(table) {
  columns <- lapply(names(table), function(name) {
    values <- .subset2(table, name)
    if (!is.matrix(values)) {
      return(stats::setNames(list(values), name))
    }
    parts <- lapply(seq_len(ncol(values)), function(j) unname(values[, j]))
    stats::setNames(parts, paste(name, colnames(values), sep = "_"))
  })
  list2DF(do.call(c, columns))
}

# Names the scale of a table's effects, if they have one, and undoes a log if asked.
with_scale <- function(table, scale, exponentiate, transformed = FALSE) {
  if (check_flag(exponentiate, "exponentiate")) {
    if (transformed || !identical(scale$link, "log")) {
      abort("bad_argument", "These results cannot be shown as ratios. Leave `exponentiate` out.")
    }
    effects <- intersect(c("estimate", "lower", "upper", "pi_lower", "pi_upper"), names(table))
    table[effects] <- lapply(table[effects], exp)
  }
  label <- if (exponentiate || transformed) scale$natural_label else scale$label
  if (!is.null(label)) table$scale <- rep(label, nrow(table))
  table
}

require_own_level <- function(asked, own) {
  if (!is.null(asked) && any(own != check_probability(asked, "conf.level"), na.rm = TRUE)) {
    abort(
      "bad_argument", "These intervals were not made at that `conf.level`. Leave it out, or ",
      "repeat the analysis with level = ", asked, "."
    )
  }
}

with_broom_names <- function(table, with_limits) {
  columns <- as.list(table)
  if (!check_flag(with_limits, "conf.int")) columns[c("lower", "upper")] <- NULL
  broom <- c(se = "std.error", lower = "conf.low", upper = "conf.high", p_value = "p.value")
  renamed <- names(columns) %in% names(broom)
  names(columns)[renamed] <- broom[names(columns)[renamed]]
  as_tidy(columns)
}
