# Slow likelihoods for incomplete factors, and for selection with missing moderators.
# They build on the other helpers, which lintr does not see.
# nolint start: object_usage_linter.

# The model es(yi, vi) ~ x * flag + group + z, in which `flag` (0 or 1), `group` (a, b or c) and `z`
# have missing values. The parameters are the 7 slopes; the logit of `flag` on x (2); those of b and
# c on x and `flag` (3 each); and z's regression (6) and log SD. Gives each study's six `cells`.
oracle_cells <- function(studies, theta, tau2) {
  x <- (studies$x - mean(studies$x)) / sqrt(mean((studies$x - mean(studies$x))^2))
  cells <- expand.grid(flag = 0:1, group = 1:3)
  sd <- exp(theta[[22L]])
  Map(function(flag, group) {
    w <- cbind(1, studies$x, flag, group == 2L, group == 3L, studies$x * flag)
    logits <- cbind(0, cbind(1, x, flag) %*% matrix(theta[10:15], 3L))
    expected <- drop(w %*% theta[16:21])
    prior <- stats::dbinom(flag, 1, stats::plogis(theta[[8L]] + theta[[9L]] * x)) *
      exp(logits[, group]) / rowSums(exp(logits)) *
      ifelse(is.na(studies$z), 1, stats::dnorm(studies$z, expected, sd)) *
      (studies$flag %in% c(flag, NA) & as.integer(studies$group) %in% c(group, NA))
    fixed <- drop(w %*% theta[c(1:5, 7L)])
    mu <- fixed + theta[[6L]] * ifelse(is.na(studies$z), expected, studies$z)
    s2 <- tau2 + is.na(studies$z) * (theta[[6L]] * sd)^2
    joint <- prior * stats::dnorm(studies$yi, mu, sqrt(s2 + studies$vi))
    list(prior = prior, joint = joint, mu = mu, s2 = s2, mean = fixed + theta[[6L]] * expected)
  }, cells$flag, cells$group)
}

cell_matrix <- function(cells, name) do.call(cbind, lapply(cells, `[[`, name))

# With the prior of the vignette: about their mean, the levels' slopes on a standardized moderator
# have variance 2, and those on another factor, whose levels are sqrt(2) apart, likewise.
oracle_categories <- function(studies, theta, tau2) {
  spread <- function(slopes) sum((c(0, slopes) - sum(slopes) / (length(slopes) + 1))^2)
  squares <- spread(theta[[9L]]) + spread(theta[c(11L, 14L)]) + spread(theta[c(12L, 15L)] / sqrt(2))
  sum(log(rowSums(cell_matrix(oracle_cells(studies, theta, tau2), "joint")))) - squares / 4
}

categorical_studies <- function(seed, k = 60, tau2 = 0.08) {
  set.seed(seed)
  studies <- data.frame(x = stats::rnorm(k, 2), vi = stats::runif(k, 0.01, 0.06))
  studies$flag <- stats::rbinom(k, 1, stats::plogis(studies$x - 2))
  studies$group <- factor(sample(c("a", "b", "c"), k, TRUE))
  studies$z <- stats::rnorm(k, studies$flag)
  mu <- 0.3 * studies$x * studies$flag + 0.4 * (studies$group == "b") - 0.2 * studies$z
  studies$yi <- stats::rnorm(k, mu, sqrt(studies$vi + tau2))
  with_gaps(studies, c("flag", "group", "z"), 0.2)
}

# `rows(mu, s2)` is the log-likelihood of complete studies, given that they were seen. `x` is normal
# among them, with parameters theta[3:4], and is integrated out on a grid.
oracle_seen <- function(rows, x, theta, tau2) {
  grid <- seq(-6, 6, by = 0.5)
  sd <- exp(theta[[4L]])
  at <- function(values) rows(theta[[1L]] + theta[[2L]] * values, tau2)
  missing <- exp(vapply(theta[[3L]] + sd * grid, at, x)) %*% stats::dnorm(grid) * 0.5
  seen <- at(replace(x, is.na(x), 0)) + stats::dnorm(x, theta[[3L]], sd, log = TRUE)
  sum(ifelse(is.na(x), log(missing), seen))
}

# Rows with a value or a `reported` range, seen with `weights` below, between and above the
# critical values.
oracle_seen_reports <- function(studies, weights) {
  valued <- oracle_selected(replace(studies, "d", replace(studies$d, is.na(studies$d), 0)), weights)
  # The ranges are cut again at zero, so that every report is a union of the four pieces.
  pieces <- rbind(
    ns = c(0, 1, 1, 0), positive = c(0, 0, 1, 1), negative = c(1, 1, 0, 0),
    sig_positive = c(0, 0, 0, 1), sig_negative = c(1, 0, 0, 0)
  )
  own <- pieces[match(studies$reported, rownames(pieces)), ]
  function(mu, s2) {
    below <- vapply(-1:1, function(cut) oracle_below(studies, cut, mu, s2), studies$n1 + 0)
    chances <- sweep(cbind(below, 1) - cbind(0, below), 2L, weights[c(1, 2, 2, 3)], `*`)
    ifelse(is.na(studies$reported), valued(mu, s2), log(rowSums(own * chances) / rowSums(chances)))
  }
}

# `at` is a maximum of `f` if a Newton step from it is negligible.
expect_stationary <- function(f, at, information, within = 1e-5) {
  expect_near(solve(information, oracle_gradient(f, at)), 0 * at, within)
}

wide_studies <- function(seed, k, count, share = 0.1) {
  set.seed(seed)
  x <- matrix(stats::rnorm(k * count), k) + stats::rnorm(k) / 2
  vi <- stats::runif(k, 0.01, 0.1)
  yi <- stats::rnorm(k, x %*% stats::rnorm(count, 0, 0.1), sqrt(vi + 0.05))
  with_gaps(data.frame(yi, vi, x), paste0("X", seq_len(count)), share)
}

# nolint end
