#' Heterogeneity beside the size of the effect
#'
#' \eqn{I^2} grows with the studies' precision. CV and M instead set the SD of the true effects
#' against their mean, on the scale on which they are pooled (Yang et al., 2025).
#'
#' For a variance \eqn{s^2}, a total \eqn{S^2} and a mean \eqn{\mu}, CV is \eqn{s / |\mu|} and M is
#' \eqn{s / (S + |\mu|)}. `CV2` is \eqn{s^2 / \mu^2} and `M2` is \eqn{s^2 / (S^2 + \mu^2)}; only
#' these add up over the terms. A CV of 1, or an M of a half, means that about one true effect in
#' six has the other sign. CV is unstable where the mean is near zero.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()], without moderators.
#' @return A data frame with columns `term`, `variance`, `CV`, `M`, `CV2` and `M2`. Its last line is
#'   the `"total"`, which with random slopes is the mean over the rows and the only line.
#' @seealso [variances()]
#' @examples
#' relative_heterogeneity(meta_em(open_attitude))
#' @export
relative_heterogeneity <- function(fit) {
  fit <- require_estimate(fit, "to set heterogeneity against")
  require_pooled(fit, "relative_heterogeneity()")
  check_features(fit, "relative_heterogeneity")
  total <- total_variance(fit)
  adds_up <- all(vapply(fit$structure$terms, has_one_variance, NA))
  variance <- c(if (adds_up) variance_components(fit), total = total)
  mean <- abs(fit$coefficients[[1L]])
  data.frame(
    term = names(variance), variance = variance, CV = sqrt(variance) / mean,
    M = sqrt(variance) / (sqrt(total) + mean), CV2 = variance / mean^2,
    M2 = variance / (total + mean^2), row.names = NULL
  )
}
