# The methods of combine_p(). Each takes the table from p_value_tails() and its own options, and
# returns a combined_test().

p_combiners <- function() {
  list(
    fisher = combine_fisher, good = combine_fisher, stouffer = combine_stouffer,
    edgington = combine_edgington, logit = combine_logit, tippett = combine_tippett,
    wilkinson = combine_wilkinson, pearson = combine_pearson, lancaster = combine_lancaster,
    mean_p = combine_mean_p, mean_z = combine_mean_z, winer = combine_winer,
    binomial = combine_binomial
  )
}

combined_test <- function(name, statistic, parameter, log_p) as.list(environment())

combined_z_test <- function(name, z, k) {
  combined_test(name, c(z = z), c(k = k), stats::pnorm(z, lower.tail = FALSE, log.p = TRUE))
}

combined_t_test <- function(name, t, df) {
  combined_test(name, c(t = t), c(df = df), stats::pt(t, df, lower.tail = FALSE, log.p = TRUE))
}

combined_chisq_test <- function(name, statistic, df) {
  log_p <- stats::pchisq(statistic, df, lower.tail = FALSE, log.p = TRUE)
  combined_test(name, c("X-squared" = statistic), c(df = df), log_p)
}

combine_fisher <- function(tails, weights = NULL) {
  k <- nrow(tails)
  if (is.null(weights)) {
    return(combined_chisq_test("Fisher's method", -2 * sum(tails$log_p), 2 * k))
  }
  weights <- relative_p_weights(weights, k)
  total <- weighted_score_sum(-tails$log_p, weights, tails)
  combined_test(
    "Good's weighted Fisher method", c("weighted X-squared" = 2 * total / mean(weights)), c(k = k),
    log_exponential_sum_tail(total, weights)
  )
}

combine_stouffer <- function(tails, weights = NULL) {
  name <- paste0("Stouffer's ", if (!is.null(weights)) "weighted ", "inverse normal method")
  weights <- relative_p_weights(weights, nrow(tails))
  total <- weighted_score_sum(symmetric_scores(tails, Inf), weights, tails)
  combined_z_test(name, total / sqrt(sum(weights^2)), nrow(tails))
}

combine_logit <- function(tails, weights = NULL) {
  name <- paste0("Mudholkar and George's ", if (!is.null(weights)) "weighted ", "logit method")
  weights <- relative_p_weights(weights, nrow(tails))
  total <- weighted_score_sum(tails$log_q - tails$log_p, weights, tails)
  df <- 4 + 5 * sum(weights^2)^2 / sum(weights^4)
  combined_t_test(name, total * sqrt(3 * df / ((df - 2) * pi^2 * sum(weights^2))), df)
}

combine_winer <- function(tails, df = NULL) {
  df <- check_p_df(df, nrow(tails), above = 2, infinite = TRUE)
  total <- weighted_score_sum(symmetric_scores(tails, df), 1, tails)
  combined_z_test("Winer's sum of t", total / sqrt(sum(1 / (1 - 2 / df))), nrow(tails))
}

combine_edgington <- function(tails) {
  k <- nrow(tails)
  log_total <- log_sum_exp(tails$log_p)
  log_p <- if (log_total <= log(k / 2)) {
    log_irwin_hall(log_total, k)
  } else {
    log_complement(log_irwin_hall(log_sum_exp(tails$log_q), k))
  }
  combined_test("Edgington's sum of p", c("sum of p" = exp(log_total)), c(k = k), log_p)
}

combine_tippett <- function(tails) {
  test <- combine_wilkinson(tails)
  combined_test("Tippett's minimum p", test$statistic, test$parameter["k"], test$log_p)
}

combine_wilkinson <- function(tails, r = 1L) {
  k <- nrow(tails)
  r <- check_count(r, "r")
  if (r > k) {
    abort("bad_argument", "`r` must be at most ", k, ", the number of p-values.")
  }
  chosen <- tails[order(tails$log_p)[[r]], ]
  combined_test(
    "Wilkinson's method", stats::setNames(exp(chosen$log_p), paste0("p(", r, ")")),
    c(r = r, k = k), log_binomial_tail(r, k, chosen$log_p, chosen$log_q)
  )
}

combine_pearson <- function(tails) {
  k <- nrow(tails)
  total <- -sum(tails$log_q)
  # Near underflow, -log(1 - p) is p and the gamma distribution function is its leading term.
  log_p <- if (total < 1e-100) {
    k * log_sum_exp(tails$log_p) - lfactorial(k)
  } else {
    stats::pgamma(total, k, log.p = TRUE)
  }
  combined_test("Pearson's method", c("X-squared" = 2 * total), c(df = 2 * k), log_p)
}

combine_lancaster <- function(tails, weights = NULL, df = NULL) {
  if (is.null(weights) == is.null(df)) {
    abort(
      "bad_argument", "Method \"lancaster\" needs the degrees of freedom to give each study, as ",
      "either `weights` or `df`. Sample sizes are a common choice."
    )
  }
  df <- check_p_df(c(weights, df), nrow(tails), above = 0, infinite = FALSE)
  combined_chisq_test("Lancaster's method", sum(chisq_scores(tails, df)), sum(df))
}

combine_mean_p <- function(tails) {
  k <- nrow(tails)
  combined_z_test("Edgington's mean p", (0.5 - mean(exp(tails$log_p))) * sqrt(12 * k), k)
}

combine_mean_z <- function(tails) {
  z <- symmetric_scores(tails, Inf)
  k <- length(z)
  if (any(is.infinite(z))) {
    abort(
      "undefined_statistic", "`p` is 0 or 1 at ", name_positions(which(is.infinite(z))),
      ", so the z scores have no standard deviation. Give the unrounded value (`log_p = TRUE` ",
      "takes logarithms), or use method \"fisher\"."
    )
  }
  if (all(z == z[[1L]])) {
    abort(
      "undefined_statistic", "Method \"mean_z\" divides by the spread of the z scores, so `p` ",
      "needs at least two different values. Use method \"stouffer\"."
    )
  }
  combined_t_test("Mosteller and Bush's mean z", mean(z) / stats::sd(z) * sqrt(k), k - 1)
}

combine_binomial <- function(tails, alpha = 0.05) {
  alpha <- check_probability(alpha, "alpha")
  k <- nrow(tails)
  count <- sum(tails$log_p <= log(alpha))
  combined_test(
    paste("binomial count of p <=", format(alpha)), c(significant = count), c(k = k),
    log_binomial_tail(count, k, log(alpha), log1p(-alpha))
  )
}

# With the largest weight 1, no sum of powers can overflow.
relative_p_weights <- function(weights, k) {
  if (is.null(weights)) rep(1, k) else weights / max(weights)
}

# An infinite score decides the sum whatever its weight, unless another opposes it.
weighted_score_sum <- function(scores, weights, tails) {
  infinite <- unique(scores[is.infinite(scores)])
  if (length(infinite) == 2L) {
    abort(
      "undefined_statistic", "`p` is 0 at ", name_positions(tails$position[scores == Inf]),
      " and 1 at ", name_positions(tails$position[scores == -Inf]), ", so this method's ",
      "statistic is Inf - Inf. Give the unrounded values (`log_p = TRUE` takes logarithms), or ",
      "use method \"fisher\" or \"edgington\"."
    )
  }
  if (length(infinite) == 1L) infinite else sum(weights * scores)
}

name_positions <- function(positions) {
  paste(if (length(positions) == 1L) "position" else "positions", enumerate(positions))
}
