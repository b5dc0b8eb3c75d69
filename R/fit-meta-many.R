#' Many meta-analyses at once
#'
#' Fits one meta-analysis to each row of a matrix of outcomes by studies, in C and on threads. Each
#' result is the one that [meta_em()] gives for that row.
#'
#' Give exactly one of `d`, `g`, `t` and `yi`. An `NA` in it, or in the sizes or variances, means
#' that the study lacks that outcome. An outcome that cannot be fitted gets `NA` and a `status`, and
#' never stops the rest:
#'
#' * `"ok"`: fitted.
#' * `"common_effect"`: fitted with tau2 at 0, as there are no more studies than coefficients.
#' * `"no_studies"`: no study has the outcome.
#' * `"invalid"`: an infinite value, a variance that is not positive, or a group that is too small.
#' * `"singular"`, `"collapsed"`: the moderators are collinear among the studies with the outcome.
#' * `"not_converged"`: the iteration limit was reached.
#' * `"overflow"`: the numbers are too extreme to compute with.
#'
#' @inheritSection meta_boot Threads and clusters
#' @param d,g,t Numeric matrix with one row per outcome and one column per study: standardized mean
#'   differences in one of the forms of [smd()]. A vector is one outcome.
#' @param yi,vi Numeric matrices: any effects, and their variances. `vi` may be a vector with one
#'   value a study.
#' @param n1,n2 Group sizes for `d`, `g` or `t`: one number, a numeric vector with one value a
#'   study, or a matrix like the effects.
#' @param moderators `NULL`, or the moderators that all outcomes share: a data frame, matrix or
#'   vector with one row per study, whose columns are added to an intercept; or a one-sided formula.
#' @param data `NULL`, or a data frame in which to evaluate a `moderators` formula.
#' @inheritParams meta_em
#' @inheritParams meta_boot
#' @return A data frame with one row per outcome, named as the rows of the effects, and columns
#'   `estimate`, `se`, `lower`, `upper`, `p_value`, `tau2`, `k` and `status`. With moderators each
#'   outcome has one row per coefficient, identified by the leading columns `outcome` and `term`.
#' @examples
#' set.seed(1)
#' n <- c(6, 8, 8, 10, 12, 20)
#' statistics <- t(replicate(1000, rt(6, df = 2 * n - 2, ncp = 0.4 * sqrt(n / 2))))
#' results <- meta_many(t = statistics, n1 = n, n2 = n)
#' head(results)
#'
#' head(meta_many(t = statistics, n1 = n, n2 = n, moderators = data.frame(dose = 1:6)), 4)
#' @export
meta_many <- function(d = NULL, g = NULL, t = NULL, yi = NULL, vi = NULL, n1 = NULL, n2 = NULL,
                      moderators = NULL, model = c("random", "common"), reml = TRUE,
                      likelihood = c("exact", "normal"), test = "auto",
                      level = 0.95, control = meta_control(), data = NULL, threads = NULL) {
  spec <- likelihood_spec(model, reml, likelihood, test, level, control)
  effects <- list(d = d, g = g, t = t, yi = yi)
  form <- effect_forms[!vapply(effects, is.null, NA)]
  if (length(form) != 1L) {
    abort("bad_argument", "Give exactly one of `d`, `g`, `t` and `yi`, by name.")
  }
  matrices <- many_matrices(effects[[form]], form, vi, n1, n2)
  design <- many_design(moderators, data, many_labels(matrices$effect), spec)
  plan <- many_plan(design, form, spec, ncol(matrices$effect))
  settings <- fit_settings("likelihood", spec$model, spec$reml, spec$control)
  remote <- has_future_plan()
  arguments <- function(span) {
    if (!remote) {
      return(list(matrices, plan, settings, span))
    }
    rows <- span[[1L]]:span[[2L]]
    part <- lapply(matrices, function(x) if (is.matrix(x)) rows_of(x, rows) else x)
    list(part, plan, settings, c(1L, length(rows)))
  }
  quick <- if (plan$use_lanes) 1e6 %/% ncol(matrices$effect) else 0
  chunks <- run_in_chunks(nrow(matrices$effect), many_chunk, arguments, threads, "Fitting", quick)
  many_result(chunks, matrices$effect, if (!is.null(moderators)) colnames(plan$transform))
}

effect_forms <- c("d", "g", "t", "yi")

many_chunk <- function(matrices, plan, settings, span, threads) {
  columns <- .Call(call_many, matrices, plan, settings, span, threads)
  if (!plan$adjusted) {
    return(columns)
  }
  adjusted_columns(columns, nrow(plan$transform), plan$level, plan$strict)
}

many_matrices <- function(effect, form, vi, n1, n2) {
  effect <- number_matrix(effect, form)
  if (!is.matrix(effect)) effect <- matrix(effect, nrow = 1L)
  if (length(effect) == 0L) {
    abort(
      "no_studies", backtick(form), " is empty. It needs one row per outcome and one column per ",
      "study."
    )
  }
  if (form == "yi") {
    if (is.null(vi)) abort("bad_argument", "`yi` needs its variances, `vi`.")
    vi <- like_effects(vi, "vi", effect)
    if (!is.matrix(vi)) refuse_not_positive(vi, many_labels(effect), "vi")
    return(list(effect = effect, first = vi, second = vi))
  }
  c(list(effect = effect), size_matrices(effect, form, vi, n1, n2))
}

size_matrices <- function(effect, form, vi, n1, n2) {
  if (is.null(n1) || is.null(n2) || !is.null(vi)) {
    abort("bad_argument", backtick(form), " needs the group sizes `n1` and `n2`, and no `vi`.")
  }
  n1 <- like_effects(n1, "n1", effect)
  n2 <- like_effects(n2, "n2", effect)
  if (!is.matrix(n1) && !is.matrix(n2)) check_group_sizes(n1, n2, many_labels(effect))
  list(first = n1, second = n2)
}

many_labels <- function(effect) colnames(effect) %||% seq_len(ncol(effect))

number_matrix <- function(x, name) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!(is.numeric(x) || (is.logical(x) && all(is.na(x)))) || length(dim(x)) > 2L) {
    abort("not_numeric", backtick(name), " must be a numeric matrix, with one row per outcome.")
  }
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

like_effects <- function(x, name, effect) {
  x <- number_matrix(x, name)
  refuse_other_order(colnames(x) %||% names(x), colnames(effect), name, "studies")
  refuse_other_order(rownames(x), rownames(effect), name, "outcomes")
  if (is.matrix(x) && identical(dim(x), dim(effect))) {
    return(x)
  }
  if (is.matrix(x) || !length(x) %in% c(1L, ncol(effect))) {
    abort(
      "length", backtick(name), " must have one value for each of the ", ncol(effect),
      " studies, or be a ", nrow(effect), " by ", ncol(effect), " matrix like the effects."
    )
  }
  rep_len(as.vector(x), ncol(effect))
}

refuse_other_order <- function(own, wanted, name, what) {
  if (length(own) == length(wanted) && !identical(own, wanted) && setequal(own, wanted)) {
    abort(
      "bad_argument", backtick(name), " names the same ", what, " as the effects, in another ",
      "order. They are matched by position, so index it by the effects' names."
    )
  }
}

many_design <- function(moderators, data, labels, spec) {
  k <- length(labels)
  if (!is.null(moderators) && !inherits(moderators, "formula")) {
    data <- as.data.frame(if (is.null(dim(moderators))) data.frame(moderators) else moderators)
    moderators <- ~.
  }
  gathered <- if (!is.null(moderators)) gather_moderators(moderators, data, k, seq_len(k))
  coded <- if (!is.null(gathered)) code_moderators(gathered, seq_len(k), labels)
  studies <- new_studies(spec, used = seq_len(k), labels = labels, moderators = coded)
  design_of(c(spec, studies), factors = factors_of(c(spec, studies)))
}

many_plan <- function(design, form, spec, k) {
  aliased <- is.na(design$transform[, 1L])
  if (any(aliased)) warn("aliased", aliased_note(aliased))
  for (note in design$notes) warn("unreported_level", note)
  c(batch_test(spec, design_flags(design)$has_gaps, k), list(
    x = design$x, shape = design$shape, order = design$order %||% seq_len(k),
    categories = design$categories, anchors = design$anchors, strict = takes_strict_df(design),
    transform = t(rows_of(design$transform, !aliased)), form = form,
    family = if (form == "yi" || spec$likelihood == "normal") "normal" else "nct",
    use_lanes = identical(design, intercept_design(k)) && spec$control$algorithm == "auto" &&
      is.null(spec$control$no_shortcuts)
  ))
}

many_result <- function(chunks, effect, terms) {
  columns <- chunks[[1L]]
  if (length(chunks) > 1L) columns[] <- .mapply(c, chunks, NULL)
  outcomes <- rownames(effect)
  if (!is.null(terms)) {
    outcome <- rep(outcomes %||% seq_len(nrow(effect)), each = length(terms))
    return(list2DF(c(list(outcome = outcome, term = rep(terms, nrow(effect))), columns)))
  }
  result <- list2DF(columns)
  if (!is.null(outcomes)) row.names(result) <- make.unique(replace(outcomes, is.na(outcomes), "NA"))
  result
}
