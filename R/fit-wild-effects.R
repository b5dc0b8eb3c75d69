#' Wild effects
#'
#' A slip in one cell, such as a standard error entered as an SD or a lost decimal point, can decide
#' a whole meta-analysis. So [meta_em()] and [meta_classic()] warn of rows that lie far from all the
#' others. The warning names them, gives the estimate without them, and ends with the call that
#' leaves them out. The fit itself keeps every row: check those named against their source, and if
#' they are right, report the result both ways.
#'
#' # The rule
#'
#' The rule is this package's own, after Rosner's (1983) test for several outliers. The most extreme
#' row is set aside, then the most extreme of the rest, up to 12 rows or a third of them. Each is
#' compared with those left, allowing for the moderators and for tau2, so rows that mask each other
#' are found together. They are named if the last is significant at 0.1% after Bonferroni's
#' correction, and also one of these holds:
#'
#' * they supply most of the variance of the true effects;
#' * they move a coefficient by more than its standard error;
#' * one of them is over 10 SDs from the rest.
#'
#' Two or three studies cannot show which of them is odd. A standardized mean difference or log
#' ratio beyond 8, and 8 times the median size, is therefore named however few the studies are.
#'
#' Refits, such as those of [subgroups()], and [meta_many()] are not screened. To silence the
#' warning, use `suppressWarnings(classes = "metaem_wild_effect")`.
#'
#' @seealso [rstudent.metaem_fit()] and [leave_one_out()] describe every study.
#' @examples
#' trials <- data.frame(d = c(0.31, 0.12, 0.45, 0.28, 38, 0.22, 0.4), n = 30)
#' fit <- meta_em(smd(d = d, n1 = n, n2 = n) ~ 1, trials)
#' update(fit, subset = -5)
#' @name wild_effects
NULL

outlier_level <- 0.001

# Rows this many SDs out are named even if the other rows outweigh them.
glaring_t <- 10

# If the screen's own tau2 keeps this share without the rows, a refit would not halve the fit's.
hopeless_share <- 0.75

note_wild_effects <- function(fit) {
  found <- screen_outliers(fit)
  suspects <- if (!is.null(found)) suspect_rows(fit, found)
  if (length(suspects$rows) == 0L) {
    return(fit)
  }
  rest <- tryCatch(
    fit_again(fit, fit$used[-suspects$rows], fit$moderators), metaem_error = function(error) NULL
  )
  change <- if (fit$converged && isTRUE(rest$converged)) change_without(fit, rest)
  if (!suspects$glaring && !isTRUE(change$matters)) {
    return(fit)
  }
  note <- paste(c(describe_wild(fit, suspects$rows), change$text), collapse = " ")
  signal <- if (was_called_huge(fit, suspects$rows)) inform else warn
  signal(
    "wild_effect", note, " Check the data against the source; see ?wild_effects. To refit without ",
    if (length(suspects$rows) == 1L) "it" else "them", ":\n  ", call_without(fit, suspects$rows)
  )
  keep_note(fit, note)
}

# The `rows` worth a refit, and whether they are `glaring` whatever that shows.
suspect_rows <- function(fit, found) {
  steps <- seq_along(found$rows)
  df <- pmin(found$df, vapply(steps, function(n) df_of_groups(fit, found$rows[seq_len(n)]), 0))
  last <- max(which(2 * fit$k * stats::pt(-found$t, df) < outlier_level), 0L)
  vast <- if (is_unit_free(fit_scale(fit))) found$vast
  # The screen does not see incomplete moderators, which may explain a row.
  glaring <- length(vast) > 0L || !has_gaps(fit) && any(found$t[seq_len(last)] > glaring_t)
  if (last > 0L && (glaring || !is_random(fit) || found$tau2_left[[last]] < hopeless_share)) {
    vast <- union(vast, found$rows[seq_len(last)])
  }
  list(rows = sort(vast), glaring = glaring)
}

is_unit_free <- function(scale) {
  identical(scale$measure, "SMD") || scale$link == "log" && has_null_effect(scale)
}

# Rows that make up most of a group may only show that group's effect, which is to be judged
# against the other groups and not against their many rows.
df_of_groups <- function(fit, rows) {
  min(Inf, vapply(given_groupings(fit), function(grouping) {
    code <- grouping$code[fit$used]
    sizes <- tabulate(code)
    taken <- tabulate(code[rows], length(sizes)) > sizes / 2
    if (any(taken)) max(sum(sizes[!taken])^2 / sum(sizes[!taken]^2) - 1, 1, na.rm = TRUE) else Inf
  }, 0))
}

# Whether the fit of the `rest` differs in a way that `matters`, and the `text` that compares them.
change_without <- function(fit, rest) {
  shared <- intersect(names(fit$coefficients), names(rest$coefficients))
  before <- fit$coefficients[shared]
  after <- rest$coefficients[shared]
  se <- stats::setNames(sqrt(diag(coefficient_vcov(rest))), names(rest$coefficients))[shared]
  moves <- or_else(abs(after - before) / se, 0 * seq_along(shared))
  most <- which.max(moves)
  variances <- if (is_random(fit) && is_random(rest)) c(total_variance(rest), total_variance(fit))
  scale <- if (is_intercept_only(fit)) fit_scale(fit) else unnamed_scale()
  pair <- function(x) paste(signif(x, 3L), collapse = " in place of ")
  list(
    matters = any(moves > 1) || isTRUE(variances[1L] < variances[2L] / 2),
    text = paste0(
      "The other rows give ",
      if (is_intercept_only(fit)) "a pooled " else "a coefficient for ",
      if (is_intercept_only(fit)) lower_first(shown_label(scale, TRUE)) else backtick(shared[most]),
      " of ", pair(shown_per(scale) * to_natural(c(after[most], before[most]), scale)),
      if (!is.null(variances)) {
        name <- if (has_random_terms(fit)) "total variance" else "tau2"
        paste0(", and a ", name, " of ", pair(variances))
      },
      if (!is_intercept_only(fit)) on_pooled_scale(fit_scale(fit)), "."
    )
  )
}

describe_wild <- function(fit, rows) {
  scale <- fit_scale(fit)
  labels <- used_labels(fit)[rows]
  places <- fit$rows[fit$used[rows]]
  shown <- signif(to_natural(normal_effects(fit$response)$y[fit$used[rows]], scale), 3L)
  if (is_frequency(scale)) {
    unit <- if (is_percentage(scale)) "%" else sub("^\\w+", "", shown_label(scale))
    shown <- paste0(shown_per(scale) * shown, unit)
  }
  named <- if (!identical(as.character(labels), as.character(places))) {
    paste0(double_quote(labels), ", ")
  }
  paste0(
    count_of(length(rows), "effect lies", "effects lie"), " far from the others: ",
    enumerate(paste0("row ", places, " (", named, shown, ")"), most = Inf), "."
  )
}

# check_means() has warned of these already.
was_called_huge <- function(fit, rows) {
  from_means <- (fit$response[["difference"]] / fit$response[["sd"]])[fit$used[rows]]
  length(from_means) > 0L && isTRUE(all(abs(from_means) > huge_d))
}

# The user's own call, unless it holds whole data sets, as after do.call().
call_without <- function(fit, rows) {
  places <- as.double(fit$rows[fit$used[rows]])
  call <- fit$call
  call[[1L]] <- as.name(class(fit)[[1L]])
  call$subset <- if (is.null(call$subset)) {
    call("-", places)
  } else {
    bquote(setdiff(seq_len(.(as.double(fit$size)))[.(call$subset)], .(c(places, NA))))
  }
  lines <- deparse(call, 500L, nlines = 2L)
  if (length(lines) == 1L) lines else paste0("update(fit, subset = ", deparse1(call$subset), ")")
}
