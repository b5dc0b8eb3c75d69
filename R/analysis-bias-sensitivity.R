#' How much publication bias would it take?
#'
#' The sensitivity analysis of Mathur and VanderWeele (2020). Suppose that *affirmative* studies,
#' which are significant in the favoured direction, are `ratio` times as likely to be published as
#' the others. Giving the others that much more weight corrects the estimate. In the worst case the
#' ratio is infinite, and only they count. The ratio is assumed and not estimated, so few studies
#' will do.
#'
#' The weights are the inverses of each sampling variance plus the fit's total heterogeneity, on the
#' normal approximation. Under random effects, or with dependent effects, the intervals are robust
#' (CR2) over the studies or the fit's clusters, on Satterthwaite's degrees of freedom. So the row
#' for a ratio of 1 can differ a little from the fit. A common effect of independent studies has
#' normal intervals. These are `model_type = "robust"`, and `"fixed"` with `small = FALSE`, in the
#' PublicationBias package, which takes tau2 from a fit that ignores any clusters.
#'
#' @inheritParams p_uniform
#' @param fit A fit from [meta_em()] or [meta_classic()] of at least three studies, without
#'   moderators or a selection model.
#' @param ratio Numeric vector, each 1 or more: the selection ratios to show. `Inf` is the worst
#'   case.
#' @param threshold Number on the scale of [coef()]: the effect that would explain the finding away.
#' @return A list of class `metaem_reweighted`, which [write_up()] takes.
#'
#' * `estimates`, a data frame of `ratio`, `k`, `estimate`, `se`, `lower`, `upper`, `df` and
#'   `p_value`, which `as.data.frame()` gives. It prints ratios and correlations as such, but holds
#'   them on the scale of [coef()].
#' * `needed`, the least ratios that move the `estimate`, and its nearer confidence `limit`, to
#'   `threshold`. Each is 1 if it is there already, and `Inf` if no ratio would do it.
#' * `affirmative`, the number of such studies, and `notes`.
#' @references Mathur, M. B. and VanderWeele, T. J. (2020). Sensitivity analysis for publication
#'   bias in meta-analyses. *Journal of the Royal Statistical Society, Series C*, 69, 1091-1119.
#' @seealso [publication_bias()] for methods that estimate the bias.
#' @examples
#' bias_sensitivity(meta_em(open_attitude))
#' @export
bias_sensitivity <- function(fit, ratio = c(1, 2, 5, 10, Inf),
                             favoured = c("auto", "greater", "less"), alpha = 0.05, threshold = 0,
                             level = fit$level) {
  check_required()
  fit <- check_unadjusted(fit, "bias_sensitivity()")
  level <- check_probability(level, "level")
  if (!is.numeric(ratio) || length(ratio) == 0L || !isTRUE(all(ratio >= 1))) {
    abort("bad_argument", "`ratio` must be numbers of 1 or more, with Inf for the worst case.")
  }
  if (!is_number(threshold)) abort("bad_argument", "`threshold` must be one finite number.")
  results <- studies_to_reweight(fit, favoured, alpha)
  studies <- results$studies
  at <- function(ratio) reweighted_mean(studies, ratio, level)
  rows <- lapply(ratio, function(one) data.frame(ratio = one, turned_back(at(one), results$sign)))
  estimates <- do.call(rbind, rows)
  needed <- vapply(c(estimate = "estimate", limit = "lower"), function(column) {
    least_ratio(function(ratio) at(ratio)[[column]] - results$sign * threshold)
  }, 0)
  structure(
    list(
      estimates = estimates, needed = needed, affirmative = sum(studies$affirmative), k = fit$k,
      favoured = results$favoured, alpha = alpha, threshold = threshold, level = level,
      scale = fit_scale(fit), notes = reweighted_notes(fit, estimates)
    ),
    class = "metaem_reweighted", source = fit_signature(fit)
  )
}

# Adds each study's `weight` and, if the intervals are robust, its `cluster`.
studies_to_reweight <- function(fit, favoured, alpha) {
  check_features(fit, c("selection_check", if (has_dependence(fit)) "clustered_selection_check"))
  refuse_studies(
    !is_valued(fit), used_labels(fit), "reported", "stands for a value",
    "The analysis reweights the values, and leaving these studies out would itself bias it."
  )
  results <- favoured_results(fit, favoured, alpha)
  studies <- results$studies
  if (all(studies$affirmative) || !any(studies$affirmative)) {
    abort(
      "empty_range", if (studies$affirmative[[1L]]) "Every" else "No", " study is ",
      describe_affirmative(results$favoured, alpha), ", so no weighting can change the estimate. ",
      if (studies$affirmative[[1L]]) "Use p_uniform()." else "Check `favoured`."
    )
  }
  studies$weight <- 1 / (studies$v + if (is_random(fit)) total_variance(fit) else 0)
  is_robust <- is_random(fit) || has_dependence(fit)
  if (is_robust) studies$cluster <- fit$clusters$code %||% seq_len(fit$k)
  replace(results, "studies", list(studies))
}

reweighted_mean <- function(studies, ratio, level) {
  if (is.infinite(ratio)) studies <- rows_of(studies, !studies$affirmative)
  share <- proportions(studies$weight / ifelse(studies$affirmative, ratio, 1))
  estimate <- sum(share * studies$y)
  spread <- if (is.null(studies[["cluster"]])) {
    list(variance = sum(share^2 * studies$v), df = Inf)
  } else {
    robust_mean_spread(share, studies$y - estimate, studies$v, studies$cluster)
  }
  se <- sqrt(spread$variance)
  margin <- critical_value(level, spread$df) * se
  list(
    k = nrow(studies), estimate = estimate, se = se, lower = estimate - margin,
    upper = estimate + margin, df = spread$df, p_value = two_sided_p(estimate / se, spread$df)
  )
}

# CR2 for a mean whose weights are not inverse variances, which the core's sandwich assumes (Tipton,
# 2015). The working variance of a row is the mean of its cluster's sampling variances. The df
# are for rows of equal variance, as in the published analyses of this kind.
robust_mean_spread <- function(share, residual, v, cluster) {
  members <- split(seq_along(share), cluster)
  if (length(members) < 2L) {
    return(list(variance = NA_real_, df = NA_real_))
  }
  working <- stats::ave(v, cluster)
  total <- sum(share^2 * working)
  parts <- vapply(members, function(i) {
    a <- adjusted_shares(share[i], working[[i[[1L]]]], total)
    c(sum(a * residual[i]), sum(a^2), sum(a), sum(a * share[i]))
  }, c(score = 0, own = 0, sum = 0, cross = 0))
  # The scores' covariance is diag(own) + U M U', so its traces need no square matrix.
  own <- parts["own", ]
  u <- t(parts[c("sum", "cross"), ])
  um <- u %*% matrix(c(sum(share^2), -1, -1, 0), 2L)
  shared <- rowSums(um * u)
  small <- crossprod(u, um)
  squares <- sum(own^2 + 2 * own * shared) + sum(small * t(small))
  list(variance = sum(parts["score", ]^2), df = sum(own + shared)^2 / squares)
}

# A cluster's shares, times the inverse root of its residuals' covariance in units of `working`.
adjusted_shares <- function(share, working, total) {
  covariance <- diag(length(share)) - outer(share, share, "+") + total / working
  if (length(share) == 1L) {
    return(share / sqrt(drop(covariance)))
  }
  parts <- eigen(covariance, symmetric = TRUE)
  root <- ifelse(parts$values > 1e-12, 1 / sqrt(abs(parts$values)), 0)
  drop(parts$vectors %*% (root * crossprod(parts$vectors, share)))
}

# The first ratio at which `excess` is no longer positive. A limit need not move one way.
least_ratio <- function(excess) {
  inverse <- c(2^-(0:12), 0)
  for (i in seq_along(inverse)) {
    found <- excess(1 / inverse[[i]])
    if (is.na(found)) {
      return(NA_real_)
    }
    if (found <= 0) {
      between <- function() stats::uniroot(\(x) excess(1 / x), inverse[i - 0:1], tol = 1e-12)$root
      return(if (i == 1L) 1 else 1 / between())
    }
  }
  Inf
}

reweighted_notes <- function(fit, estimates) {
  c(
    if (has_exact_counts(fit)) "These estimates use the normal approximation to the counts.",
    if (anyNA(estimates$se)) "One study or cluster alone gives no robust interval.",
    if (any(estimates$df < least_robust_df, na.rm = TRUE)) {
      paste("An interval on under", least_robust_df, "df is not reliable.")
    }
  )
}
