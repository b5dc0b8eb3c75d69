# Tail probabilities and quantiles for combine_p(), all on the log scale.

# log(1 - exp(x)), by whichever route does not cancel.
log_complement <- function(x) {
  ifelse(x > -log(2), log(-expm1(x)), log1p(-exp(x)))
}

log_sum_exp <- function(x) {
  top <- which.max(x)
  if (is.infinite(x[[top]])) x[[top]] else x[[top]] + log1p(sum(exp(x[-top] - x[[top]])))
}

# log P(X >= count) for X ~ binomial(k, p). pbinom() cannot take a p below 1e-308.
log_binomial_tail <- function(count, k, log_p, log_q) {
  if (count == 0L || log_q == -Inf) {
    return(0)
  }
  if (log_p == -Inf) {
    return(-Inf)
  }
  successes <- 0:k
  mass <- lchoose(k, successes) + successes * log_p + (k - successes) * log_q
  upper <- log_sum_exp(mass[successes >= count])
  if (upper < -log(2)) upper else log_complement(log_sum_exp(mass[successes < count]))
}

# Upper quantiles of t (of the normal when df is Inf), each found from its smaller tail.
symmetric_scores <- function(tails, df) {
  log_tail <- pmin(tails$log_p, tails$log_q)
  df <- rep_len(df, length(log_tail))
  size <- polish_quantiles(
    stats::qt(log_tail, df, lower.tail = FALSE, log.p = TRUE), log_tail,
    function(x, at) stats::pt(x, df[at], lower.tail = FALSE, log.p = TRUE)
  )
  ifelse(tails$log_p <= tails$log_q, size, -size)
}

chisq_scores <- function(tails, df) {
  small <- tails$log_p <= tails$log_q
  # qchisq() fails far out, where the quantile is -2 log(p) to within the first step of polishing.
  far <- tails$log_p < -1e6 * (df + 1)
  near <- small & !far
  scores <- -2 * tails$log_p
  scores[near] <- stats::qchisq(tails$log_p[near], df[near], lower.tail = FALSE, log.p = TRUE)
  scores[!small] <- stats::qchisq(tails$log_q[!small], df[!small], log.p = TRUE)
  polish_quantiles(
    scores, tails$log_p,
    function(x, at) stats::pchisq(x, df[at], lower.tail = FALSE, log.p = TRUE)
  )
}

# R's distribution functions stay accurate further out than its quantile functions (before R 4.3,
# qnorm() keeps five digits at log(p) = -1e5). Newton steps in log(x) close the gap. The slope is
# a difference quotient, because the ratio of density to tail cancels out there.
polish_quantiles <- function(x, log_tail, log_upper) {
  at <- which(log_tail < -10 & is.finite(x) & x > 0)
  nudge <- 1e-6
  for (iteration in 1:4) {
    reached <- log_upper(x[at], at)
    step <- nudge * (log_tail[at] - reached) / (log_upper(x[at] * exp(nudge), at) - reached)
    x[at] <- x[at] * exp(ifelse(is.finite(step), step, 0))
  }
  x
}

# log P(U_1 + ... + U_k <= x) for uniform U, given log(x), for x up to about k / 2.
log_irwin_hall <- function(log_x, k) {
  if (log_x <= 0) {
    k * log_x - lfactorial(k)
  } else if (k <= 100L) {
    log(irwin_hall_by_recurrence(exp(log_x), k))
  } else {
    log_irwin_hall_by_inversion(exp(log_x), k)
  }
}

# F_j(y) = (y F_(j-1)(y) + (j - y) F_(j-1)(y - 1)) / j is a weighted mean for 0 <= y <= j, so
# nothing cancels. The result is at least 1 / k!, so nothing underflows.
irwin_hall_by_recurrence <- function(x, k) {
  y <- x - 0:floor(x)
  cdf <- rep(1, length(y))
  for (j in seq_len(k)) {
    share <- pmin(y / j, 1)
    cdf <- share * cdf + (1 - share) * c(cdf[-1L], 0)
  }
  cdf[[1L]]
}

# Inverts the Laplace transform ((1 - exp(-s)) / s)^k / s along the vertical line through its
# saddle point. For k > 100 the integrand is nearly Gaussian there, below exp(-44) of its peak
# twelve widths out, and the trapezoidal rule is exact to rounding.
log_irwin_hall_by_inversion <- function(x, k) {
  slope <- function(log_s) x + k / expm1(exp(log_s)) - (k + 1) / exp(log_s)
  saddle <- exp(stats::uniroot(slope, log(c(1, k + 2) / x), tol = 1e-8)$root)
  width <- 1 / sqrt((k + 1) / saddle^2 - k / (2 * sinh(saddle / 2))^2)
  step <- width / 8
  y <- step * 0:96
  s <- complex(real = saddle, imaginary = y)
  one_minus_exp <- -expm1(-saddle) + exp(-saddle) * (2 * sin(y / 2)^2 + 1i * sin(y))
  exponent <- k * log(one_minus_exp / s) + s * x - log(s)
  Re(exponent[[1L]]) + log_contour_integral(exp(exponent - exponent[[1L]]), step)
}

# The log of 1 / (2 pi) times the integral of a conjugate-symmetric function, from its values at
# 0, step, 2 step, ...
log_contour_integral <- function(values, step) {
  log((sum(Re(values)) - Re(values[[1L]]) / 2) * step / pi)
}

# log P(sum(weights * E) > x) for standard exponential E. Dividing by x turns this into a sum with
# rates x / weights that exceeds 1. Its transform has poles at the rates and at 0; the side of 0 on
# which the contour passes selects the tail, and the smaller tail is the one computed.
log_exponential_sum_tail <- function(x, weights) {
  if (x == 0 || x == Inf) {
    return(-x)
  }
  rates <- x / weights
  rates <- rates[is.finite(rates)]
  k <- length(rates)
  if (sum(1 / rates) > 1) {
    lower_slope <- function(depth) sum(1 / (rates + depth)) + 1 / depth - 1
    depth <- stats::uniroot(lower_slope, c(0.5, k + 2), tol = 1e-8)$root
    return(log_complement(log_exponential_inversion(-depth, rates + depth, rates)))
  }
  # The saddle point is held as its gap below the first pole, which it nears when x is large.
  first <- min(rates)
  slope <- function(gap) sum(1 / (rates - first + gap)) - 1 / (first - gap) - 1
  gap <- stats::uniroot(slope, c(0.25, min(k + 1, first * (1 - 0.5 / (k + 1)))), tol = 1e-8)$root
  log_exponential_inversion(first - gap, rates - first + gap, rates)
}

# Integrates exp(-s) / s * prod(rates / (rates - s)) along a hyperbola through `saddle`, where
# `distances` is rates - saddle. Leaning right makes exp(-s) decay even for a single study, and
# leaning by less than 45 degrees keeps clear of the poles, however they cluster.
log_exponential_inversion <- function(saddle, distances, rates) {
  poles <- c(distances, -saddle)
  width <- 1 / sqrt(sum(1 / poles^2))
  lean <- tan(pi / 8)
  step <- 1 / 16
  u <- seq(0, 7, by = step)
  shift <- width * (lean * (cosh(u) - 1) + 1i * sinh(u))
  speed <- width * (cosh(u) - 1i * lean * sinh(u))
  exponent <- vapply(shift, function(s) -s - sum(log(1 - s / poles)), complex(1L))
  peak <- sum(log(rates / distances)) - saddle - log(abs(saddle))
  peak + log_contour_integral(exp(exponent) * speed, step)
}
