# The calibrated prediction interval. A new effect is normal at any one tau2, and is mixed here over
# a confidence distribution of tau2, which Nagashima, Noma and Furukawa (2019) do by simulation.
#
# A distribution of tau2 is held as its normal score, qnorm(P(tau2 <= value)). A mixture is the
# `weight` of each node, and matrices `mean` and `sd` with a row a prediction and a column a node.
# Weight that the nodes lack is at an infinite tau2.

# Scores beyond this hold 3e-7 of the distribution.
widest_score <- 5

# Simpson's rule on this many nodes gives limits to about three digits.
score_nodes <- 41L

# Past this multiple of the variances in sight, tau2 is as good as infinite.
widest_tau2 <- 1e7

# The standard `table` of predict(), widened wherever the mixture reaches further.
calibrated_table <- function(table, fit, means, variance_in, level, threshold) {
  if (!fit$converged || nrow(table) == 0L) {
    unknown <- setdiff(names(table), c("estimate", "se", "lower", "upper"))
    table[unknown] <- list(rep(NA_real_, nrow(table)))
    return(table)
  }
  mixture <- if (has_structure(fit)) scaled_mixture(fit, means, variance_in) else
    refitted_mixture(fit, means)
  table$pi_lower <- pmin(table$pi_lower, mixture_limit(mixture, level, -1))
  table$pi_upper <- pmax(table$pi_upper, mixture_limit(mixture, level, 1))
  if (!is.null(threshold)) {
    # The chance that agrees with the wider limit is the one nearer to a half.
    nearer <- function(a, b) pmax(pmin(a, b), pmin(pmax(a, b), 0.5))
    table$p_above <- nearer(table$p_above, mixture_tail(mixture, threshold, 1))
    table$p_below <- nearer(table$p_below, mixture_tail(mixture, threshold, -1))
  }
  table
}

# The chance of an effect above `at` if `side` is 1, and below it if -1.
mixture_tail <- function(mixture, at, side) {
  tails <- stats::pnorm(side * (mixture$mean - at) / mixture$sd)
  drop(tails %*% mixture$weight) + max(1 - sum(mixture$weight), 0) / 2
}

# By bisection, on a scale that is logarithmic far from the centre.
mixture_limit <- function(mixture, level, side) {
  middle <- which.max(mixture$weight)
  at <- function(x) mixture$mean[, middle] + side * mixture$sd[, middle] * sinh(x)
  if (sum(mixture$weight) <= level) {
    return(at(Inf))
  }
  x <- 0
  for (step in 2^(4:-26)) {
    x <- x + step * sign(mixture_tail(mixture, at(x), side) - (1 - level) / 2)
  }
  at(x)
}

# Nodes between two scores. The first, where the variance is zero, takes all the weight below it.
score_rule <- function(from, to) {
  from <- max(from, -widest_score)
  to <- min(to, widest_score)
  if (from >= to) {
    return(list(score = from, weight = stats::pnorm(from)))
  }
  score <- seq(from, to, length.out = score_nodes)
  weight <- stats::dnorm(score) * c(1, rep_len(c(4, 2), score_nodes - 2L), 1)
  weight <- weight / sum(weight) * (stats::pnorm(to) - stats::pnorm(from))
  list(score = score, weight = replace(weight, 1L, weight[[1L]] + stats::pnorm(from)))
}

chi_square_score <- function(q, df) {
  -stats::qnorm(stats::pchisq(q, df, log.p = TRUE), log.p = TRUE)
}

# For independent rows, the model is refitted at each node.
refitted_mixture <- function(fit, means) {
  nodes <- tau2_nodes(fit)
  fits <- lapply(nodes$tau2, function(tau2) solve_again(fit, tau2 = tau2))
  solved <- vapply(fits, function(held) held$status == "ok", NA)
  x <- means$internal
  each <- function(f) matrix(vapply(fits[solved], f, numeric(nrow(x))), nrow(x), sum(solved))
  moved <- each(function(held) drop(x %*% (internal_slopes(fit, held) - internal_slopes(fit))))
  variance <- each(function(held) held$tau2 + contrast_variances(x, model_vcov(fit, held)))
  list(
    weight = nodes$weight[solved], mean = means$estimate + moved, sd = sqrt(variance + means$added)
  )
}

# Scores are found on a ladder in x = log(1 + tau2 / floor), and a spline through them is inverted.
tau2_nodes <- function(fit) {
  extent <- problem_extent(fit)
  floor <- extent$least
  score_of <- tau2_score(fit)
  score_at <- function(x) score_of(floor * expm1(x))
  from <- log1p(fit$tau2 / floor)
  step <- sqrt(0.5 / max(fit$k - n_slopes(fit), 4))
  top <- log(widest_tau2 * (extent$most + fit$tau2) / floor)
  ladder <- rbind(
    climb_scores(score_at, from, -step, 0), c(from, score_at(from)),
    climb_scores(score_at, from, step, top)
  )
  ladder <- rows_of(ladder, order(ladder[, 1L]))
  scores <- cummax(pmin(pmax(ladder[, 2L], -2 * widest_score), 2 * widest_score))
  rising <- !duplicated(scores)
  rule <- score_rule(scores[[1L]], max(scores))
  x <- ladder[rising, 1L]
  if (length(x) > 1L) x <- stats::splinefun(scores[rising], x, "hyman")(rule$score)
  list(tau2 = floor * expm1(pmax(x, 0)), weight = rule$weight)
}

# Rows of x and its score, in growing steps, until the `end`, the distribution's tail or a failure.
climb_scores <- function(score_at, x, step, end) {
  rungs <- NULL
  while (x != end) {
    x <- if (abs(step) < abs(end - x)) x + step else end
    score <- score_at(x)
    if (is.na(score)) break
    rungs <- rbind(rungs, c(x, score))
    if (sign(step) * score > widest_score) break
    step <- 1.15 * step
  }
  rungs
}

# The score as a function of tau2, from the generalised Q. A row without a peak, such as a count of
# zero, keeps Q from falling to zero however large tau2 is. The signed root of the likelihood ratio
# then stands in, less the bias that it has for a chi-square variable.
tau2_score <- function(fit) {
  peaked <- peaked_rows(fit)
  df <- max(sum(peaked) - n_slopes(fit), 1)
  top <- objective_of(fit$estimate)
  function(tau2) {
    held <- solve_again(fit, tau2 = tau2)
    if (held$status != "ok") {
      NA_real_
    } else if (all(peaked)) {
      chi_square_score(held$scatter, df)
    } else {
      sign(tau2 - fit$tau2) * root_deviance(top, objective_of(held)) - sqrt(2 / df) / 3
    }
  }
}

# With several variances, their total plus a typical sampling variance is taken to be a multiple of
# chi-square, as it is in a balanced design, and the mean's variance to move in proportion. A
# variance estimated as zero passes for known in Satterthwaite's df, so the groups bound them.
scaled_mixture <- function(fit, means, variance_in) {
  homogeneity <- independent_q(fit)
  typical <- homogeneity$df / homogeneity$rate
  if (!isTRUE(typical > 0 && is.finite(typical))) typical <- problem_extent(fit)$most
  variance <- rep_len(variance_in(fit), length(means$estimate))
  observed <- function(x) variance_in(x) + typical
  groups <- length(unique(independent_units(fit)))
  df <- prediction_df(fit, means, observed) %||% means$df
  df <- pmax(pmin(df, groups - 1, na.rm = TRUE), 1)
  rule <- score_rule(-widest_score, widest_score)
  ratio <- outer(df, stats::pnorm(-rule$score), function(df, p) df / stats::qchisq(p, df))
  ratio <- pmax(ratio, typical / (variance + typical))
  of_mean <- contrast_variances(means$internal, model_vcov(fit))
  list(
    weight = rule$weight, mean = array(means$estimate, dim(ratio)),
    sd = sqrt(ratio * (variance + typical + of_mean) - typical + means$added)
  )
}
