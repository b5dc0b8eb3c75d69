#' Every treatment against every other
#'
#' The league table of a network: each pair of treatments, with its estimate from all the evidence,
#' direct and indirect, and the range in which the effect of a new trial is expected to lie.
#'
#' It prints as a square on the reader's scale, with each row's treatment against each column's.
#' `format()` gives that square as a matrix of text, and `as.data.frame()` the numbers.
#'
#' @param fit A fit from [meta_network()].
#' @param level Number between 0 and 1: the intervals' coverage.
#' @param at List with one value of each moderator. By default, the mean over the trials.
#' @param transform Logical: return ratios, and not their logarithms.
#' @return A data frame with a row for each ordered pair: `treatment`, `versus`, the number of
#'   `trials` that compare them directly, `estimate`, `se`, `lower`, `upper`, `p_value`, and the
#'   prediction interval `pi_lower` and `pi_upper`.
#' @inherit meta_network examples
#' @export
league <- function(fit, level = fit$level, at = NULL, transform = FALSE) {
  fit <- check_converged(check_network(fit), "for a league table")
  level <- check_probability(level, "level")
  names <- network_of(fit)$treatments
  pairs <- which(upper.tri(diag(length(names))), arr.ind = TRUE)
  half <- compare_treatments(fit, pairs[, 1L], pairs[, 2L], level, network_setting(fit, at))
  turned <- half[, c(1L, 2L, 4L, 3L, 5L, 7L, 6L), drop = FALSE]
  turned[, -c(2L, 5L)] <- -turned[, -c(2L, 5L)]
  pairs <- rbind(pairs, pairs[, 2:1])
  order <- order(pairs[, 1L], pairs[, 2L])
  pairs <- rows_of(pairs, order)
  numbers <- rows_of(rbind(half, turned), order)
  trials <- crossprod(arm_matrix(fit, rows = network_of(fit)$eligible))[pairs]
  table <- list2DF(c(
    list(treatment = names[pairs[, 1L]], versus = names[pairs[, 2L]], trials = as.integer(trials)),
    lapply(stats::setNames(nm = comparison_columns), function(name) numbers[, name])
  ))
  if (check_flag(transform, "transform")) table <- natural_table(table, fit_scale(fit))
  structure(
    table,
    class = c("metaem_league", "data.frame"), scale = fit_scale(fit), level = level,
    transformed = transform, setting = describe_setting(fit, at), model = describe_method(fit)
  )
}

#' Rank the treatments of a network
#'
#' A treatment's P-score is the certainty that it is better than another, averaged over all the
#' others (Rücker and Schwarzer, 2015). It equals the surface under the cumulative ranking curve
#' (SUCRA). A rank says nothing of how large a difference is, and a treatment with little evidence
#' can come first by chance, so report it beside the [league()] table.
#'
#' The chances of each rank come from 20,000 draws of the effects, with the covariance and degrees
#' of freedom of the fit's intervals. Their error is under 0.01, and the same fit always gives the
#' same result. With a prior they come from the posterior, taken to be normal at each value of tau.
#' A treatment with no finite estimate is not ranked.
#'
#' @inheritParams league
#' @param better Character: whether `"lower"` or `"higher"` values of the outcome are better.
#' @return A data frame from best to worst, with `treatment`, `p_score`, `mean_rank`, and a matrix
#'   `probability` with one column for each rank.
#' @references Rücker, G. and Schwarzer, G. (2015). Ranking treatments in frequentist network
#'   meta-analysis works without resampling methods. *BMC Medical Research Methodology*, 15, 58.
#' @inherit meta_network examples
#' @export
rankings <- function(fit, better = c("lower", "higher"), at = NULL) {
  fit <- check_converged(check_network(fit), "to rank the treatments")
  if (missing(better)) {
    inform("direction", "Lower values are taken to be better. If not, use better = \"higher\".")
  }
  better <- check_choice(better, c("lower", "higher"), "better")
  network <- network_of(fit)
  # The draws go by the names, so that neither the reference nor the order of levels matters.
  ranked <- which(network$side %in% 0)
  ranked <- ranked[order(network$treatments[ranked], method = "radix")]
  x <- rows_of(treatment_contrasts(fit, network_setting(fit, at)), ranked)
  x <- (x - rep(colMeans(x), each = nrow(x))) * if (better == "lower") 1 else -1
  found <- rank_chances(fit, x)
  order <- order(-found$p_score)
  table <- list(
    treatment = network$treatments[ranked][order], p_score = found$p_score[order],
    mean_rank = 1 + (nrow(x) - 1) * (1 - found$p_score[order])
  )
  table$probability <- rows_of(found$probability, order)
  dimnames(table$probability) <- list(table$treatment, seq_along(order))
  structure(
    table,
    row.names = c(NA, -nrow(x)), class = c("metaem_rankings", "data.frame"), better = better,
    unranked = network$treatments[-ranked], setting = describe_setting(fit, at),
    model = describe_method(fit)
  )
}
