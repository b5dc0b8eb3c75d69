#' Simulate results from a fit
#'
#' Draws a true effect for each study from the fitted model, given its observed moderators, and then
#' its result. Under a selection model each study is redrawn until it would be published.
#'
#' @param object A fit from [meta_em()] or [meta_classic()].
#' @param nsim Whole number: how many sets of results to draw.
#' @param seed `NULL`, or a number for [set.seed()]. With a number, the state of the random number
#'   generator is restored afterwards.
#' @param ... Not used.
#' @return A data frame with one row for each row of the data and one column a simulation. It holds
#'   the uncorrected d for [smd()], and `yi` otherwise. Rows on the normal likelihood with
#'   correlated `errors` give g. Studies that were left out get `NA`.
#' @examples
#' simulate(meta_em(open_attitude), nsim = 3, seed = 1)
#' @export
simulate.metaem_fit <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  object <- require_estimate(object, "to simulate")
  check_features(object, "one_effect", "simulate()")
  nsim <- check_replicates(nsim, "nsim", least = 1L, width = length(object$labels))
  plan <- with_seed(seed, parametric_plan(object))
  plan$critical <- NULL # every study reports its value
  result <- refit(object, plan, "effects", nsim)
  if (any(result$status != "ok")) {
    warn("replicates_failed", "Some simulations are NA: a study would almost never be published.")
  }
  effects <- matrix(NA_real_, length(object$labels), nsim)
  effects[object$used, ] <- t(result$effects)
  colnames(effects) <- paste0("sim_", seq_len(nsim))
  structure(as.data.frame(effects), seed = seed)
}
