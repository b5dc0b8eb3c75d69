#' Do the direct and indirect evidence agree?
#'
#' A network assumes that A against B, and B against C, add up to A against C. `inconsistency()`
#' tests that, for the whole network and for each comparison. The tests have little power, so a
#' large p-value does not show that the trials agree.
#'
#' A trial's *design* is its set of treatments. The design-by-treatment test (Higgins et al., 2012)
#' asks whether designs differ by more than the trials of one design do, whose variance is estimated
#' by moments (Jackson et al., 2014). It is referred to F, to allow for the error in that variance,
#' or to chi-square if the fit has `test = "z"`. If no design has two trials, heterogeneity cannot
#' be told from inconsistency, and all of it counts as inconsistency.
#'
#' Each comparison is split into its direct evidence and the rest (Dias et al., 2010), with
#' \eqn{\tau^2} held at the network's estimate or posterior median. For counts on the exact
#' likelihood each split is a new fit, and Q and the design-by-treatment test are score tests. So is
#' the test of a split that has no finite estimates, for lack of events.
#'
#' @inheritParams league
#' @return A list of class `metaem_inconsistency`:
#' * `test`: the design-by-treatment test, with the `tau2` within designs.
#' * `Q`: the common-effect Q, in total, within designs and between designs.
#' * `splits`: a row for each comparison that some trial makes, with its `trials`; the
#'   `direct_share` of its information; the `network`, `direct` and `indirect` estimates and their
#'   `difference`, each with a standard error, on the pooled scale; and the difference's `lower` and
#'   `upper` limits and `p_value`.
#' @references Dias, S., Welton, N. J., Caldwell, D. M. and Ades, A. E. (2010). Checking consistency
#'   in mixed treatment comparison meta-analysis. *Statistics in Medicine*, 29, 932-944.
#'
#' Higgins, J. P. T., Jackson, D., Barrett, J. K., Lu, G., Ades, A. E. and White, I. R. (2012).
#'   Consistency and inconsistency in network meta-analysis. *Research Synthesis Methods*, 3,
#'   98-110.
#'
#' Jackson, D., Barrett, J. K., Rice, S., White, I. R. and Higgins, J. P. T. (2014). A
#'   design-by-treatment interaction model for network meta-analysis with random inconsistency
#'   effects. *Statistics in Medicine*, 33, 3639-3654.
#' @seealso [contributions()] for where each estimate's evidence comes from.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' fit <- meta_network(means(mi, sdi, ni) ~ 1, metadat::dat.senn2013)
#' inconsistency(fit)
#' contributions(fit, reference = "placebo")
#' @export
inconsistency <- function(fit, level = fit$level) {
  fit <- check_converged(check_network(fit), "to check its consistency")
  check_features(fit, "unadjusted_network", "inconsistency()")
  level <- check_probability(level, "level")
  structure(
    c(design_tests(fit), list(splits = split_evidence(fit, level))),
    class = "metaem_inconsistency", scale = fit_scale(fit), level = level,
    model = describe_method(fit), source = fit_signature(fit)
  )
}

# For reports: NULL where it would be refused.
inconsistency_if_found <- function(fit) {
  if (fit$converged && has_treatment_effects(fit)) {
    tryCatch(inconsistency(fit), metaem_no_estimate = function(error) NULL)
  }
}

# Each arm's design, as a code.
arm_designs <- function(fit) {
  arms <- arm_matrix(fit) > 0
  dense_codes(gap_patterns(arms))[used_trials(fit)]
}

# The sums over the designs of what arms_least_squares() gives, each with effects of its own.
within_designs <- function(arms, trial, treatment, design) {
  repeated <- tabulate(design[!duplicated(trial)])[design] > 1L
  parts <- vapply(split(which(repeated), design[repeated]), function(rows) {
    own <- dense_codes(treatment[rows])
    x <- diag(max(own))[own, -1L, drop = FALSE]
    unlist(arms_least_squares(arms$y[rows], arms$w[rows], dense_codes(trial[rows]), x))
  }, c(Q = 0, df = 0, rate = 0))
  rowSums(parts)
}

design_tests <- function(fit) {
  trial <- used_trials(fit)
  design <- arm_designs(fit)
  parts_at <- function(tau2) {
    arms <- working_arms(fit, tau2)
    total <- unlist(arms_least_squares(arms$y, arms$w, trial, internal_columns(fit)))
    within <- within_designs(arms, trial, used_treatments(fit), design)
    between <- pmax(total - within, 0) * (total[["df"]] > within[["df"]])
    rbind(total, within, between)
  }
  common <- parts_at(0)
  within <- common["within", ]
  estimated <- is_random(fit) && within[["df"]] > 0
  tau2 <- if (estimated) max((within[["Q"]] - within[["df"]]) / within[["rate"]], 0) else 0
  between <- (if (tau2 > 0) parts_at(tau2) else common)["between", ]
  df <- between[["df"]]
  residual <- if (estimated && test_of(fit) != "z") within[["df"]] else Inf
  ratio <- if (df > 0) between[["Q"]] / df else NA_real_
  list(
    test = data.frame(
      statistic = if (is.finite(residual)) ratio else between[["Q"]], df = df,
      df_residual = residual, p_value = stats::pf(ratio, max(df, 1), residual, lower.tail = FALSE),
      tau2 = tau2
    ),
    Q = test_table(
      c("Total", "Within designs", "Between designs"), unname(common[, "Q"]), common[, "df"]
    )
  )
}

# What normal arms say of the treatments. `information` is a Laplacian, whose entries off the
# diagonal are minus the weights of the direct comparisons, and `covariance` is an inverse of it.
network_algebra <- function(fit, arms) {
  w <- arm_matrix(fit, arms$w)
  information <- diag(colSums(w)) - crossprod(w / sqrt(rowSums(w)))
  free <- setdiff(which(colSums(w) > 0), network_of(fit)$reference)
  covariance <- 0 * information
  covariance[free, free] <- chol2inv(chol(information[free, free]))
  y <- arm_matrix(fit, centred_in_trials(arms$y, used_trials(fit), arms$w))
  list(
    w = w, y = y, information = information, covariance = covariance,
    effects = drop(covariance %*% colSums(w * y))
  )
}

# The direct evidence of the `pairs`, and the indirect that must be added to give the network's.
# `parts` is a result of network_algebra().
normal_splits <- function(parts, pairs) {
  a <- pairs$first
  b <- pairs$second
  weight <- 1 / (1 / parts$w[, a, drop = FALSE] + 1 / parts$w[, b, drop = FALSE])
  direct <- colSums(weight * (parts$y[, a] - parts$y[, b])) / colSums(weight)
  covariance <- parts$covariance
  variance <- diag(covariance)[a] + diag(covariance)[b] - 2 * covariance[cbind(a, b)]
  share <- pmin(variance * colSums(weight), 1)
  rest <- ifelse(share < 1 - 1e-8, 1 - share, NA)
  splits <- cbind(
    direct_share = share, direct = direct, direct_se = sqrt(variance / share),
    indirect = (parts$effects[a] - parts$effects[b] - share * direct) / rest,
    indirect_se = sqrt(variance / rest), difference_se = sqrt(variance / share / rest)
  )
  cbind(splits, z = (direct - splits[, "indirect"]) / splits[, "difference_se"])
}

# The same by exact fits. Each gives the direct trials' two arms a further difference, shared so
# that their weighted mean stays, which for normal arms gives the same as normal_splits().
exact_splits <- function(fit, parts, pairs, splits) {
  treatment <- used_treatments(fit)
  trial <- used_trials(fit)
  progress <- progress_reporter(nrow(splits), "Splitting the evidence")
  estimates <- c("direct", "direct_se", "indirect", "indirect_se", "difference_se")
  for (j in which(!is.na(splits[, "z"]))) {
    progress(j - 1L)
    pair <- c(pairs$first[[j]], pairs$second[[j]])
    w <- parts$w[trial, pair]
    both <- w[, 1L] * w[, 2L] > 0
    gap <- ((treatment == pair[[1L]]) * w[, 2L] - (treatment == pair[[2L]]) * w[, 1L]) / rowSums(w)
    found <- split_fit(fit, pair, replace(gap, !both, 0))
    splits[j, estimates] <- found
    if (anyNA(found)) next
    splits[j, "z"] <- (found[[1L]] - found[[3L]]) / found[[5L]]
  }
  splits
}

split_evidence <- function(fit, level) {
  pairs <- direct_comparisons(fit)
  parts <- network_algebra(fit, working_arms(fit, fit$tau2))
  splits <- normal_splits(parts, pairs)
  if (has_exact_counts(fit)) splits <- exact_splits(fit, parts, pairs, splits)
  whole <- compare_treatments(fit, pairs$first, pairs$second, level)
  errors <- endsWith(colnames(splits), "_se")
  splits[, errors] <- splits[, errors] * sqrt(dispersion_of(fit))
  alone <- is.na(splits[, "z"])
  splits[alone, c("direct", "direct_se")] <- whole[alone, c("estimate", "se")]
  difference <- splits[, "direct"] - splits[, "indirect"]
  margin <- critical_value(level, residual_df(fit)) * splits[, "difference_se"]
  p <- two_sided_p(splits[, "z"] / sqrt(dispersion_of(fit)), residual_df(fit))
  if (!is.null(rival_of(fit))) p <- pmax(p, two_sided_p(splits[, "z"], Inf))
  names <- network_of(fit)$treatments
  data.frame(
    treatment = names[pairs$first], versus = names[pairs$second], trials = pairs$trials,
    direct_share = splits[, "direct_share"], network = whole[, "estimate"],
    network_se = whole[, "se"], splits[, 2:5, drop = FALSE], difference,
    difference_se = splits[, "difference_se"], lower = difference - margin,
    upper = difference + margin, p_value = p, row.names = NULL
  )
}

#' Where a network's evidence comes from
#'
#' The share of each network estimate that each direct comparison supplies. If the trials of some
#' comparison are at high risk of bias, it shows which estimates to doubt.
#'
#' Evidence flows from one treatment to the other along paths of direct comparisons, and each path's
#' flow is shared equally among its steps (Papakonstantinou et al., 2018). The paths are those of a
#' random walk (Davies et al., 2022), so the result is unique.
#'
#' @inheritParams league
#' @param reference Character: a treatment, to give only the estimates against it.
#' @return A matrix with a row for each network estimate and a column for each direct comparison.
#'   Each row sums to 1.
#' @references Davies, A. L., Papakonstantinou, T., Nikolakopoulou, A., Rücker, G. and Galla, T.
#'   (2022). Network meta-analysis and random walks. *Statistics in Medicine*, 41, 2091-2114.
#'
#' Papakonstantinou, T., Nikolakopoulou, A., Rücker, G., Chaimani, A., Schwarzer, G., Egger, M. and
#'   Salanti, G. (2018). Estimating the contribution of studies in network meta-analysis: paths,
#'   flows and streams. *F1000Research*, 7, 610.
#' @inherit inconsistency examples
#' @export
contributions <- function(fit, reference = NULL) {
  fit <- check_converged(check_network(fit), "for its contributions")
  check_features(fit, "unadjusted_network", "contributions()")
  network <- network_of(fit)
  finite <- network$side %in% 0
  wanted <- outer(finite, finite) & lower.tri(diag(length(finite)))
  pairs <- towards_reference(fit, row(wanted)[wanted], col(wanted)[wanted])
  if (!is.null(reference)) {
    versus <- match_treatment(reference, network$treatments[finite])
    others <- which(finite)[-versus]
    pairs <- list(first = others, second = rep(which(finite)[[versus]], length(others)))
  }
  parts <- network_algebra(fit, working_arms(fit, fit$tau2))
  direct <- direct_comparisons(fit)
  progress <- progress_reporter(length(pairs$first), "Tracing the evidence")
  shares <- vapply(seq_along(pairs$first), function(j) {
    progress(j - 1L)
    path_shares(parts, pairs$first[[j]], pairs$second[[j]])[cbind(direct$first, direct$second)]
  }, as.double(direct$trials))
  named <- function(x) paste(network$treatments[x$first], "vs", network$treatments[x$second])
  matrix(shares, length(pairs$first), byrow = TRUE, dimnames = list(named(pairs), named(direct)))
}

# Each comparison's share, as a symmetric matrix. The flow only runs downhill, so no walk has more
# steps than there are treatments, and one with i steps before a comparison and j after gives it
# 1 / (i + j + 1).
path_shares <- function(parts, from, to) {
  height <- parts$covariance[, from] - parts$covariance[, to]
  flow <- -parts$information * outer(height, height, "-")
  flow[flow < 1e-12] <- 0
  steps <- flow / pmax(rowSums(flow), 1e-300)
  count <- length(height)
  before <- after <- matrix(0, count, count)
  before[from, 1L] <- after[to, 1L] <- 1
  for (length in seq_len(count - 1L)) {
    before[, length + 1L] <- before[, length] %*% steps
    after[, length + 1L] <- steps %*% after[, length]
  }
  shares <- steps * before %*% tcrossprod(1 / (row(steps) + col(steps) - 1), after)
  shares + t(shares)
}
