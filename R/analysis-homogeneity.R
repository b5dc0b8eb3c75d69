#' Tests of homogeneity
#'
#' Do the studies share one true effect, once the moderators are allowed for?
#'
#' * `"Q"`, for every fit: \eqn{\sum (g_i - x_i'b)^2 / v_i} about the weighted least-squares fit,
#'   or the Mantel-Haenszel estimate. Exact counts enter it by their normal approximation.
#' * `"LR"`, for [meta_em()]: twice the log-likelihood gained by giving each study its own effect
#'   (Yuan and Bushman, 2002). On a normal likelihood it equals Q.
#' * `"tau2"`, for [meta_em()]: twice the log-likelihood gained by estimating tau2, both fits by ML.
#'   As 0 is on the boundary, it is referred to an equal mixture of 0 and chi-square on 1 df.
#' * `"Q1"`, for [smd()] without moderators, if the groups are equal or the method is
#'   `"stabilized"`: Q on the variance-stabilized scale.
#' * `"Q_available"`, for `meta_classic(missing = "available")`: Fahrbach's (2001)
#'   \eqn{(1 + \tau^2 \bar w) df}, from the untruncated pairwise \eqn{\tau^2} and the mean
#'   \eqn{\bar w} of \eqn{1 / v_i}. Each moderator costs the df of the share of studies that report
#'   it. It rejects too often, most of all when unweighted; see `vignette("validation")`.
#' * `"Q_between"`, `"Q_within"` and `"Q_total"`, if the moderator is one complete factor: the
#'   analysis of variance of Q, with a row `"Q_within: <class>"` for each class.
#'
#' With [random terms or correlated errors][multilevel] there is Q, which allows for the errors, and
#' such a test of each variance that is not tied to correlations.
#'
#' Q and LR use only the studies with values. Missing moderators are replaced by their expectations
#' under the random-effects fit, and what they leave unknown is added to the study's variance. In
#' both cases, and with small groups, the chi-square reference is rough; under a selection model it
#' is wrong, and Q and LR get no `p_value`.
#'
#' With `B > 0`, data sets are simulated from the common-effect fit, with the same sizes, missing
#' values, reporting and selection. `p_boot` is the share, counting the real one, whose statistic is
#' at least as large.
#'
#' @param fit A fit from [meta_em()], [meta_classic()] or [meta_ipd()].
#' @param B Whole number: the number of parametric bootstrap replicates, or 0 for none.
#' @inheritParams meta_boot
#' @param ... Not used.
#' @return A data frame with columns `test`, `statistic`, `df` and `p_value`, and `p_boot` if `B >
#'   0`.
#' @examples
#' fit <- meta_em(open_attitude)
#' homogeneity(fit)
#' set.seed(1)
#' homogeneity(fit, B = 999)
#'
#' large <- open_self_concept$n1 + open_self_concept$n2 > 120
#' homogeneity(meta_classic(open_self_concept, ~large, model = "common"))
#' @export
homogeneity <- function(fit, B = 0, ...) { # nolint: object_name_linter.
  check_required()
  UseMethod("homogeneity")
}

#' @export
homogeneity.default <- function(fit, B = 0, ...) check_fit(fit) # nolint: object_name_linter.

#' @rdname homogeneity
#' @export
homogeneity.metaem_fit <- function(fit, B = 0, threads = NULL, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  replicates <- check_replicates(B, "B", least = 0L)
  fit <- check_fit(fit)
  check_features(fit, "bootstrap_test"[replicates > 0L])
  if (has_structure(fit)) {
    return(structure_homogeneity(fit))
  }
  if (is_only_clustered(fit)) {
    warn(
      "clusters_ignored", "These tests take the rows to be independent, and ignore `cluster`. ",
      "Add a random term to allow for it."
    )
  }
  by_likelihood <- inherits(fit, "meta_em")
  found <- independent_q(fit, !by_likelihood)
  table <- test_table("Q", found$Q, found$df)
  if (by_likelihood) table <- rbind(table, test_table("LR", found$LR, found$df))
  if (!is.null(fit$selection)) table$p_value <- NA_real_
  if (is_plain(fit) || fit$method == "stabilized") {
    table <- rbind(table, stabilized_test(fit), class_tests(fit))
  }
  if (fit$method == "available") table <- rbind(table, available_test(fit))
  if (by_likelihood) table <- rbind(table, boundary_test(found$tau2))
  if (replicates > 0L) table$p_boot <- bootstrap_p(fit, table, replicates, threads)
  valued <- sum(is_valued(fit))
  if (valued > 0L && valued < fit$k) {
    inform(
      "values_only", "Q and LR use only the ", count_rows_as(valued, has_several_effects(fit)),
      " with values."
    )
  }
  table
}

stabilized_test <- function(fit) {
  response <- fit$response
  applies <- !is.null(t_designs(response)) && is.null(fit$moderators) &&
    (fit$method == "stabilized" || isTRUE(all((response$n1 == response$n2)[fit$used])))
  if (applies) test_table("Q1", stabilized_q(fit), fit$k - 1)
}

available_test <- function(fit) {
  found <- available_q(fit)
  test_table("Q_available", found$Q, found$df)
}

class_tests <- function(fit) {
  frame <- fit$moderators$frame
  if (length(frame) != 1L || is.numeric(frame[[1L]]) || is.null(fit$moderators$contrasts)) {
    return(NULL)
  }
  classes <- factor(frame[[1L]][fit$used])
  count <- nlevels(classes)
  q <- class_q(fit, classes)
  test_table(
    c("Q_between", "Q_within", paste("Q_within:", levels(classes)), "Q_total"),
    c(q$between, sum(q$within), q$within, q$between + sum(q$within)),
    c(count - 1, fit$k - count, tabulate(classes) - 1, fit$k - 1)
  )
}

bootstrap_p <- function(fit, table, replicates, threads) {
  simulated <- simulated_homogeneity(fit, replicates, threads)
  simulated <- simulated[, match(table$test, c("Q", "LR", "tau2")), drop = FALSE]
  usable <- colSums(!is.na(simulated))
  tested <- table$test %in% c("Q", "LR", "tau2") & table$df > 0
  failed <- replicates - min(usable[tested], replicates)
  if (failed > 0) {
    warn(
      "replicates_failed",
      failed, " of ", replicates, " replicates failed and are left out of `p_boot`."
    )
  }
  extreme <- colSums(simulated >= rep(table$statistic, each = replicates), na.rm = TRUE)
  ifelse(usable > 0 & !is.na(table$statistic), (1 + extreme) / (1 + usable), NA_real_)
}

# For a structure: Q, and for each variance the likelihood ratio against 0.
structure_homogeneity <- function(fit) {
  found <- cochran_q(fit)
  top <- reached_loglik(solve_again(fit, reml = FALSE, problem = warm_problem(fit)))
  table <- fit$parameters
  tests <- lapply(table$name[is.na(table$held) & table$covariance == "diagonal"], function(name) {
    gain <- top - reached_loglik(variance_profile(fit, name, reml = FALSE)(0))
    replace(boundary_test(if (isTRUE(gain < 1e-10)) 0 else 2 * gain), "test", name)
  })
  do.call(rbind, c(list(test_table("Q", found$Q, found$df)), tests))
}
