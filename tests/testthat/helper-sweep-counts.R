# Sparse counts, and a slow grid search to judge their fits. bench/counts-maximum.R runs many and
# the tests run a few. The search shares nothing with the package.

count_kinds <- c("proportion", "rate", "rate ratio", "odds ratio")

# Few studies of very unequal size, with an event or two in each, and often an outlier.
sparse_counts <- function(kind) {
  k <- sample(c(2:6, 3:5, 8, 12), 1)
  n1 <- round(3 * 10^stats::runif(k, 0, sample(c(0.5, 1.5, 3), 1)))
  n2 <- pmax(1, round(n1 * 2^stats::rnorm(k)))
  base <- log(sample(c(0.5, 1.5, 4), 1) / stats::median(n1))
  theta <- stats::rnorm(k, sample(c(0, -1), 1), sample(c(0, 0.3, 1, 2), 1))
  if (stats::runif(1) < 0.3) theta[1] <- theta[1] + sample(c(-4, 2, 4), 1)
  draw <- function(n, logit) pmin(stats::rbinom(k, n, stats::plogis(logit)), 30)
  group <- if (k > 4 && stats::runif(1) < 0.4) rep_len(c("a", "b"), k) else "a"
  studies <- data.frame(events1 = draw(n1, base + theta), n1, events2 = draw(n2, base), n2, group)
  total <- studies$events1 + studies$events2
  studies[kind %in% count_kinds[1:2] | (total > 0 & total < n1 + n2), ]
}

# Each study's probability at each theta: studies by nodes.
count_chances <- function(studies, kind, theta) {
  one <- function(a, n1, c, n2) {
    switch(kind,
      proportion = stats::dbinom(a, n1, stats::plogis(theta)),
      rate = stats::dpois(a, n1 * exp(theta)),
      `rate ratio` = stats::dbinom(a, a + c, stats::plogis(theta + log(n1 / n2))),
      `odds ratio` = {
        u <- max(0, a + c - n2):min(n1, a + c)
        ratios <- lchoose(n1, u) + lchoose(n2, a + c - u) - lchoose(n1, a) - lchoose(n2, c)
        1 / colSums(exp(ratios + outer(u - a, theta)))
      }
    )
  }
  t(mapply(one, studies$events1, studies$n1, studies$events2, studies$n2))
}

# The trapezoid rule on these nodes is exact to 1e-8 for a tau within `grid_range`.
grid_nodes <- seq(-55, 55, 0.125)
grid_range <- c(0.2, 6)

# For one mean, at each tau: the greatest log-likelihood, and the information there.
mixed_profile <- function(chances, tau, start) {
  mu <- rep(start, length(tau))
  tau2 <- rep(tau^2, each = length(grid_nodes))
  for (iteration in 1:60) {
    score <- outer(grid_nodes, mu, "-") / tau2
    kernel <- exp(-score^2 * tau2 / 2) * 0.125 / sqrt(2 * pi * tau2)
    chance <- chances %*% kernel
    d1 <- chances %*% (kernel * score) / chance
    information <- colSums(d1^2 - chances %*% (kernel * score^2) / chance) + nrow(d1) / tau^2
    step <- colSums(d1) / information
    if (max(step^2 * information) < 1e-14) break
    mu <- mu + pmax(pmin(step, 1 + tau), -1 - tau)
  }
  cbind(loglik = colSums(log(chance)), information)
}

group_profile <- function(studies, kind, tau) {
  loglik <- function(theta) colSums(log(count_chances(studies, kind, theta)))
  chances <- count_chances(studies, kind, grid_nodes)
  near <- grid_nodes[which.max(colSums(log(chances)))]
  if (all(chances[, 1] > 0.999) || all(chances[, length(grid_nodes)] > 0.999)) {
    return(cbind(loglik = 0 * c(0, tau), information = NA))
  }
  for (iteration in 1:5) {
    at <- loglik(near + c(-1, 0, 1) * 1e-3)
    information <- -sum(at * c(1, -2, 1)) / 1e-6
    near <- near + (at[[3]] - at[[1]]) / 2e-3 / information
  }
  rbind(c(at[[2]], information), mixed_profile(chances, tau, near))
}

fit_counts <- function(studies, kind, reml) {
  left <- switch(kind,
    proportion = quote(proportion(events1, n1)), rate = quote(incidence(events1, n1)),
    `rate ratio` = quote(incidence(events1, n1, events2, n2)),
    `odds ratio` = quote(binary(events1, n1, events2, n2))
  )
  right <- if (length(unique(studies$group)) > 1) quote(0 + group) else 1
  formula <- eval(call("~", left, right))
  suppressMessages(metaem::meta_em(formula, studies, reml = reml, likelihood = "exact", test = "z"))
}

# How far the fit falls short of the grid's best, and how many maxima the grid shows. An infinite
# estimate must be one that the grid finds too.
judge_counts <- function(studies, kind, reml) {
  fit <- fit_counts(studies, kind, reml)
  tau <- exp(seq(log(grid_range[[1]]), log(grid_range[[2]]), length.out = 20))
  near <- sqrt(fit$tau2) * c(0.99, 1.01)
  tau <- sort(c(tau, near[near > grid_range[[1]] & near < grid_range[[2]]]))
  groups <- lapply(split(studies, studies$group), group_profile, kind, tau)
  infinite <- vapply(groups, anyNA, NA)
  objective <- Reduce(`+`, lapply(groups, function(at) {
    at[, 1] - if (fit$reml) log(at[, 2]) / 2 else 0
  }))
  if (fit$model == "common") objective <- objective[1]
  own <- fit$estimate$loglik + if (fit$reml) log(det(stats::vcov(fit))) / 2 else 0
  turns <- diff(sign(round(diff(c(-Inf, objective, -Inf)), 9)))
  c(
    infinite = any(infinite), common = fit$model == "common",
    failed = fit$status != (if (any(infinite)) "unbounded" else "ok"),
    shortfall = max(objective) - own, maxima = sum(turns == -2)
  )
}

# One row a data set. Set i is the same however many are run.
sweep_count_fits <- function(sets) {
  kinds <- count_kinds[sets %% 4 + 1]
  results <- mapply(function(i, kind) {
    set.seed(i)
    repeat {
      studies <- sparse_counts(kind)
      if (nrow(studies) > 1) break
    }
    judge_counts(studies, kind, reml = i %% 8 < 4)
  }, sets, kinds)
  data.frame(set = sets, kind = kinds, t(results))
}
