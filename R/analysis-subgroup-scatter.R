# The default test that subgroups differ. It is our own; bench/subgroups.R measures it.
#
# The groups' means are weighted with one tau2, since a small group's own is too erratic to weight
# by. Their Q is then divided by what the scatter within each group says it should be, as in Brown
# and Forsythe's (1974) analysis of variance, so the groups need not be equally heterogeneous.

# It needs independent studies that each have a value.
suits_scatter_test <- function(fit) {
  has_default_test(fit) && estimates_variances(fit) && !has_dependence(fit) && is_complete(fit)
}

has_default_test <- function(fit) test_of(fit) == "auto"

# `means` has a coefficient for each group. NULL if it has no tau2, or a study has no weight.
scatter_test <- function(means, membership) {
  if (!is_random(means) || !means$converged) {
    return(NULL)
  }
  states <- study_states(means)
  weight <- -states$d2
  if (!isTRUE(all(weight > 0 & weight * means$tau2 <= 1))) {
    return(NULL)
  }
  rows <- split(seq_along(weight), membership[means$used], drop = TRUE)
  groups <- group_scatters(rows, weight, states$d1, means$tau2)
  scaled_q_test(means$coefficients[!is_aliased(means)], groups)
}

group_scatters <- function(rows, weight, score, tau2) {
  groups <- vapply(rows, function(i) group_scatter(weight[i], score[i], tau2), numeric(4L))
  # A lone study shows no scatter, so it is given the shared tau2 and the df of the others.
  alone <- lengths(rows) == 1L
  groups["scatter", alone] <- 1
  groups["df", alone] <- sum(groups["df", !alone])
  lapply(stats::setNames(nm = rownames(groups)), function(name) groups[name, ])
}

# The `weight` of a group's mean, and two multiples of its inverse: the variance that the `scatter`
# shows, and the `least` that sampling error allows. Unequal weights leave fewer `df` than k - 1.
group_scatter <- function(weight, score, tau2) {
  share <- proportions(weight)
  squares <- sum(share^2)
  c(
    weight = sum(weight), scatter = sum(score^2 / weight) / (length(weight) - 1L),
    least = 1 / sum(share / (1 - weight * tau2)),
    df = max(1 + (squares - 2 * sum(share^3)) / squares^2, 1)
  )
}

# Sampling variances are known, so the df rise to infinity as the scatter falls to what they
# explain. The power was chosen by simulation: a higher one rejects too often in groups of three.
df_rise_power <- 1 / 6

scaled_q_test <- function(estimate, groups) {
  df <- length(estimate) - 1
  share <- proportions(groups$weight)
  q <- sum(groups$weight * (estimate - sum(share * estimate))^2)
  parts <- (1 - share) * groups$scatter
  least <- sum((1 - share) * groups$least)
  expected <- max(sum(parts), least)
  excess <- 1 - least / expected
  residual <- if (excess > 0) expected^2 / sum(parts^2 / groups$df) / excess^df_rise_power else Inf
  list2DF(list(
    statistic = q / expected * if (is.finite(residual)) 1 else df, df = df, df_residual = residual,
    p_value = stats::pf(q / expected, df, residual, lower.tail = FALSE)
  ))
}
