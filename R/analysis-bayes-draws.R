#' Draws from a posterior
#'
#' Independent draws of the coefficients and variances, for any summary that the methods of
#' [posterior] lack, such as the chance that two things hold together. The posterior package reads
#' the result with `as_draws_df()`. Use [set.seed()] to repeat it.
#'
#' Each column has its exact posterior distribution. The dependence among them is that of the
#' integration's grid, with the coefficients taken to be normal at each node.
#'
#' @param fit A fit from [meta_em()] with a `prior`.
#' @param n Number of draws.
#' @return A data frame with `n` rows. It has a column for each coefficient that is not aliased, on
#'   the pooled scale, and one for each estimated variance.
#' @examples
#' fit <- meta_em(open_attitude, prior = prior_tau("empirical"))
#' set.seed(1)
#' draws <- posterior_draws(fit, 4000)
#' mean(draws$`(Intercept)` > 0.2 & draws$tau2 < 0.05)
#' @export
posterior_draws <- function(fit, n = 4000) {
  fit <- require_posterior(fit, "posterior_draws()", check_any_fit)
  posterior <- posterior_of(fit)
  n <- check_replicates(n, "n", least = 1L, width = n_slopes(fit) + nrow(posterior$index))
  nodes <- sample.int(length(posterior$weight), n, TRUE, posterior$weight)
  contrasts <- kept_transform(fit)
  drawn <- contrasts %*% draw_slopes(posterior, nodes)
  columns <- lapply(seq_len(nrow(contrasts)), function(j) {
    if (posterior$plan$normal) {
      return(drawn[j, ])
    }
    reshaped(drawn[j, ], normal_margin(posterior, contrasts[j, ]), posterior$margins[[j]])
  })
  variances <- lapply(seq_len(nrow(posterior$index)), \(axis) draw_sd(posterior, axis, nodes)^2)
  names <- make.unique(c(rownames(contrasts), names(posterior$plan$axes)))
  list2DF(stats::setNames(c(columns, variances), names))
}

draw_slopes <- function(posterior, nodes) {
  p <- nrow(posterior$mode)
  slopes <- matrix(stats::rnorm(p * length(nodes)), p)
  for (draws in split(seq_along(nodes), nodes)) {
    node <- nodes[[draws[[1L]]]]
    root <- chol(matrix(posterior$vcov[, node], p))
    slopes[, draws] <- posterior$mode[, node] + crossprod(root, slopes[, draws, drop = FALSE])
  }
  slopes
}

# Quantiles at these normal scores are smooth enough to interpolate.
draw_scores_at <- seq(-4.5, 4.5, by = 0.15)

quantile_curve <- function(from, to) stats::splinefun(from, to, method = "monoH.FC")

# Moves draws from one margin to the same quantiles of another.
reshaped <- function(draws, from, to) {
  chances <- stats::pnorm(draw_scores_at)
  quantile_curve(margin_quantiles(from, chances), margin_quantiles(to, chances))(draws)
}

# A node stands for the slice of the axis's distribution that has its weight.
draw_sd <- function(posterior, axis, nodes) {
  margin <- axis_margin(posterior, axis)
  place <- match(posterior$index[axis, nodes], margin$index)
  chances <- cumsum(margin$share)[place] - stats::runif(length(nodes)) * margin$share[place]
  x_at <- quantile_curve(draw_scores_at, margin_quantiles(margin, stats::pnorm(draw_scores_at)))
  scores <- stats::qnorm(pmin(pmax(chances, 1e-9), 1 - 1e-9))
  prior_value_at(posterior$plan$axes[[axis]], x_at(scores))
}
